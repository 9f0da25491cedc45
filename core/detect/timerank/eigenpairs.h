#ifndef SHOAL_CORE_DETECT_TIMERANK_EIGENPAIRS_H_
#define SHOAL_CORE_DETECT_TIMERANK_EIGENPAIRS_H_

#include <cstddef>
#include <optional>
#include <vector>

#include "core/detect/modularity/compact_graph.h"

namespace shoal {

// Eigenpairs of a graph's normalised adjacency matrix, whose entries are the
// weights over the square roots of both ends' volumes.
struct Eigenpairs {
  std::vector<double> values;   // The largest first.
  std::vector<double> vectors;  // One after the other, each of unit length.
};

// The `count` largest, for a connected graph of at least `count` nodes. Unset
// if the solver does not converge. The same graph gives the same bits.
std::optional<Eigenpairs> LargestEigenpairs(const CompactGraph& graph,
                                            size_t count);

}  // namespace shoal

#endif  // SHOAL_CORE_DETECT_TIMERANK_EIGENPAIRS_H_
