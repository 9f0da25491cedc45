#include "core/graph/graph.h"

#include <algorithm>

namespace shoal {
namespace {

uint64_t PairKey(NodeId u, NodeId v) {
  return uint64_t{std::min(u, v)} << 32 | std::max(u, v);
}

}  // namespace

NodeId Graph::AddNode(absl::string_view name) {
  const NodeId node = nodes_.Intern(name);
  if (node == adjacency_.size()) adjacency_.emplace_back();
  return node;
}

std::optional<EdgeId> Graph::FindEdge(NodeId u, NodeId v) const {
  const auto found = edge_index_.find(PairKey(u, v));
  if (found == edge_index_.end()) return std::nullopt;
  return found->second;
}

EdgeId Graph::FindOrAddEdge(NodeId u, NodeId v) {
  const auto [entry, added] = edge_index_.try_emplace(PairKey(u, v));
  if (!added) return entry->second;

  EdgeId edge = edges_.size();
  if (free_edges_.empty()) {
    edges_.emplace_back();
  } else {
    edge = free_edges_.back();
    free_edges_.pop_back();
  }
  edges_[edge] = {Attach(u, {v, edge, 0}), Attach(v, {u, edge, 0})};
  return entry->second = edge;
}

EdgeChange Graph::SetWeight(EdgeId edge, Weight weight) {
  const End first = edges_[edge].first;
  const End second = edges_[edge].second;
  const EdgeChange change = {first.node, second.node, this->weight(edge),
                             weight, interactions(edge)};
  total_weight_ += change.delta();
  for (const End end : {first, second}) {
    adjacency_[end.node].strength += change.delta();
    adjacency_[end.node].neighbors[end.slot].weight = weight;
    if (weight == 0) Detach(end);
  }
  if (weight == 0) {
    edge_index_.erase(PairKey(first.node, second.node));
    edges_[edge] = {};
    free_edges_.push_back(edge);
  }
  return change;
}

// Each loop reads what the one before has asked for.
EdgeIds Graph::Prefetch(std::span<const NodePair> pairs) const {
  for (const auto& [u, v] : pairs) {
    edge_index_.prefetch(PairKey(u, v));
    PrefetchItem(adjacency_, u);
    PrefetchItem(adjacency_, v);
  }
  EdgeIds found;
  for (const auto& [u, v] : pairs) {
    if (const std::optional<EdgeId> edge = FindEdge(u, v)) {
      found.push_back(*edge);
      PrefetchEdge(*edge);
    }
    PrefetchItem(neighbors(u), degree(u) - 1);
    PrefetchItem(neighbors(v), degree(v) - 1);
  }
  for (const EdgeId edge : found) {
    for (const End end : {edges_[edge].first, edges_[edge].second}) {
      PrefetchItem(neighbors(end.node), end.slot);
      PrefetchEdge(neighbors(end.node).back().edge);  // Detach moves it.
    }
  }
  return found;
}

void Graph::PrefetchNeighbors(std::span<const NodeId> nodes) const {
  constexpr size_t kPerCacheLine = 64 / sizeof(Neighbor);
  // The processor finds out by itself that a longer list is read in order.
  constexpr size_t kMostPerNode = 8 * kPerCacheLine;
  for (const NodeId node : nodes) PrefetchItem(adjacency_, node);
  for (const NodeId node : nodes) {
    const size_t count = std::min(degree(node), kMostPerNode);
    for (size_t index = 0; index < count; index += kPerCacheLine) {
      PrefetchItem(neighbors(node), index);
    }
  }
}

Graph::End Graph::Attach(NodeId node, const Neighbor& neighbor) {
  std::vector<Neighbor>& neighbors = adjacency_[node].neighbors;
  if (neighbors.empty()) ++node_count_;
  neighbors.push_back(neighbor);
  return {node, static_cast<uint32_t>(neighbors.size() - 1)};
}

void Graph::Detach(End end) {
  std::vector<Neighbor>& neighbors = adjacency_[end.node].neighbors;
  Edge& moved = edges_[neighbors.back().edge];
  (moved.first.node == end.node ? moved.first : moved.second).slot = end.slot;
  neighbors[end.slot] = neighbors.back();
  neighbors.pop_back();
  if (neighbors.empty()) --node_count_;

  // A former hub must not keep its room for ever.
  constexpr size_t kKeptCapacity = 64;
  if (neighbors.capacity() > std::max(kKeptCapacity, 4 * neighbors.size())) {
    neighbors.shrink_to_fit();
  }
}

void Graph::Save(Encoder& out) const {
  nodes_.Save(out);
  out.PutInt(interaction_count_);
  out.PutUint(edges_.size());
  out.PutUint(edge_count());
  for (const Adjacency& adjacency : adjacency_) {
    out.PutUint(adjacency.neighbors.size());
  }
  for (EdgeId edge = 0; edge < edges_.size(); ++edge) {
    out.PutBool(has_edge(edge));
    if (!has_edge(edge)) continue;
    for (const End end : {edges_[edge].first, edges_[edge].second}) {
      out.PutUint(end.node);
      out.PutUint(end.slot);
    }
    out.PutUint(weight(edge));
    out.PutUint(interaction_count_ - last_interaction(edge));
    out.PutInt(interactions(edge));
  }
}

void Graph::Load(Decoder& in) {
  nodes_.Load(in);
  interaction_count_ = in.GetInt();
  edges_.resize(in.GetCount());
  const size_t live_edges = in.GetCount();
  edge_index_.reserve(live_edges);
  adjacency_.resize(nodes_.id_limit());
  size_t ends_left = 2 * live_edges;
  for (NodeId node = 0; node < adjacency_.size(); ++node) {
    const size_t degree =
        in.GetBelow(nodes_.contains(node) ? ends_left + 1 : 1);
    adjacency_[node].neighbors.resize(degree);
    ends_left -= degree;
    if (degree > 0) ++node_count_;
  }
  for (EdgeId edge = 0; edge < edges_.size(); ++edge) {
    if (in.GetBool()) {
      LoadEdge(edge, in);
    } else {
      free_edges_.push_back(edge);
    }
  }
  in.Require(edge_count() == live_edges, "an edge is missing");
}

void Graph::LoadEdge(EdgeId edge, Decoder& in) {
  End first;
  End second;
  for (End* end : {&first, &second}) {
    end->node = in.GetBelow(adjacency_.size());
    if (!in.ok()) return;
    end->slot = in.GetBelow(degree(end->node));
    if (!in.ok()) return;
    in.Require(neighbors(end->node)[end->slot].weight == 0, "edges collide");
  }
  const uint64_t weight = in.GetUint();
  // The window gives an edge a millionth even when the total is full.
  in.Require(
      weight > 0 && weight < static_cast<uint64_t>(kMaxTotalWeight / 2 * 3 -
                                                   total_weight_),
      "a weight is out of range");
  const uint64_t age = in.GetUint();
  const bool unique =
      edge_index_.emplace(PairKey(first.node, second.node), edge).second;
  if (!in.Require(unique && first.node != second.node, "an edge repeats")) {
    return;
  }
  edges_[edge] = {first, second, static_cast<int64_t>(interaction_count_ - age),
                  in.GetInt()};
  adjacency_[first.node].neighbors[first.slot] = {second.node, edge, 0};
  adjacency_[second.node].neighbors[second.slot] = {first.node, edge, 0};
  SetWeight(edge, static_cast<Weight>(weight));
}

}  // namespace shoal
