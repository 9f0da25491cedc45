#ifndef SHOAL_CORE_BASE_TALLY_H_
#define SHOAL_CORE_BASE_TALLY_H_

#include <cstdint>
#include <span>
#include <vector>

namespace shoal {

// Sums of positive amounts by dense key, for scratch use. Clearing costs only
// the keys that were used, and steady use allocates nothing.
template <typename Amount>
class Tally {
 public:
  void Add(uint32_t key, Amount amount) {
    if (key >= sums_.size()) sums_.resize(key + size_t{1});
    if (sums_[key] == 0) keys_.push_back(key);
    sums_[key] += amount;
  }

  Amount operator[](uint32_t key) const {
    return key < sums_.size() ? sums_[key] : 0;
  }

  // In the order of their first use.
  std::span<const uint32_t> keys() const { return keys_; }

  void Clear() {
    for (const uint32_t key : keys_) sums_[key] = 0;
    keys_.clear();
  }

 private:
  std::vector<Amount> sums_;
  std::vector<uint32_t> keys_;
};

}  // namespace shoal

#endif  // SHOAL_CORE_BASE_TALLY_H_
