#ifndef SHOAL_CORE_DETECT_DGT_APPRAISER_H_
#define SHOAL_CORE_DETECT_DGT_APPRAISER_H_

#include <cstdint>
#include <span>
#include <vector>

#include "core/base/tally.h"
#include "core/detect/dgt/labels.h"
#include "core/graph/graph.h"

namespace shoal {

// What a node earns from each other holder of a label.
enum class Gain {
  kModularity,  // The article's equation 9.
  kSimilarity,  // Its equations 7 and 8, which count common neighbours.
};

// What one label is worth to a node, in units of the cost of holding a label.
struct Appraisal {
  Label label;
  double value;
  bool held;
};

// Values labels without visiting their holders. A node costs its edges under
// modularity, and its neighbours' edges under similarity.
class Appraiser {
 public:
  // The first two must outlive the appraiser. `resolution` scales the edges
  // that modularity expects by chance.
  Appraiser(const Graph& graph, const Labels& labels, Gain gain,
            double resolution)
      : graph_(graph), labels_(labels), gain_(gain), resolution_(resolution) {}

  // The labels that `node` or a neighbour holds, oldest first. The node must
  // have an edge. Valid until the next call.
  std::span<Appraisal> Appraise(NodeId node);

 private:
  // Fills `affinities_` for the labels of `appraisals_`.
  void SumAffinities(NodeId node);

  const Graph& graph_;
  const Labels& labels_;
  const Gain gain_;
  const double resolution_;

  // Scratch.
  std::vector<Appraisal> appraisals_;
  Tally<uint32_t> neighbors_holding_;  // By label.
  Tally<uint32_t> adjacent_;           // By node.
  Tally<uint32_t> common_neighbors_;   // By node.
  // By label: the similarity to its holders within two hops, above what it
  // would be if they were strangers.
  std::vector<double> affinities_;
};

}  // namespace shoal

#endif  // SHOAL_CORE_DETECT_DGT_APPRAISER_H_
