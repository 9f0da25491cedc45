#include "core/base/codec.h"

#include "absl/strings/str_cat.h"

namespace shoal {
namespace {

// For a length that comes first but is known last.
constexpr size_t kPaddedLengthBytes = 7;

}  // namespace

void Encoder::PutUint(uint64_t value) { PutUints(value); }

Encoder::Mark Encoder::BeginString() {
  Room(kPaddedLengthBytes);
  return size_ += kPaddedLengthBytes;
}

void Encoder::EndString(Mark begin) {
  size_t length = size_ - begin;
  for (size_t at = begin - kPaddedLengthBytes; at < begin; ++at, length >>= 7) {
    bytes_[at] = static_cast<char>(at + 1 < begin ? length | 0x80 : length);
  }
}

// Only a little at a time, since memory that is merely reserved costs nothing.
void Encoder::Grow(size_t bytes) {
  constexpr size_t kLeastAhead = 64;
  constexpr size_t kMostAhead = 16'384;
  bytes_.resize(size_ + bytes + std::clamp(size_, kLeastAhead, kMostAhead));
}

absl::string_view Decoder::GetString() {
  const size_t length = GetCount();
  const absl::string_view text = rest_.substr(0, length);
  rest_.remove_prefix(length);
  return text;
}

size_t Decoder::GetCount() {
  const uint64_t count = GetUint();
  return Require(count <= rest_.size(), "a list is cut short") ? count : 0;
}

void Decoder::Fail(absl::string_view problem) {
  if (!ok()) return;
  status_ = absl::DataLossError(absl::StrCat("damaged checkpoint: ", problem));
  rest_ = {};
}

}  // namespace shoal
