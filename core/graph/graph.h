#ifndef SHOAL_CORE_GRAPH_GRAPH_H_
#define SHOAL_CORE_GRAPH_GRAPH_H_

#include <algorithm>
#include <cstdint>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "absl/hash/hash.h"
#include "absl/strings/string_view.h"
#include "core/base/codec.h"
#include "core/base/id_index.h"
#include "core/base/narrow_vector.h"
#include "core/base/paged_vector.h"
#include "core/base/prefetch.h"
#include "core/graph/edge_run.h"
#include "core/graph/node_table.h"
#include "core/graph/weight.h"

namespace shoal {

// Dense and recycled. A checkpoint keeps the ids of live edges, but not which
// id a new edge gets, so no result may depend on their values.
using EdgeId = uint32_t;
inline constexpr EdgeId kNoEdge = UINT32_MAX;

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

// The new id of each old one, or else kNoNode or kNoEdge.
struct Renumbering {
  std::vector<NodeId> nodes;
  std::vector<EdgeId> edges;
};

// Is told before anything about an edge, or a free id, changes.
class EdgeListener {
 public:
  virtual ~EdgeListener() = default;
  virtual void BeforeChange(EdgeId edge) = 0;
};

// A weighted, undirected graph of named nodes, without self-loops. Finding,
// adding, reweighing and removing an edge take constant time on average.
//
// An edge is sought among the neighbours of the end that has fewer. Only those
// between two hubs are in a hash table, which in a sparse graph is few.
class Graph {
 public:
  const NodeTable& nodes() const { return nodes_; }

  // The id of `name`, which is added without edges if it is new. `guess` is
  // as for NodeTable::Intern.
  NodeId AddNode(absl::string_view name, NodeId guess = kNoNode) {
    const NodeId node = nodes_.Intern(name, guess);
    if (node == adjacency_.size()) {
      adjacency_.emplace_back();
      is_hub_.push_back(false);
    }
    return node;
  }

  // Forgets a node that has no edges.
  void ReleaseNode(NodeId node) { nodes_.Release(node); }

  std::optional<EdgeId> FindEdge(NodeId u, NodeId v) const {
    if (std::max(u, v) >= adjacency_.size()) return std::nullopt;
    if (AreHubs(u, v)) {
      return hub_edges_.Find(HashOf(u, v), [&](EdgeId edge) {
        const NodePair found = ends(edge);
        return std::minmax(found.u, found.v) == std::minmax(u, v);
      });
    }
    const auto [near, far] = ByDegree({u, v});
    for (const Neighbor& neighbor : neighbors(near)) {
      if (neighbor.node == far) return neighbor.edge;
    }
    return std::nullopt;
  }

  // The edge between two different nodes. A new one has no weight yet, and must
  // be given one at once.
  EdgeId FindOrAddEdge(NodeId u, NodeId v);

  // Zero removes the edge.
  EdgeChange SetWeight(EdgeId edge, Weight weight);

  // Notes that the next interaction fell on `edge`.
  void CountInteraction(EdgeId edge) {
    BeforeChange(edge);
    last_interactions_.Set(edge, ++interaction_count_);
    interactions_.Set(edge, interactions_[edge] + 1);
  }

  // Counts as an interaction on no edge, since a graph without a TTL measures
  // its waits in activity.
  void CountRemoval() { ++interaction_count_; }

  // These start to load what changing an edge will touch. Each reads what one
  // above it loads.
  void PrefetchNode(NodeId node) const { PrefetchItem(adjacency_, node); }
  void PrefetchNodes(NodePair nodes) const {
    if (AreHubs(nodes.u, nodes.v))
      hub_edges_.Prefetch(HashOf(nodes.u, nodes.v));
    PrefetchNode(nodes.u);
    PrefetchNode(nodes.v);
  }
  void PrefetchSearch(NodePair nodes) const;
  std::optional<EdgeId> GuessEdge(NodePair nodes) const {
    return AreHubs(nodes.u, nodes.v)
               ? hub_edges_.Guess(HashOf(nodes.u, nodes.v))
               : FindEdge(nodes.u, nodes.v);
  }
  void PrefetchEdge(EdgeId edge) const { PrefetchItem(edges_, edge); }
  void PrefetchLastInteraction(EdgeId edge) const {
    last_interactions_.Prefetch(edge);
  }
  void PrefetchInteractions(EdgeId edge) const {
    interactions_.Prefetch(edge);
    PrefetchLastInteraction(edge);
  }
  void PrefetchEnds(EdgeId edge) const {
    for (const End end : {edges_[edge].first, edges_[edge].second}) {
      PrefetchItem(neighbors(end.node), end.slot);
    }
  }
  // A new edge goes after the last, and the last takes the place of one that
  // goes.
  void PrefetchLastNeighbors(NodePair nodes) const {
    for (const NodeId node : {nodes.u, nodes.v}) {
      PrefetchItem(neighbors(node), degree(node) - 1);
      __builtin_prefetch(neighbors(node).data() + degree(node));
    }
  }
  void PrefetchLastEdges(NodePair nodes) const {
    for (const NodeId node : {nodes.u, nodes.v}) {
      if (degree(node) > 0) PrefetchEdge(neighbors(node).back().edge);
    }
  }

  // Starts to load the neighbours of each of `nodes`.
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
    const End end = edges_[edge].first;
    return has_edge(edge) ? neighbors(end.node)[end.slot].weight : 0;
  }

  // The value of interaction_count() just after the edge's latest interaction.
  int64_t last_interaction(EdgeId edge) const {
    return static_cast<int64_t>(last_interactions_[edge]);
  }
  int64_t interaction_count() const { return interaction_count_; }

  // How many have fallen on the edge since it appeared, expired or not.
  int64_t interactions(EdgeId edge) const {
    return static_cast<int64_t>(interactions_[edge]);
  }

  // Counts only the nodes that have an edge.
  size_t node_count() const { return node_count_; }
  size_t edge_count() const { return edge_count_; }

  // Counts each edge once.
  Weight total_weight() const { return total_weight_; }

  // Every edge id is below this.
  size_t edge_id_limit() const { return edges_.size(); }
  bool has_edge(EdgeId edge) const {
    return edges_[edge].first.node != edges_[edge].second.node;
  }

  // Renumbers nodes and edges as NodeTable::Compact does, and keeps the order
  // of neighbours. There must be no listener.
  Renumbering Compact(size_t min_node_id_limit);

  // `listener` may be null.
  void SetListener(EdgeListener* listener) { listener_ = listener; }
  // The graph calls this itself. It is for others who keep something by edge.
  void BeforeChange(EdgeId edge) {
    if (listener_ != nullptr) [[unlikely]] {
      listener_->BeforeChange(edge);
    }
  }

  // A saved graph is its outline, and an entry for each edge id, in any order.
  // It keeps the ids and the order of neighbours. `interaction_count` is that
  // of the outline.
  void SaveOutline(Encoder& out) const;
  void SaveEdge(EdgeId edge, int64_t interaction_count, Encoder& out) const;
  // The entries of a run, but for their weights.
  void SaveEdges(EdgeRun run, Encoder& out) const;
  // An empty graph loads the outline, then each entry, and then links the
  // edges.
  void LoadOutline(Decoder& in);
  void LoadEdge(EdgeId edge, Decoder& in);
  // It skips those that are given no weight.
  void LoadEdges(EdgeRun run, std::span<const Weight> weights, Decoder& in);
  void LinkEdges(Decoder& in);

 private:
  struct alignas(32) Adjacency {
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
  };

  static IdIndex::Hash HashOf(NodeId u, NodeId v) {
    return absl::Hash<uint64_t>()(uint64_t{std::min(u, v)} << 32 |
                                  std::max(u, v));
  }

  // The end with fewer neighbours first.
  NodePair ByDegree(NodePair nodes) const {
    return degree(nodes.u) > degree(nodes.v) ? NodePair{nodes.v, nodes.u}
                                             : nodes;
  }
  bool AreHubs(NodeId u, NodeId v) const {
    return std::max(u, v) < is_hub_.size() && is_hub_[u] && is_hub_[v];
  }
  // Makes the node a hub, or no longer one, if its degree calls for that.
  void UpdateHub(NodeId node);
  // Does so for every node. Requires that none is a hub.
  void FindHubs();

  // Takes the nodes' new ids, and adds those of the edges.
  void CompactEdges(Renumbering& new_ids);
  void GrowEdges(size_t id_limit);
  End Attach(NodeId node, const Neighbor& neighbor);
  void Detach(End end);
  struct SavedEdge;
  void RestoreEdge(EdgeId edge, const SavedEdge& saved, Decoder& in);
  void LinkEdge(EdgeId edge, Decoder& in);

  NodeTable nodes_;
  std::vector<Adjacency> adjacency_;
  PagedVector<Edge> edges_;
  NarrowVector interactions_;  // By edge, as are the next two.
  NarrowVector last_interactions_;
  std::vector<Weight> unlinked_weights_;  // Only while loading.
  std::vector<EdgeId> free_edges_;
  // By node. It depends on past degrees too, so no result may depend on it.
  std::vector<bool> is_hub_;
  IdIndex hub_edges_;
  size_t node_count_ = 0;
  size_t edge_count_ = 0;
  Weight total_weight_ = 0;
  int64_t interaction_count_ = 0;
  EdgeListener* listener_ = nullptr;
};

}  // namespace shoal

#endif  // SHOAL_CORE_GRAPH_GRAPH_H_
