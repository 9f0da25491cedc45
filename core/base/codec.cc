#include "core/base/codec.h"

#include <array>
#include <vector>

#include "absl/strings/str_cat.h"
#include "core/base/chunks.h"

namespace shoal {
namespace {

// For a length that comes first but is known last.
constexpr size_t kPaddedLengthBytes = 7;

// The room that an encoder makes beyond what it needs.
constexpr size_t kLeastAhead = 64;
constexpr size_t kMostAhead = 16'384;

}  // namespace

void Encoder::PutLongUint(uint64_t value) { PutUints(value); }

void Encoder::PutColumn(std::span<const uint64_t> values) {
  // At least a byte each, or Decoder::GetCount would refuse their number.
  uint64_t all_bits = 1;
  for (const uint64_t value : values) all_bits |= value;
  const size_t width = (std::bit_width(all_bits) + 7) / 8;
  PutUint(width);
  // Each value is written whole, and the next overwrites its spare bytes.
  char* next = Room(width * values.size() + sizeof(uint64_t));
  for (const uint64_t value : values) {
    std::memcpy(next, &value, sizeof value);
    next += width;
  }
  size_ += width * values.size();
}

void Encoder::PutLater(size_t bytes, std::function<void(Encoder&)> put) {
  constexpr size_t kMostPartsPerChunk = 16;
  if (chunks_ == nullptr || bytes > chunks_->chunk_bytes() ||
      bytes <= chunks_->chunk_bytes() / kMostPartsPerChunk) {
    return put(*this);
  }
  EndChunk();
  chunks_->AddLater(bytes, [bytes, put = std::move(put)] {
    Encoder chunk;
    chunk.Reserve(bytes + 2 * kMostAhead);
    put(chunk);
    return std::move(chunk).Finish();
  });
}

void Encoder::PutShared(std::span<const SharedString> strings) {
  const size_t limit = chunks_ != nullptr ? chunks_->chunk_bytes() : SIZE_MAX;
  size_t count = 0;  // So many of the first are not put yet,
  size_t bytes = 0;  // and take so much.
  while (count < strings.size()) {
    const size_t size = strings[count]->size();
    const size_t next = VarintBytes(size) + size;
    if (bytes + next > limit) {
      PutLater(std::exchange(bytes, 0),
               [part = std::vector(strings.begin(), strings.begin() + count)](
                   Encoder& out) {
                 for (const SharedString& text : part) out.PutString(*text);
               });
      strings = strings.subspan(std::exchange(count, 0));
    }
    bytes += next;
    ++count;
  }
  for (const SharedString& text : strings) PutString(*text);
}

void Encoder::Flush() {
  EndChunk();
  while (chunks_->MakeOne()) {
  }
}

void Encoder::EndChunk() {
  bytes_.resize(std::exchange(size_, 0));
  chunks_->Add(std::exchange(bytes_, {}));
}

Encoder::Mark Encoder::BeginString() {
  Room(kPaddedLengthBytes);
  const size_t flushed = chunks_ != nullptr ? chunks_->size() : 0;
  if (chunks_ != nullptr)
    chunks_->OpenBlank(flushed + size_, kPaddedLengthBytes);
  size_ += kPaddedLengthBytes;
  return flushed + size_;
}

void Encoder::EndString(Mark begin) {
  const size_t flushed = chunks_ != nullptr ? chunks_->size() : 0;
  size_t length = flushed + size_ - begin;
  std::array<char, kPaddedLengthBytes> padded = {};
  for (size_t at = 0; at < padded.size(); ++at, length >>= 7) {
    padded[at] =
        static_cast<char>(at + 1 < padded.size() ? length | 0x80 : length);
  }
  if (begin > flushed) {
    std::ranges::copy(padded, &bytes_[begin - flushed - padded.size()]);
  }
  if (chunks_ != nullptr) chunks_->CloseBlank({padded.data(), padded.size()});
}

// Only a little at a time, since memory that is merely reserved costs nothing.
void Encoder::Grow(size_t bytes) {
  const size_t limit = chunks_ != nullptr ? chunks_->chunk_bytes() : SIZE_MAX;
  if (size_ + bytes > limit) {
    EndChunk();
    bytes_.reserve(limit);
  }
  const size_t needed = size_ + bytes;
  const size_t ahead = std::clamp(size_, kLeastAhead, kMostAhead);
  bytes_.resize(std::max(needed, std::min(needed + ahead, limit)));
}

void Decoder::GetColumn(std::span<uint64_t> values) {
  std::ranges::fill(values, 0);
  const size_t width = GetBelow(sizeof(uint64_t) + 1);
  if (!Require(width * values.size() <= left(), "a column is cut short"))
    return;
  for (uint64_t& value : values) {
    for (size_t byte = 0; byte < width; ++byte) {
      value |= uint64_t{static_cast<uint8_t>(rest_[byte])} << 8 * byte;
    }
    rest_.remove_prefix(width);
  }
}

void Decoder::Fail(absl::string_view problem) {
  if (!ok()) return;
  status_ = absl::DataLossError(absl::StrCat("damaged checkpoint: ", problem));
  rest_ = {};
}

}  // namespace shoal
