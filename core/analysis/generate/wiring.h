#ifndef SHOAL_CORE_ANALYSIS_GENERATE_WIRING_H_
#define SHOAL_CORE_ANALYSIS_GENERATE_WIRING_H_

#include <span>
#include <utility>
#include <vector>

#include "core/base/random.h"

namespace shoal {

// The edges that a node wants inside its group, and to other groups.
struct Stubs {
  int inner = 0;
  int outer = 0;
};

using Wire = std::pair<int, int>;

// A random graph, without loops or repeated edges, among the nodes of the
// disjoint `groups`. `stubs` is indexed by node. Stubs that do not fit are
// dropped.
std::vector<Wire> WireGroups(std::span<const std::vector<int>> groups,
                             std::vector<Stubs> stubs, Random& random);

}  // namespace shoal

#endif  // SHOAL_CORE_ANALYSIS_GENERATE_WIRING_H_
