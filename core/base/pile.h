#ifndef SHOAL_CORE_BASE_PILE_H_
#define SHOAL_CORE_BASE_PILE_H_

#include <cstddef>
#include <span>
#include <vector>

namespace shoal {

// A list for inner loops, which keep an item or not without a branch. Where
// that is a toss-up, a branch costs more than all the rest of such a loop.
// Clearing keeps the memory.
template <typename Item>
class Pile {
 public:
  // For `count` more calls of PushIf.
  void MakeRoom(size_t count) {
    if (size_ + count > items_.size()) [[unlikely]] {
      Grow(count);
    }
  }
  void PushIf(bool wanted, const Item& item) {
    items_[size_] = item;
    size_ += wanted ? 1 : 0;
  }
  void Clear() { size_ = 0; }

  size_t size() const { return size_; }
  std::span<const Item> items() const { return {items_.data(), size_}; }

 private:
  [[gnu::noinline]] void Grow(size_t count) { items_.resize(size_ + count); }

  std::vector<Item> items_;
  size_t size_ = 0;
};

}  // namespace shoal

#endif  // SHOAL_CORE_BASE_PILE_H_
