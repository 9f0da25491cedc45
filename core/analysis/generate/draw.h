#ifndef SHOAL_CORE_ANALYSIS_GENERATE_DRAW_H_
#define SHOAL_CORE_ANALYSIS_GENERATE_DRAW_H_

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "core/base/random.h"

namespace shoal {

// Log-uniform, which is a power law with exponent 1. Both bounds are included.
inline int DrawSize(int least, int greatest, Random& random) {
  const double ratio = (greatest + 1.0) / least;
  return std::min(greatest,
                  static_cast<int>(least * std::pow(ratio, random.Uniform())));
}

// Removes a random one of `items`, which must not be empty, and returns it.
template <typename T>
T TakeRandom(std::vector<T>& items, Random& random) {
  std::swap(items[random.Below(items.size())], items.back());
  T taken = std::move(items.back());
  items.pop_back();
  return taken;
}

}  // namespace shoal

#endif  // SHOAL_CORE_ANALYSIS_GENERATE_DRAW_H_
