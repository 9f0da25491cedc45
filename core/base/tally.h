#ifndef SHOAL_CORE_BASE_TALLY_H_
#define SHOAL_CORE_BASE_TALLY_H_

#include <cstdint>
#include <span>
#include <vector>

#include "core/base/pile.h"
#include "core/base/prefetch.h"

namespace shoal {

// Sums of positive amounts by dense key, for scratch use. Clearing costs only
// the keys that were used, and steady use allocates nothing.
template <typename Amount>
class Tally {
 public:
  void Add(uint32_t key, Amount amount) {
    if (key >= sums_.size()) [[unlikely]] {
      Grow(key);
    }
    Amount& sum = sums_[key];
    keys_.MakeRoom(1);
    keys_.PushIf(sum == 0, key);
    sum += amount;
  }

  void Prefetch(uint32_t key) const { PrefetchItem(sums_, key); }

  Amount operator[](uint32_t key) const {
    return key < sums_.size() ? sums_[key] : 0;
  }

  // In the order of their first use.
  std::span<const uint32_t> keys() const { return keys_.items(); }

  void Clear() {
    for (const uint32_t key : keys()) sums_[key] = 0;
    keys_.Clear();
  }

 private:
  [[gnu::noinline]] void Grow(uint32_t key) { sums_.resize(key + size_t{1}); }

  std::vector<Amount> sums_;
  Pile<uint32_t> keys_;
};

}  // namespace shoal

#endif  // SHOAL_CORE_BASE_TALLY_H_
