#ifndef SHOAL_CORE_DETECT_QCA_GAIN_H_
#define SHOAL_CORE_DETECT_QCA_GAIN_H_

// Modularity in exact integers. With M the total weight, the score of a
// partition is 4 M^2 times its modularity.

#include <span>

#include "absl/numeric/int128.h"
#include "core/graph/weight.h"

namespace shoal::qca {

using Gain = absl::int128;

// Half of what the score rises by when two disjoint sets of nodes become one
// group. They have the weight `between` them, and the volumes `a` and `b`. For
// a node and a group this is the article's force, times 2 M.
inline Gain Attraction(Weight total_volume, Weight between, Weight a,
                       Weight b) {
  return Gain(total_volume) * between - Gain(a) * b;
}

inline Gain SumOfSquares(std::span<const Weight> volumes) {
  Gain sum = 0;
  for (const Weight volume : volumes) sum += Gain(volume) * volume;
  return sum;
}

// `inner_volume` is twice the weight inside groups.
inline Gain Score(Weight total_volume, Weight inner_volume,
                  Gain squared_volumes) {
  return Gain(total_volume) * inner_volume - squared_volumes;
}

}  // namespace shoal::qca

#endif  // SHOAL_CORE_DETECT_QCA_GAIN_H_
