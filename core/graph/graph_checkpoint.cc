// How a Graph is saved and loaded.

#include <algorithm>
#include <array>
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

void Graph::SaveEdge(EdgeId edge, int64_t interaction_count,
                     Encoder& out) const {
  if (!has_edge(edge)) return out.PutBool(false);
  const Edge& state = edges_[edge];
  out.PutUints(true, state.first.node, state.first.slot, state.second.node,
               state.second.slot, weight(edge),
               interaction_count - last_interaction(edge),
               ZigZag(interactions(edge)));
}

void Graph::SaveEdges(EdgeRun run, Encoder& out) const {
  for (const End Edge::*end : {&Edge::first, &Edge::second}) {
    run.SaveColumn(out, [&](EdgeId edge) { return (edges_[edge].*end).node; });
    run.SaveColumn(out, [&](EdgeId edge) { return (edges_[edge].*end).slot; });
  }
  run.SaveColumn(out, [&](EdgeId edge) { return last_interactions_[edge]; });
  run.SaveColumn(out, [&](EdgeId edge) { return interactions_[edge]; });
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

// As it was read, with any values.
struct Graph::SavedEdge {
  uint64_t first_node;
  uint64_t first_slot;
  uint64_t second_node;
  uint64_t second_slot;
  uint64_t weight;
  uint64_t last_interaction;
  uint64_t interactions;
};

void Graph::LoadEdge(EdgeId edge, Decoder& in) {
  if (!in.GetBool()) return;
  RestoreEdge(
      edge,
      {in.GetUint(), in.GetUint(), in.GetUint(), in.GetUint(), in.GetUint(),
       interaction_count_ - in.GetUint(), static_cast<uint64_t>(in.GetInt())},
      in);
}

void Graph::LoadEdges(EdgeRun run, std::span<const Weight> weights,
                      Decoder& in) {
  std::array<std::vector<uint64_t>, 6> columns;
  for (std::vector<uint64_t>& column : columns) column = run.LoadColumn(in);
  for (uint32_t at = 0; at < run.size; ++at) {
    if (weights[at] == 0) continue;
    RestoreEdge(
        run.first + at,
        {columns[0][at], columns[1][at], columns[2][at], columns[3][at],
         static_cast<uint64_t>(weights[at]), columns[4][at], columns[5][at]},
        in);
  }
}

void Graph::RestoreEdge(EdgeId edge, const SavedEdge& saved, Decoder& in) {
  PollInterrupt();
  in.Require(
      std::max(saved.first_node, saved.second_node) < adjacency_.size() &&
          std::max(saved.first_slot, saved.second_slot) < UINT32_MAX,
      "an index is out of range");
  in.Require(saved.first_node != saved.second_node, "an edge is a loop");
  // The window gives an edge a millionth even when the total is full.
  const auto room =
      static_cast<uint64_t>(kMaxTotalWeight / 2 * 3 - total_weight_);
  in.Require(saved.weight > 0 && saved.weight < room,
             "a weight is out of range");
  if (!in.Require(saved.interactions <= INT64_MAX,
                  "a count of interactions is negative")) {
    return;
  }
  edges_[edge] = {{static_cast<NodeId>(saved.first_node),
                   static_cast<uint32_t>(saved.first_slot)},
                  {static_cast<NodeId>(saved.second_node),
                   static_cast<uint32_t>(saved.second_slot)}};
  unlinked_weights_[edge] = static_cast<Weight>(saved.weight);
  total_weight_ += unlinked_weights_[edge];
  last_interactions_.Set(edge, saved.last_interaction);
  interactions_.Set(edge, saved.interactions);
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
