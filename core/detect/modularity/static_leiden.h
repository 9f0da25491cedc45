#ifndef SHOAL_CORE_DETECT_MODULARITY_STATIC_LEIDEN_H_
#define SHOAL_CORE_DETECT_MODULARITY_STATIC_LEIDEN_H_

#include <cstdint>
#include <span>
#include <vector>

#include "core/base/tally.h"
#include "core/base/work_list.h"
#include "core/detect/modularity/compact_graph.h"

namespace shoal {

// The Leiden algorithm (Traag, Waltman and van Eck, "From Louvain to Leiden",
// 2019) on a fixed graph: move nodes, refine, aggregate, and repeat. Where the
// article refines at random we take the best choice, and we visit nodes in
// their given order, so the result is repeatable.
//
// An instance keeps its working memory from one run to the next.
class StaticLeiden {
 public:
  // Partitions `graph` into connected parts, seeking to maximise the sum over
  // parts of: inner weight - penalty * volume^2 / 2. For modularity at
  // resolution g, `penalty` is g over the total volume. Each pass after the
  // first starts from the result of the one before. Returns the number of
  // parts.
  uint32_t Run(const CompactGraph& graph, double penalty, int passes = 1);

  // The part of each node, numbered from 0 in the order of first appearance.
  std::span<const uint32_t> parts() const { return result_; }

 private:
  uint32_t RunPass(const CompactGraph& graph);
  // Improves `part_` by moving single nodes.
  void MoveNodes(const CompactGraph& graph);
  // Sets `block_` to connected subsets of the parts, and returns their number.
  uint32_t Refine(const CompactGraph& graph);
  // Builds the graph of the blocks in `coarse`, and `part_` for it.
  void Aggregate(const CompactGraph& graph, uint32_t blocks,
                 CompactGraph& coarse);
  // The label in `pull_` that gains most for a node, if more than `stay`.
  uint32_t BestLabel(double volume, uint32_t own, double stay) const;
  uint32_t Renumber(std::vector<uint32_t>& labels);

  double penalty_ = 0;
  std::vector<uint32_t> result_;
  std::vector<uint32_t> part_;   // By node of the current level.
  std::vector<uint32_t> block_;  // Likewise.
  std::vector<double> volumes_;  // By part or block.
  std::vector<uint32_t> sizes_;  // Likewise.
  std::vector<uint32_t> spare_labels_;
  std::vector<uint32_t> first_;  // The nodes of each block, as linked lists.
  std::vector<uint32_t> next_;
  std::vector<uint32_t> scratch_;
  Tally<double> pull_;
  WorkList queue_;
  CompactGraph coarse_;
  CompactGraph coarser_;
};

}  // namespace shoal

#endif  // SHOAL_CORE_DETECT_MODULARITY_STATIC_LEIDEN_H_
