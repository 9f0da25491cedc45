#ifndef SHOAL_SERVER_STORAGE_KEYS_H_
#define SHOAL_SERVER_STORAGE_KEYS_H_

// The keys of the database. docs/storage.md lists them.

#include <cstdint>
#include <initializer_list>
#include <limits>
#include <string>

#include "absl/strings/string_view.h"

namespace shoal {

inline constexpr char kDefinitionPrefix = 'D';
inline constexpr char kGraphPrefix = 'G';
// Only a node of a cluster has these.
inline constexpr char kNodePrefix = 'N';
inline constexpr char kTagPrefix = 'T';

// Above every number that a key holds.
inline constexpr uint64_t kLastInKey = std::numeric_limits<uint64_t>::max();

// The byte after a graph's number in its keys.
enum class KeyKind : char {
  kCheckpointChunk = 'c',
  kEvent = 'e',
  kUnpurged = 'f',
  kCheckpointHead = 'h',
  kInput = 'i',
  kMilestone = 'l',
  kSnapshotChunk = 'm',
  kLastErasure = 'n',
  kHorizon = 'o',
  kControl = 'p',
  kEventLogEnd = 'r',
  kSnapshotHead = 's',
  kWitness = 'w',
};

// The keys from `begin` up to but not including `end`.
struct KeyRange {
  std::string begin;
  std::string end;
};

// Keys sort as their numbers do.
std::string NumberedKey(char prefix, uint64_t number);
std::string GraphKey(uint64_t graph, KeyKind kind,
                     std::initializer_list<uint64_t> path);

// The number with which `key` ends.
uint64_t LastNumberIn(absl::string_view key);

}  // namespace shoal

#endif  // SHOAL_SERVER_STORAGE_KEYS_H_
