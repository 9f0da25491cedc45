#ifndef SHOAL_CORE_BASE_PAGED_VECTOR_H_
#define SHOAL_CORE_BASE_PAGED_VECTOR_H_

#include <cstddef>
#include <vector>

namespace shoal {

// An array that grows a page at a time. When a large std::vector grows, it
// stops to copy itself, and holds its items twice meanwhile.
template <typename Item>
class PagedVector {
 public:
  size_t size() const { return size_; }

  Item& operator[](size_t index) {
    return pages_[index / kPageItems][index % kPageItems];
  }
  const Item& operator[](size_t index) const {
    return pages_[index / kPageItems][index % kPageItems];
  }

  // Appends default items until there are `size`, if there are fewer.
  void GrowTo(size_t size) {
    for (; size_ < size; ++size_) {
      if (size_ % kPageItems == 0) {
        // The first page grows by itself, so that a small graph stays small.
        pages_.emplace_back().reserve(size_ == 0 ? 0 : kPageItems);
      }
      pages_.back().emplace_back();
    }
  }

 private:
  static constexpr size_t kPageItems = size_t{1} << 14;

  std::vector<std::vector<Item>> pages_;
  size_t size_ = 0;
};

}  // namespace shoal

#endif  // SHOAL_CORE_BASE_PAGED_VECTOR_H_
