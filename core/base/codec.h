#ifndef SHOAL_CORE_BASE_CODEC_H_
#define SHOAL_CORE_BASE_CODEC_H_

#include <bit>
#include <cstdint>
#include <string>
#include <utility>

#include "absl/status/status.h"
#include "absl/strings/string_view.h"
#include "core/base/time.h"

namespace shoal {

// Writes the values of a checkpoint as a byte string. Integers are varints.
class Encoder {
 public:
  void PutUint(uint64_t value) {
    for (; value >= 0x80; value >>= 7) {
      bytes_.push_back(static_cast<char>(value | 0x80));
    }
    bytes_.push_back(static_cast<char>(value));
  }
  void PutInt(int64_t value) {
    PutUint(static_cast<uint64_t>(value) << 1 ^
            static_cast<uint64_t>(value >> 63));
  }
  void PutBool(bool value) { PutUint(value ? 1 : 0); }
  void PutDouble(double value) { PutUint(std::bit_cast<uint64_t>(value)); }
  void PutTime(Time time) { PutInt(time.time_since_epoch().count()); }
  void PutString(absl::string_view text) {
    PutUint(text.size());
    bytes_.append(text.data(), text.size());
  }

  std::string Finish() && { return std::move(bytes_); }

 private:
  std::string bytes_;
};

// Reads what an Encoder wrote. After the first failure every read gives zero,
// so a caller may read on and check status() once. It must check ok() before it
// uses a value as an index.
class Decoder {
 public:
  // `bytes` must outlive the decoder and the strings that it returns.
  explicit Decoder(absl::string_view bytes) : rest_(bytes) {}

  uint64_t GetUint();
  int64_t GetInt() {
    const uint64_t bits = GetUint();
    return static_cast<int64_t>(bits >> 1 ^ (0 - (bits & 1)));
  }
  bool GetBool() { return GetBelow(2) == 1; }
  double GetDouble() { return std::bit_cast<double>(GetUint()); }
  Time GetTime() { return Time(Duration(GetInt())); }
  absl::string_view GetString();

  // An unsigned value that must be less than `bound`.
  uint32_t GetBelow(uint64_t bound);

  // The number of items that follow, each of at least one byte. A damaged count
  // therefore cannot ask for much more memory than the input has.
  size_t GetCount();

  // Fails with `problem` unless `condition` holds. Returns ok().
  bool Require(bool condition, absl::string_view problem);

  bool ok() const { return status_.ok(); }
  bool done() const { return rest_.empty(); }

  // DataLoss, with the first problem, or OK.
  const absl::Status& status() const { return status_; }

 private:
  absl::string_view rest_;
  absl::Status status_;
};

}  // namespace shoal

#endif  // SHOAL_CORE_BASE_CODEC_H_
