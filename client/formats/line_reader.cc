#include "client/formats/line_reader.h"

#include <algorithm>
#include <cstring>
#include <utility>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "core/base/status_macros.h"

namespace shoal {
namespace {

constexpr size_t kReadBytes = size_t{256} << 10;
constexpr absl::string_view kByteOrderMark = "\xef\xbb\xbf";

bool LooksBinary(absl::string_view line) {
  return absl::StrContains(line, '\0') || absl::StartsWith(line, "\xff\xfe") ||
         absl::StartsWith(line, "\xfe\xff");
}

}  // namespace

absl::StatusOr<LineReader> LineReader::Open(const std::string& path,
                                            PauseHandler on_pause,
                                            size_t max_line_bytes) {
  SHOAL_ASSIGN_OR_RETURN(std::unique_ptr<ByteSource> source,
                         ByteSource::Open(path, std::move(on_pause)));
  return LineReader(std::move(source), DisplayName(path), max_line_bytes);
}

LineReader::LineReader(std::unique_ptr<ByteSource> source, std::string name,
                       size_t max_line_bytes)
    : source_(std::move(source)),
      name_(std::move(name)),
      max_line_bytes_(max_line_bytes),
      buffer_(kReadBytes),
      unread_(buffer_.data(), 0) {}

absl::StatusOr<bool> LineReader::Next() {
  if (std::exchange(held_, false)) return true;
  size_t length = 0;
  while (true) {
    // The LF of a CRLF is skipped only now, so that a pipe need not wait for
    // it.
    if (after_cr_ && !unread_.empty()) {
      absl::ConsumePrefix(&unread_, "\n");
      after_cr_ = false;
    }
    length = std::find_if(unread_.begin() + length, unread_.end(),
                          [](char c) { return c == '\n' || c == '\r'; }) -
             unread_.begin();
    if (length > max_line_bytes_) {
      return ErrorAt(line_number_ + 1, absl::StrCat("the line is longer than ",
                                                    max_line_bytes_, " bytes"));
    }
    if (length < unread_.size() || (at_end_ && length > 0)) {
      return TakeLine(length);
    }
    if (at_end_) return false;
    SHOAL_RETURN_IF_ERROR(Refill());
  }
}

absl::StatusOr<bool> LineReader::TakeLine(size_t length) {
  // Joined files have byte-order marks on later lines too.
  line_ = absl::StripPrefix(unread_.substr(0, length), kByteOrderMark);
  unread_.remove_prefix(length);
  if (!unread_.empty()) {
    after_cr_ = unread_.front() == '\r';
    unread_.remove_prefix(1);
  }
  if (++line_number_ == 1 && LooksBinary(line_)) {
    return ErrorAt(1,
                   "this is UTF-16 or not text at all; save it as UTF-8 text, "
                   "plain or gzipped");
  }
  return true;
}

absl::Status LineReader::Refill() {
  const size_t kept = unread_.size();
  std::memmove(buffer_.data(), unread_.data(), kept);
  if (kept == buffer_.size()) buffer_.resize(2 * kept);
  unread_ = {buffer_.data(), kept};
  SHOAL_ASSIGN_OR_RETURN(const size_t count,
                         source_->Read(std::span(buffer_).subspan(kept)));
  unread_ = {buffer_.data(), kept + count};
  at_end_ = count == 0;
  return absl::OkStatus();
}

absl::Status LineReader::ErrorAt(int64_t line_number,
                                 absl::string_view cause) const {
  return absl::InvalidArgumentError(
      absl::StrCat(name_, ":", line_number, ": ", cause));
}

}  // namespace shoal
