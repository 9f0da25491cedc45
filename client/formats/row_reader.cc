#include "client/formats/row_reader.h"

#include <algorithm>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "core/base/status_macros.h"
#include "core/base/text.h"

namespace shoal {
namespace {

// Past this, a quote that is still open is taken for a stray one.
constexpr size_t kMaxQuotedBytes = size_t{1} << 20;

bool IsBlank(char c) { return c == ' ' || c == '\t'; }

absl::string_view TrimEnd(absl::string_view text) {
  while (!text.empty() && IsBlank(text.back())) text.remove_suffix(1);
  return text;
}

bool IsJsonOrXml(absl::string_view line) {
  return absl::StartsWith(line, "{\"") || absl::StartsWith(line, "[{") ||
         absl::StartsWith(line, "<?xml");
}

char DetectSeparator(absl::string_view line) {
  int commas = 0;
  int semicolons = 0;
  bool quoted = false;
  for (const char c : absl::StripAsciiWhitespace(line)) {
    if (c == '"') quoted = !quoted;
    if (quoted) continue;
    if (c == '\t') return '\t';
    if (c == ',') ++commas;
    if (c == ';') ++semicolons;
  }
  if (semicolons > commas) return ';';
  return commas > 0 ? ',' : ' ';
}

}  // namespace

absl::StatusOr<bool> RowReader::Next() {
  while (true) {
    SHOAL_ASSIGN_OR_RETURN(const bool more, lines_.Next());
    if (!more) return false;
    const absl::string_view line = lines_.line();
    if (TrimEnd(line).empty() || SkipsAsComment(line)) continue;

    first_line_ = lines_.line_number();
    if (separator_ == 0) {
      if (IsJsonOrXml(line)) {
        return Error(
            "this is JSON or XML; give text with commas, tabs or spaces "
            "between its columns");
      }
      separator_ = DetectSeparator(line);
    }
    fields_.clear();
    if (absl::StrContains(line, '"')) {
      SHOAL_RETURN_IF_ERROR(SplitQuoted(line));
    } else {
      SplitPlain(line);
    }
    if (!std::ranges::all_of(fields_, &absl::string_view::empty)) return true;
  }
}

bool RowReader::SkipsAsComment(absl::string_view line) {
  while (line.front() == ' ') line.remove_prefix(1);
  const char sign = line.front();
  if (sign != '#' && sign != '%') return false;
  if (!doubtful_comment_ && line.size() > 1 && !IsBlank(line[1]) &&
      line[1] != sign) {
    doubtful_comment_ = lines_.line_number();
  }
  return true;
}

void RowReader::SplitPlain(absl::string_view line) {
  do {
    SkipPadding(line);
    fields_.push_back(TakeField(line));
  } while (TakeSeparator(line));
}

absl::Status RowReader::SplitQuoted(absl::string_view line) {
  unquoted_.clear();
  field_ends_.clear();
  do {
    SkipPadding(line);
    if (absl::ConsumePrefix(&line, "\"")) {
      SHOAL_RETURN_IF_ERROR(ReadQuoted(line));
      if (const absl::string_view stray = TakeField(line); !stray.empty()) {
        return Error(absl::StrCat(
            Quote(stray),
            " follows a closing quote; inside quotes, write a quote twice"));
      }
    } else {
      absl::StrAppend(&unquoted_, TakeField(line));
    }
    field_ends_.push_back(unquoted_.size());
  } while (TakeSeparator(line));

  size_t start = 0;
  for (const size_t end : field_ends_) {
    fields_.emplace_back(unquoted_.data() + start, end - start);
    start = end;
  }
  return absl::OkStatus();
}

absl::Status RowReader::ReadQuoted(absl::string_view& rest) {
  while (true) {
    const size_t quote = rest.find('"');
    absl::StrAppend(&unquoted_, rest.substr(0, quote));
    if (quote != absl::string_view::npos) {
      rest.remove_prefix(quote + 1);
      if (!absl::ConsumePrefix(&rest, "\"")) return absl::OkStatus();
      unquoted_ += '"';
      continue;
    }
    SHOAL_ASSIGN_OR_RETURN(const bool more, lines_.Next());
    if (!more || unquoted_.size() > kMaxQuotedBytes) {
      return Error("a quote is opened and never closed");
    }
    unquoted_ += '\n';
    rest = lines_.line();
  }
}

absl::string_view RowReader::TakeField(absl::string_view& rest) const {
  const char other = blank_separated() ? '\t' : separator_;
  size_t length = 0;
  while (length < rest.size() && rest[length] != separator_ &&
         rest[length] != other) {
    ++length;
  }
  const absl::string_view field(rest.data(), length);
  rest.remove_prefix(length);
  return TrimEnd(field);
}

bool RowReader::TakeSeparator(absl::string_view& rest) const {
  if (rest.empty()) return false;
  rest.remove_prefix(1);
  return !blank_separated() || !TrimEnd(rest).empty();
}

void RowReader::SkipPadding(absl::string_view& rest) const {
  while (!rest.empty() && IsBlank(rest.front()) &&
         (blank_separated() || rest.front() != separator_)) {
    rest.remove_prefix(1);
  }
}

}  // namespace shoal
