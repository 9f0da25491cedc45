#ifndef SHOAL_CORE_DETECT_LEIDEN_SPLIT_SCREEN_H_
#define SHOAL_CORE_DETECT_LEIDEN_SPLIT_SCREEN_H_

#include <cstdint>
#include <vector>

#include "core/detect/modularity/compact_graph.h"

namespace shoal {

// Spares most reviews a run of Leiden, at the cost of one pass over the edges.
//
// It grows a set from the heaviest node, always by the nodes that are most
// strongly tied to it. A thin place in the graph is crossed last, so at some
// point the set is about one side of it. If the set is always tied to the rest
// by far more than a split may cut, none is worth seeking. That is no proof:
// a rare split is missed, and waits for the next review.
//
// An instance keeps its working memory from one run to the next.
class SplitScreen {
 public:
  // `graph` and `penalty` are as for StaticLeiden::Run.
  bool MaySplit(const CompactGraph& graph, double penalty);

 private:
  std::vector<float> pull_;  // By node: its weight to the set.
  std::vector<uint32_t> outside_;
  std::vector<uint32_t> joining_;
};

}  // namespace shoal

#endif  // SHOAL_CORE_DETECT_LEIDEN_SPLIT_SCREEN_H_
