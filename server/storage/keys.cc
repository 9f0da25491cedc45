#include "server/storage/keys.h"

namespace shoal {
namespace {

void AppendBigEndian(uint64_t number, std::string& key) {
  for (int shift = 56; shift >= 0; shift -= 8) {
    key.push_back(static_cast<char>(number >> shift));
  }
}

}  // namespace

std::string NumberedKey(char prefix, uint64_t number) {
  std::string key(1, prefix);
  AppendBigEndian(number, key);
  return key;
}

std::string GraphKey(uint64_t graph, KeyKind kind,
                     std::initializer_list<uint64_t> path) {
  std::string key = NumberedKey(kGraphPrefix, graph);
  key.push_back(static_cast<char>(kind));
  for (const uint64_t number : path) AppendBigEndian(number, key);
  return key;
}

uint64_t LastNumberIn(absl::string_view key) {
  uint64_t number = 0;  // The earlier bytes are shifted out.
  for (const char byte : key) number = number << 8 | static_cast<uint8_t>(byte);
  return number;
}

}  // namespace shoal
