#ifndef SHOAL_CORE_BASE_ID_INDEX_H_
#define SHOAL_CORE_BASE_ID_INDEX_H_

#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include "core/base/prefetch.h"

namespace shoal {

// A hash table of dense ids, whose keys the caller keeps.
//
// Abseil's tables take two cache misses in a row, and read every key again when
// they grow. Here an id lies beside its hash, so a look-up is one miss, whose
// address the hash alone gives, and growing is one pass in order.
class IdIndex {
 public:
  using Hash = uint32_t;

  size_t size() const { return size_; }

  // The first id with this hash for which `has_key(id)` holds.
  template <typename HasKey>
  std::optional<uint32_t> Find(Hash hash, HasKey has_key) const {
    for (size_t at = Home(hash); cells_[at].id != kVacant; at = Next(at)) {
      if (cells_[at].hash == hash && has_key(cells_[at].id)) {
        return cells_[at].id;
      }
    }
    return std::nullopt;
  }

  // Nearly always what Find would give, without waiting for the key.
  std::optional<uint32_t> Guess(Hash hash) const {
    return Find(hash, [](uint32_t /*id*/) { return true; });
  }

  void Prefetch(Hash hash) const {
    constexpr size_t kUsualReach = 4;
    PrefetchItem(cells_, Home(hash));
    PrefetchItem(cells_, Home(hash) + kUsualReach);
  }

  // Requires that `id` is absent.
  void Insert(Hash hash, uint32_t id);
  // Requires that `id` was inserted with `hash`.
  void Erase(Hash hash, uint32_t id);

  void Reserve(size_t count);

 private:
  static constexpr uint32_t kVacant = UINT32_MAX;

  struct Cell {
    Hash hash = 0;
    uint32_t id = kVacant;
  };

  size_t Home(Hash hash) const { return uint64_t{hash} * cells_.size() >> 32; }
  size_t Next(size_t at) const { return (at + 1) & (cells_.size() - 1); }
  void Place(Cell cell);

  // A power of two of them, probed linearly, and never all taken.
  std::vector<Cell> cells_ = std::vector<Cell>(1);
  size_t size_ = 0;
};

}  // namespace shoal

#endif  // SHOAL_CORE_BASE_ID_INDEX_H_
