#ifndef SHOAL_CORE_BASE_DISJOINT_SETS_H_
#define SHOAL_CORE_BASE_DISJOINT_SETS_H_

#include <cstdint>
#include <numeric>
#include <vector>

namespace shoal {

// Union-find over dense items. Reset keeps the memory.
class DisjointSets {
 public:
  // Puts each of the items 0 to `count` - 1 in a set of its own.
  void Reset(size_t count) {
    parents_.resize(count);
    std::iota(parents_.begin(), parents_.end(), 0);
  }

  // The item that stands for the set of `item`.
  uint32_t Find(uint32_t item) {
    while (parents_[item] != item) {
      parents_[item] = parents_[parents_[item]];
      item = parents_[item];
    }
    return item;
  }

  // What stood for the set of `kept` then stands for both.
  void Unite(uint32_t kept, uint32_t other) {
    const uint32_t root = Find(kept);
    parents_[Find(other)] = root;
  }

 private:
  std::vector<uint32_t> parents_;
};

}  // namespace shoal

#endif  // SHOAL_CORE_BASE_DISJOINT_SETS_H_
