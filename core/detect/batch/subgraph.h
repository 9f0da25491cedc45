#ifndef SHOAL_CORE_DETECT_BATCH_SUBGRAPH_H_
#define SHOAL_CORE_DETECT_BATCH_SUBGRAPH_H_

#include <cstdint>
#include <span>
#include <vector>

#include "absl/functional/function_ref.h"
#include "core/base/tally.h"
#include "core/graph/graph.h"

namespace shoal {

// Disjoint sets that together hold every vertex of a Subgraph.
struct VertexParts {
  uint32_t count = 0;
  std::vector<uint32_t> part_of;  // By vertex.
};

// An unweighted copy of some nodes of a graph and the edges among them. Its
// vertices are numbered in the order of their names, so nothing computed on it
// depends on node ids or on the order in which edges came.
class Subgraph {
 public:
  using Vertex = uint32_t;
  // One direction of an edge. Those of a vertex are consecutive, and ascend by
  // head.
  using Arc = size_t;

  // Replaces the contents. Costs the edges of `nodes`, which must not repeat.
  void Induce(const Graph& graph, std::span<const NodeId> nodes);

  uint32_t size() const { return nodes_.size(); }
  size_t arc_count() const { return heads_.size(); }

  Arc begin(Vertex vertex) const { return starts_[vertex]; }
  Arc end(Vertex vertex) const { return starts_[vertex + 1]; }
  uint32_t degree(Vertex vertex) const { return end(vertex) - begin(vertex); }
  Vertex head(Arc arc) const { return heads_[arc]; }

  // The connected components, numbered in the order of their first vertices.
  // An edge counts if `linked`, which must agree for its two arcs.
  VertexParts Components(absl::FunctionRef<bool(Vertex, Arc)> linked) const;

  // The nodes of each part, by name.
  std::vector<std::vector<NodeId>> NodesOf(const VertexParts& parts) const;

 private:
  std::vector<NodeId> nodes_;
  std::vector<Arc> starts_;
  std::vector<Vertex> heads_;
  Tally<uint32_t> ranks_;  // By node: its vertex plus one.
};

}  // namespace shoal

#endif  // SHOAL_CORE_DETECT_BATCH_SUBGRAPH_H_
