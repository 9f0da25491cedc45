#include "core/graph/graph.h"

#include <algorithm>
#include <utility>

#include "core/base/interrupt.h"

namespace shoal {
namespace {

// The gap between these makes the changes in between pay for the indexing.
constexpr size_t kMaxPlainDegree = 32;
constexpr size_t kMinHubDegree = 16;

constexpr size_t kNeighborsPerCacheLine = 64 / sizeof(Neighbor);

// Lists of neighbours are a third of the memory, so they keep little to spare.
size_t SpareRoom(size_t degree) {
  return std::clamp<size_t>(degree, 1, kNeighborsPerCacheLine) + degree / 16;
}

}  // namespace

EdgeId Graph::FindOrAddEdge(NodeId u, NodeId v) {
  if (const std::optional<EdgeId> known = FindEdge(u, v)) return *known;
  EdgeId edge = edges_.size();
  if (free_edges_.empty()) {
    GrowEdges(edge + size_t{1});
  } else {
    edge = free_edges_.back();
    free_edges_.pop_back();
  }
  BeforeChange(edge);
  edges_[edge] = {Attach(u, {v, edge, 0}), Attach(v, {u, edge, 0})};
  ++edge_count_;
  if (AreHubs(u, v)) hub_edges_.Insert(HashOf(u, v), edge);
  UpdateHub(u);
  UpdateHub(v);
  return edge;
}

EdgeChange Graph::SetWeight(EdgeId edge, Weight weight) {
  BeforeChange(edge);
  Edge& state = edges_[edge];
  Weight& at_first =
      adjacency_[state.first.node].neighbors[state.first.slot].weight;
  const EdgeChange change = {state.first.node, state.second.node, at_first,
                             weight, interactions(edge)};
  total_weight_ += change.delta();
  adjacency_[change.u].strength += change.delta();
  adjacency_[change.v].strength += change.delta();
  if (weight > 0) {
    at_first = weight;
    adjacency_[change.v].neighbors[state.second.slot].weight = weight;
    return change;
  }
  Detach(state.first);
  Detach(state.second);
  --edge_count_;
  if (AreHubs(change.u, change.v)) {
    hub_edges_.Erase(HashOf(change.u, change.v), edge);
  }
  UpdateHub(change.u);
  UpdateHub(change.v);
  state = {};
  interactions_.Set(edge, 0);
  last_interactions_.Set(edge, 0);
  free_edges_.push_back(edge);
  return change;
}

void Graph::UpdateHub(NodeId node) {
  const bool was_hub = is_hub_[node];
  if (was_hub ? degree(node) >= kMinHubDegree
              : degree(node) <= kMaxPlainDegree) {
    return;
  }
  is_hub_[node] = !was_hub;
  for (const Neighbor& neighbor : neighbors(node)) {
    if (!is_hub_[neighbor.node]) continue;
    const IdIndex::Hash hash = HashOf(node, neighbor.node);
    if (was_hub) {
      hub_edges_.Erase(hash, neighbor.edge);
    } else {
      hub_edges_.Insert(hash, neighbor.edge);
    }
  }
}

void Graph::FindHubs() {
  for (NodeId node = 0; node < adjacency_.size(); ++node) {
    PollInterrupt();
    UpdateHub(node);
  }
}

void Graph::PrefetchSearch(NodePair nodes) const {
  if (AreHubs(nodes.u, nodes.v)) return;
  const std::span<const Neighbor> list = neighbors(ByDegree(nodes).u);
  for (size_t index = 0; index < list.size(); index += kNeighborsPerCacheLine) {
    PrefetchItem(list, index);
  }
}

void Graph::PrefetchNeighbors(std::span<const NodeId> nodes) const {
  // The processor finds out by itself that a longer list is read in order.
  constexpr size_t kMostPerNode = 8 * kNeighborsPerCacheLine;
  for (const NodeId node : nodes) PrefetchItem(adjacency_, node);
  for (const NodeId node : nodes) {
    const size_t count = std::min(degree(node), kMostPerNode);
    for (size_t index = 0; index < count; index += kNeighborsPerCacheLine) {
      PrefetchItem(neighbors(node), index);
    }
  }
}

Renumbering Graph::Compact(size_t min_node_id_limit) {
  Renumbering new_ids = {nodes_.Compact(min_node_id_limit),
                         std::vector<EdgeId>(edges_.size(), kNoEdge)};
  CompactEdges(new_ids);
  hub_edges_ = {};

  std::vector<Adjacency> adjacency(nodes_.id_limit());
  for (NodeId old = 0; old < adjacency_.size(); ++old) {
    if (degree(old) == 0) continue;
    PollInterrupt();
    // A copy, since the old lists lie scattered over pages that would otherwise
    // be free.
    Adjacency& copy = adjacency[new_ids.nodes[old]] = adjacency_[old];
    for (Neighbor& neighbor : copy.neighbors) {
      neighbor.node = new_ids.nodes[neighbor.node];
      neighbor.edge = new_ids.edges[neighbor.edge];
    }
  }
  adjacency_ = std::move(adjacency);
  is_hub_ = std::vector<bool>(adjacency_.size());
  FindHubs();
  return new_ids;
}

void Graph::CompactEdges(Renumbering& new_ids) {
  const PagedVector<Edge> edges = std::exchange(edges_, {});
  const NarrowVector interactions = std::exchange(interactions_, {});
  const NarrowVector last_interactions = std::exchange(last_interactions_, {});
  free_edges_ = std::vector<EdgeId>();
  GrowEdges(edge_count());
  for (EdgeId old = 0, edge = 0; old < edges.size(); ++old) {
    const auto [first, second] = edges[old];
    if (first.node == second.node) continue;
    PollInterrupt();
    edges_[edge] = {{new_ids.nodes[first.node], first.slot},
                    {new_ids.nodes[second.node], second.slot}};
    interactions_.Set(edge, interactions[old]);
    last_interactions_.Set(edge, last_interactions[old]);
    new_ids.edges[old] = edge++;
  }
}

void Graph::GrowEdges(size_t id_limit) {
  edges_.GrowTo(id_limit);
  interactions_.GrowTo(id_limit);
  last_interactions_.GrowTo(id_limit);
}

Graph::End Graph::Attach(NodeId node, const Neighbor& neighbor) {
  std::vector<Neighbor>& neighbors = adjacency_[node].neighbors;
  if (neighbors.empty()) ++node_count_;
  if (neighbors.size() == neighbors.capacity()) {
    neighbors.reserve(neighbors.size() + SpareRoom(neighbors.size()));
  }
  neighbors.push_back(neighbor);
  return {node, static_cast<uint32_t>(neighbors.size() - 1)};
}

void Graph::Detach(End end) {
  std::vector<Neighbor>& neighbors = adjacency_[end.node].neighbors;
  BeforeChange(neighbors.back().edge);
  Edge& moved = edges_[neighbors.back().edge];
  (moved.first.node == end.node ? moved.first : moved.second).slot = end.slot;
  neighbors[end.slot] = neighbors.back();
  neighbors.pop_back();
  if (neighbors.empty()) --node_count_;

  // An empty list must not keep its page.
  if (neighbors.empty() ||
      neighbors.capacity() >
          neighbors.size() + 2 * SpareRoom(neighbors.size())) {
    neighbors.shrink_to_fit();
  }
}

}  // namespace shoal
