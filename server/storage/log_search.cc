#include "server/storage/log_search.h"

#include <bit>

namespace shoal {
namespace {

// A record is a checksum of 4 bytes, a length of 2, a type, and the payload.
// That of a write's first record starts with its sequence number.
constexpr size_t kTypeOffset = 6;
constexpr size_t kHeaderBytes = 7;
constexpr size_t kSequenceBytes = 8;
constexpr char kWholeWrite = 1;
constexpr char kFirstPart = 2;

uint64_t LittleEndian(absl::string_view bytes) {
  uint64_t number = 0;
  for (auto byte = bytes.rbegin(); byte != bytes.rend(); ++byte) {
    number = number << 8 | static_cast<uint8_t>(*byte);
  }
  return number;
}

// CRC-32C, masked as RocksDB stores it.
uint32_t Checksum(absl::string_view bytes) {
  uint32_t crc = ~0U;
  for (const char byte : bytes) {
    crc ^= static_cast<uint8_t>(byte);
    for (int bit = 0; bit < 8; ++bit) crc = crc >> 1 ^ (crc & 1) * 0x82f63b78;
  }
  return std::rotr(~crc, 15) + 0xa282ead8;
}

}  // namespace

bool HasWriteAbove(absl::string_view log, uint64_t sequence) {
  // Each number takes at least a byte, so most places need no checksum.
  const uint64_t highest = sequence + log.size();
  for (; log.size() >= kHeaderBytes + kSequenceBytes; log.remove_prefix(1)) {
    const char type = log[kTypeOffset];
    if (type != kWholeWrite && type != kFirstPart) continue;
    const uint64_t length = LittleEndian(log.substr(4, 2));
    const uint64_t first =
        LittleEndian(log.substr(kHeaderBytes, kSequenceBytes));
    if (first > sequence && first <= highest && length >= kSequenceBytes &&
        Checksum(log.substr(kTypeOffset, length + 1)) ==
            LittleEndian(log.substr(0, 4))) {
      return true;
    }
  }
  return false;
}

}  // namespace shoal
