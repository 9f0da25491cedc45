#ifndef SHOAL_CORE_GRAPH_GRAPH_H_
#define SHOAL_CORE_GRAPH_GRAPH_H_

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/container/inlined_vector.h"
#include "absl/strings/string_view.h"
#include "core/base/codec.h"
#include "core/base/prefetch.h"
#include "core/graph/node_table.h"
#include "core/graph/weight.h"

namespace shoal {

// Dense and recycled. A checkpoint keeps the ids of live edges, but not which
// id a new edge gets, so no result may depend on their values.
using EdgeId = uint32_t;

// An edge as one of its ends sees it.
struct Neighbor {
  NodeId node;
  EdgeId edge;
  Weight weight;
};

// The weight of the edge between `u` and `v` went from `before` to `after`.
// Zero means that there was, or is, no edge.
struct EdgeChange {
  NodeId u;
  NodeId v;
  Weight before;
  Weight after;
  // As Graph::interactions, also if the edge is now gone.
  int64_t interactions = 0;

  Weight delta() const { return after - before; }
};

struct NodePair {
  NodeId u;
  NodeId v;
};
// Room for those of one round of prefetching.
using NodePairs = absl::InlinedVector<NodePair, 96>;
using EdgeIds = absl::InlinedVector<EdgeId, 96>;

// A weighted, undirected graph of named nodes, without self-loops. Finding,
// adding, reweighing and removing an edge take constant time.
class Graph {
 public:
  const NodeTable& nodes() const { return nodes_; }

  // The id of `name`, which is added without edges if it is new.
  NodeId AddNode(absl::string_view name);

  // Forgets a node that has no edges.
  void ReleaseNode(NodeId node) { nodes_.Release(node); }

  std::optional<EdgeId> FindEdge(NodeId u, NodeId v) const;

  // The edge between two different nodes. A new one has no weight yet, and must
  // be given one at once.
  EdgeId FindOrAddEdge(NodeId u, NodeId v);

  // Zero removes the edge.
  EdgeChange SetWeight(EdgeId edge, Weight weight);

  // Notes that the next interaction fell on `edge`.
  void CountInteraction(EdgeId edge) {
    edges_[edge].last_interaction = ++interaction_count_;
    ++edges_[edge].interactions;
  }

  // Counts as an interaction on no edge, since a graph without a TTL measures
  // its waits in activity.
  void CountRemoval() { ++interaction_count_; }

  // Starts to load what changing the edges between `pairs` will touch. Returns
  // those edges that exist.
  EdgeIds Prefetch(std::span<const NodePair> pairs) const;
  void PrefetchEdge(EdgeId edge) const { PrefetchItem(edges_, edge); }
  void PrefetchNeighbors(std::span<const NodeId> nodes) const;

  // In an order that depends only on the sequence of changes. Any change to the
  // graph invalidates the span.
  std::span<const Neighbor> neighbors(NodeId node) const {
    return adjacency_[node].neighbors;
  }
  size_t degree(NodeId node) const { return neighbors(node).size(); }

  // The summed weight of the node's edges.
  Weight strength(NodeId node) const { return adjacency_[node].strength; }

  NodePair ends(EdgeId edge) const {
    return {edges_[edge].first.node, edges_[edge].second.node};
  }
  Weight weight(EdgeId edge) const {
    const End& end = edges_[edge].first;
    return adjacency_[end.node].neighbors[end.slot].weight;
  }

  // The value of interaction_count() just after the edge's latest interaction.
  int64_t last_interaction(EdgeId edge) const {
    return edges_[edge].last_interaction;
  }
  int64_t interaction_count() const { return interaction_count_; }

  // How many have fallen on the edge since it appeared, expired or not.
  int64_t interactions(EdgeId edge) const { return edges_[edge].interactions; }

  // Counts only the nodes that have an edge.
  size_t node_count() const { return node_count_; }
  size_t edge_count() const { return edge_index_.size(); }

  // Counts each edge once.
  Weight total_weight() const { return total_weight_; }

  // Every edge id is below this.
  size_t edge_id_limit() const { return edges_.size(); }
  bool has_edge(EdgeId edge) const {
    return edges_[edge].first.node != edges_[edge].second.node;
  }

  // Keeps the ids and the order of neighbours.
  void Save(Encoder& out) const;
  // Requires an empty graph.
  void Load(Decoder& in);

 private:
  struct Adjacency {
    std::vector<Neighbor> neighbors;
    Weight strength = 0;
  };
  // Where an edge stands among the neighbours of `node`.
  struct End {
    NodeId node = 0;
    uint32_t slot = 0;
  };
  // Both ends of a free id are the same.
  struct Edge {
    End first;
    End second;
    int64_t last_interaction = 0;
    int64_t interactions = 0;
  };

  End Attach(NodeId node, const Neighbor& neighbor);
  void Detach(End end);
  void LoadEdge(EdgeId edge, Decoder& in);

  NodeTable nodes_;
  std::vector<Adjacency> adjacency_;
  std::vector<Edge> edges_;
  std::vector<EdgeId> free_edges_;
  absl::flat_hash_map<uint64_t, EdgeId> edge_index_;
  size_t node_count_ = 0;
  Weight total_weight_ = 0;
  int64_t interaction_count_ = 0;
};

}  // namespace shoal

#endif  // SHOAL_CORE_GRAPH_GRAPH_H_
