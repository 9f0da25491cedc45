// How a Graph is saved and loaded.

#include <algorithm>
#include <utility>
#include <vector>

#include "core/base/interrupt.h"
#include "core/graph/graph.h"

namespace shoal {

void Graph::SaveOutline(Encoder& out) const {
  nodes_.Save(out);
  out.PutInt(interaction_count_);
  out.PutUint(edges_.size());
  out.PutUint(edge_count());
  for (const Adjacency& adjacency : adjacency_) {
    out.PutUint(adjacency.neighbors.size());
  }
}

void Graph::SaveEdge(EdgeId edge, Weight weight, int64_t interaction_count,
                     Encoder& out) const {
  if (!has_edge(edge)) return out.PutBool(false);
  const Edge& state = edges_[edge];
  out.PutUints(true, state.first.node, state.first.slot, state.second.node,
               state.second.slot, weight,
               interaction_count - last_interaction(edge),
               ZigZag(interactions(edge)));
}

void Graph::LoadOutline(Decoder& in) {
  nodes_.Load(in);
  interaction_count_ = in.GetInt();
  GrowEdges(in.GetCount());
  unlinked_weights_.resize(edges_.size());
  CheckInterrupt();
  const size_t live_edges = in.GetCount();
  adjacency_.resize(nodes_.id_limit());
  is_hub_.resize(nodes_.id_limit());
  size_t ends_left = 2 * live_edges;
  for (NodeId node = 0; node < adjacency_.size(); ++node) {
    PollInterrupt();
    const size_t degree =
        in.GetBelow(nodes_.contains(node) ? ends_left + 1 : 1);
    adjacency_[node].neighbors.resize(degree);
    ends_left -= degree;
    if (degree > 0) ++node_count_;
  }
}

void Graph::LoadEdge(EdgeId edge, Decoder& in) {
  PollInterrupt();
  if (!in.GetBool()) return;
  Edge& state = edges_[edge];
  for (End* end : {&state.first, &state.second}) {
    *end = {in.GetBelow(adjacency_.size()), in.GetBelow(UINT32_MAX)};
  }
  in.Require(has_edge(edge), "an edge is a loop");
  const uint64_t weight = in.GetUint();
  // The window gives an edge a millionth even when the total is full.
  if (!in.Require(
          weight > 0 && weight < static_cast<uint64_t>(kMaxTotalWeight / 2 * 3 -
                                                       total_weight_),
          "a weight is out of range")) {
    return;
  }
  unlinked_weights_[edge] = static_cast<Weight>(weight);
  total_weight_ += unlinked_weights_[edge];
  last_interactions_.Set(edge, interaction_count_ - in.GetUint());
  const int64_t interactions = in.GetInt();
  if (in.Require(interactions >= 0, "a count of interactions is negative")) {
    interactions_.Set(edge, interactions);
  }
}

void Graph::LinkEdges(Decoder& in) {
  constexpr size_t kRun = 32;
  std::vector<EdgeId> run;
  for (size_t first = 0; first < edges_.size() && in.ok(); first += kRun) {
    PollInterrupt();
    run.clear();
    for (EdgeId edge = first; edge < std::min(first + kRun, edges_.size());
         ++edge) {
      (has_edge(edge) ? run : free_edges_).push_back(edge);
    }
    for (const EdgeId edge : run) PrefetchNodes(ends(edge));
    for (const EdgeId edge : run) PrefetchEnds(edge);
    for (const EdgeId edge : run) LinkEdge(edge, in);
  }
  unlinked_weights_ = std::vector<Weight>();
  size_t ends = 0;
  std::vector<NodeId> last_seen_by(adjacency_.size(), kNoNode);
  for (NodeId node = 0; node < adjacency_.size() && in.ok(); ++node) {
    PollInterrupt();
    ends += degree(node);
    for (const Neighbor& neighbor : neighbors(node)) {
      // An empty slot is left to the last check.
      in.Require(neighbor.weight == 0 ||
                     std::exchange(last_seen_by[neighbor.node], node) != node,
                 "an edge repeats");
    }
  }
  if (in.Require(ends == 2 * edge_count(), "an edge is missing")) FindHubs();
}

void Graph::LinkEdge(EdgeId edge, Decoder& in) {
  const Edge& state = edges_[edge];
  const auto [u, v] = ends(edge);
  ++edge_count_;
  for (const auto& [end, far] :
       {std::pair(state.first, v), std::pair(state.second, u)}) {
    Adjacency& adjacency = adjacency_[end.node];
    if (!in.Require(end.slot < adjacency.neighbors.size() &&
                        adjacency.neighbors[end.slot].weight == 0,
                    "edges collide")) {
      return;
    }
    adjacency.neighbors[end.slot] = {far, edge, unlinked_weights_[edge]};
    adjacency.strength += unlinked_weights_[edge];
  }
}

}  // namespace shoal
