#include "core/base/codec.h"

#include "absl/strings/str_cat.h"

namespace shoal {

uint64_t Decoder::GetUint() {
  uint64_t value = 0;
  for (int shift = 0; shift < 64 && !rest_.empty(); shift += 7) {
    const auto byte = static_cast<uint8_t>(rest_.front());
    rest_.remove_prefix(1);
    value |= static_cast<uint64_t>(byte & 0x7f) << shift;
    if (byte < 0x80) return value;
  }
  Require(false, "a number is cut short");
  return 0;
}

absl::string_view Decoder::GetString() {
  const size_t length = GetCount();
  const absl::string_view text = rest_.substr(0, length);
  rest_.remove_prefix(length);
  return text;
}

uint32_t Decoder::GetBelow(uint64_t bound) {
  const uint64_t value = GetUint();
  return Require(value < bound, "an index is out of range") ? value : 0;
}

size_t Decoder::GetCount() {
  const uint64_t count = GetUint();
  return Require(count <= rest_.size(), "a list is cut short") ? count : 0;
}

bool Decoder::Require(bool condition, absl::string_view problem) {
  if (!condition && ok()) {
    status_ =
        absl::DataLossError(absl::StrCat("damaged checkpoint: ", problem));
    rest_ = {};
  }
  return ok();
}

}  // namespace shoal
