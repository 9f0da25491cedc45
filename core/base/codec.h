#ifndef SHOAL_CORE_BASE_CODEC_H_
#define SHOAL_CORE_BASE_CODEC_H_

#include <algorithm>
#include <bit>
#include <cstdint>
#include <cstring>
#include <functional>
#include <memory>
#include <span>
#include <string>
#include <utility>

#include "absl/status/status.h"
#include "absl/strings/string_view.h"
#include "core/base/time.h"

namespace shoal {

class ChunkWriter;

inline constexpr size_t kMaxVarintBytes = 10;

constexpr size_t VarintBytes(uint64_t value) {
  return (std::bit_width(value | 1) + 6) / 7;
}

// Maps 0, -1, 1, -2 and so on to 0, 1, 2, 3.
constexpr uint64_t ZigZag(int64_t value) {
  return static_cast<uint64_t>(value) << 1 ^ static_cast<uint64_t>(value >> 63);
}

// Writes the values of a checkpoint as a byte string. Integers are varints.
class Encoder {
 public:
  // Spares the copies of growing to that many bytes.
  void Reserve(size_t bytes) { bytes_.reserve(bytes); }

  // Has all that is written go to `chunks` as it piles up, and the last of it
  // at Flush. No string may be open.
  void StreamTo(ChunkWriter& chunks) { chunks_ = &chunks; }
  void Flush();

  void PutUint(uint64_t value) {
    if (value >= 0x80 || size_ == bytes_.size()) return PutLongUint(value);
    bytes_[size_++] = static_cast<char>(value);
  }
  // The same as PutUint of each, for inner loops.
  template <typename... Values>
  void PutUints(Values... values) {
    char* next = Room(kMaxVarintBytes * sizeof...(values));
    ((next = Write(values, next)), ...);
    size_ = next - bytes_.data();
  }
  void PutInt(int64_t value) { PutUint(ZigZag(value)); }
  void PutBool(bool value) { PutUint(value ? 1 : 0); }
  void PutDouble(double value) { PutUint(std::bit_cast<uint64_t>(value)); }
  void PutTime(Time time) { PutInt(time.time_since_epoch().count()); }
  void PutString(absl::string_view text) {
    PutUints(text.size());
    size_ += text.copy(Room(text.size()), text.size());
  }

  // Numbers whose count the reader knows, each in as many bytes as the largest
  // needs. It is several times as fast as varints.
  void PutColumn(std::span<const uint64_t> values);

  // Has `put` write exactly `bytes`. If they are worth a chunk of their own and
  // fit in one, that waits for ChunkWriter::MakeOne or Flush.
  void PutLater(size_t bytes, std::function<void(Encoder&)> put);
  // The same as PutString of each, but through PutLater.
  using SharedString = std::shared_ptr<const std::string>;
  void PutShared(std::span<const SharedString> strings);

  // What is put between these two reads as one string.
  using Mark = size_t;
  Mark BeginString();
  void EndString(Mark begin);

  std::string Finish() && {
    bytes_.resize(size_);
    return std::move(bytes_);
  }

 private:
  [[gnu::always_inline]] static char* Write(uint64_t value, char* next) {
    for (; value >= uint64_t{1} << 28; value >>= 7) {
      *next++ = static_cast<char>(value | 0x80);
    }
    // The last one to four bytes at once, since no processor can guess how
    // many.
    const auto rest = static_cast<uint32_t>(value);
    const uint32_t more = (std::bit_width(rest | 1) - 1) * 37 >> 8;  // Over 7.
    const uint32_t bytes = (rest & 0x7f) | (rest << 1 & 0x7f00) |
                           (rest << 2 & 0x7f0000) | (rest << 3 & 0x7f000000) |
                           (0x808080 >> 8 * (3 - more));
    static_assert(std::endian::native == std::endian::little);
    std::memcpy(next, &bytes, sizeof bytes);
    return next + more + 1;
  }
  // Where the next `bytes` may be written.
  char* Room(size_t bytes) {
    if (bytes_.size() - size_ < bytes) Grow(bytes);
    return bytes_.data() + size_;
  }
  void Grow(size_t bytes);
  void PutLongUint(uint64_t value);
  void EndChunk();

  std::string bytes_;
  size_t size_ = 0;  // How many of them are written.
  ChunkWriter* chunks_ = nullptr;
};

// Reads what an Encoder wrote. After the first failure every read gives zero,
// so a caller may read on and check status() once. It must check ok() before it
// uses a value as an index.
class Decoder {
 public:
  // `bytes` must outlive the decoder and the strings that it returns.
  explicit Decoder(absl::string_view bytes) : rest_(bytes) {}

  uint64_t GetUint() {
    uint64_t value = 0;
    for (size_t index = 0; index < std::min(rest_.size(), kMaxVarintBytes);
         ++index) {
      const auto byte = static_cast<uint8_t>(rest_[index]);
      value |= static_cast<uint64_t>(byte & 0x7f) << 7 * index;
      if (byte < 0x80) {
        rest_.remove_prefix(index + 1);
        return value;
      }
    }
    Fail("a number is cut short");
    return 0;
  }
  int64_t GetInt() {
    const uint64_t bits = GetUint();
    return static_cast<int64_t>(bits >> 1 ^ (0 - (bits & 1)));
  }
  bool GetBool() { return GetBelow(2) == 1; }
  double GetDouble() { return std::bit_cast<double>(GetUint()); }
  Time GetTime() { return Time(Duration(GetInt())); }
  absl::string_view GetString() {
    const size_t length = GetCount();
    const absl::string_view text(rest_.data(), length);
    rest_.remove_prefix(length);
    return text;
  }

  // Fills `values`.
  void GetColumn(std::span<uint64_t> values);

  // An unsigned value that must be less than `bound`.
  uint32_t GetBelow(uint64_t bound) {
    const uint64_t value = GetUint();
    return Require(value < bound, "an index is out of range") ? value : 0;
  }

  // The number of items that follow, each of at least one byte. A damaged count
  // therefore cannot ask for much more memory than the input has.
  size_t GetCount() {
    const uint64_t count = GetUint();
    return Require(count <= rest_.size(), "a list is cut short") ? count : 0;
  }

  // Fails with `problem` unless `condition` holds. Returns ok().
  bool Require(bool condition, absl::string_view problem) {
    if (!condition) Fail(problem);
    return ok();
  }

  bool ok() const { return status_.ok(); }
  bool done() const { return rest_.empty(); }
  size_t left() const { return rest_.size(); }

  // DataLoss, with the first problem, or OK.
  const absl::Status& status() const { return status_; }

 private:
  void Fail(absl::string_view problem);

  absl::string_view rest_;
  absl::Status status_;
};

}  // namespace shoal

#endif  // SHOAL_CORE_BASE_CODEC_H_
