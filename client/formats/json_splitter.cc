#include "client/formats/json_splitter.h"

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "client/formats/row_reader.h"
#include "core/base/status_macros.h"
#include "core/base/text.h"

namespace shoal {
namespace {

// The length of `line` up to where `depth` comes to zero, or else all of it. No
// string spans lines.
size_t FollowBraces(absl::string_view line, int64_t& depth) {
  bool in_string = false;
  for (size_t i = 0; i < line.size(); ++i) {
    const char c = line[i];
    if (c == '"') {
      in_string = !in_string;
    } else if (in_string) {
      if (c == '\\') ++i;
    } else if (c == '{') {
      ++depth;
    } else if (c == '}' && --depth == 0) {
      return i + 1;
    }
  }
  return line.size();
}

}  // namespace

bool IsJsonComment(absl::string_view line) {
  return IsComment(line) || absl::StartsWith(line, "//");
}

absl::StatusOr<bool> JsonSplitter::Next() {
  if (one_a_line_) {
    SHOAL_ASSIGN_OR_RETURN(const bool more, NextLine());
    if (!more) return false;
    if (!std::exchange(started_, true)) {
      one_a_line_ = rest_ != "{" && rest_.front() != '[';
    }
  }
  if (one_a_line_) {
    text_ = absl::StripSuffix(rest_, ",");
    line_ = lines_.line_number();
    return true;
  }
  SHOAL_ASSIGN_OR_RETURN(const bool more, FindObject());
  if (more) SHOAL_RETURN_IF_ERROR(GatherObject());
  return more;
}

absl::StatusOr<bool> JsonSplitter::NextLine() {
  do {
    SHOAL_ASSIGN_OR_RETURN(const bool more, lines_.Next());
    if (!more) return false;
    rest_ = absl::StripAsciiWhitespace(lines_.line());
  } while (rest_.empty() || IsJsonComment(rest_));
  return true;
}

absl::StatusOr<bool> JsonSplitter::FindObject() {
  while (true) {
    if (rest_.empty()) {
      SHOAL_ASSIGN_OR_RETURN(const bool more, NextLine());
      if (!more && !in_list_) return false;
      if (!more) {
        return ErrorAt(lines_.name(), lines_.line_number(),
                       "the JSON list is cut short");
      }
    }
    const char next = rest_.front();
    if (next == '{') return true;
    if (next == (in_list_ ? ']' : '[')) {
      in_list_ = !in_list_;
    } else if (next != ',' && !absl::ascii_isspace(next)) {
      return ErrorAt(lines_.name(), lines_.line_number(),
                     absl::StrCat(Quote(rest_), " is not a JSON object"));
    }
    rest_.remove_prefix(1);
  }
}

absl::Status JsonSplitter::GatherObject() {
  line_ = lines_.line_number();
  gathered_.clear();
  int64_t depth = 0;
  while (true) {
    const size_t length = FollowBraces(rest_, depth);
    absl::StrAppend(&gathered_, rest_.substr(0, length), "\n");
    rest_.remove_prefix(length);
    text_ = gathered_;
    if (depth == 0) return absl::OkStatus();
    SHOAL_ASSIGN_OR_RETURN(const bool more, NextLine());
    if (!more || gathered_.size() > kMaxLineBytes) {
      return ErrorAt(lines_.name(), line_,
                     "this JSON object is cut short, or too long");
    }
  }
}

}  // namespace shoal
