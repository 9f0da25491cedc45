#ifndef SHOAL_CORE_DETECT_TIMERANK_KMEANS_H_
#define SHOAL_CORE_DETECT_TIMERANK_KMEANS_H_

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

namespace shoal {

// Points with the same number of coordinates, stored one after the other.
class Points {
 public:
  // All at the origin.
  Points(size_t count, size_t dimensions)
      : dimensions_(dimensions), coordinates_(count * dimensions) {}

  size_t size() const { return coordinates_.size() / dimensions_; }
  size_t dimensions() const { return dimensions_; }

  std::span<double> operator[](size_t point) {
    return {coordinates_.data() + point * dimensions_, dimensions_};
  }
  std::span<const double> operator[](size_t point) const {
    return {coordinates_.data() + point * dimensions_, dimensions_};
  }

 private:
  size_t dimensions_;
  std::vector<double> coordinates_;
};

// The cluster of each point, below `count`: the best of ten runs of Lloyd's
// algorithm from greedy k-means++ starts (Arthur and Vassilvitskii, 2007).
// Requires a point. A cluster may stay empty. The result is repeatable.
std::vector<uint32_t> KMeans(const Points& points, uint32_t count);

}  // namespace shoal

#endif  // SHOAL_CORE_DETECT_TIMERANK_KMEANS_H_
