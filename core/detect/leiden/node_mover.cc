#include "core/detect/leiden/node_mover.h"

#include <algorithm>

#include "core/base/interrupt.h"

namespace shoal {
namespace {

// A node's edges are read at most once for every degree / this many changes, so
// that a hub costs a constant for each change.
constexpr size_t kEdgesReadPerChange = 32;

// A move must gain this share of the node's strength, so that rounding cannot
// keep nodes moving.
constexpr double kLeastGain = 1e-9;

// A node with equal ties to two groups follows every change in their volumes,
// which in a graph of noise is most moves. There a move must gain this share of
// the node's mean edge weight.
constexpr double kLeastGainInNoise = 0.1;

}  // namespace

void NodeMover::OnEdgeChange(const EdgeChange& change) {
  if (std::max(change.u, change.v) >= nodes_.size()) {
    nodes_.resize(graph_.nodes().id_limit());
  }
  const bool inside =
      partition_.group_of(change.u) == partition_.group_of(change.v);
  for (const NodeId node : {change.u, change.v}) {
    if (inside == (change.delta() < 0))
      MarkAffected(node, inside ? 0 : change.delta());
    // Its id may pass to another node.
    if (graph_.degree(node) == 0) nodes_[node] = {};
  }
}

void NodeMover::Enqueue(NodeId node) { queue_.Push(node); }

void NodeMover::MarkAffected(NodeId node, Weight pull) {
  NodeState& state = nodes_[node];
  state.max_other_weight =
      std::min(state.max_other_weight + pull, OuterWeight(node));
  if (state.pending_changes * kEdgesReadPerChange < graph_.degree(node))
    ++state.pending_changes;
  if (state.pending_changes * kEdgesReadPerChange >= graph_.degree(node)) {
    queue_.Push(node);
  }
}

void NodeMover::Move(NodeId node, GroupId to) {
  partition_.PrefetchMove(node, to);
  reviews_.Prefetch(to);
  for (const Neighbor& neighbor : graph_.neighbors(node)) {
    graph_.PrefetchNode(neighbor.node);
    partition_.Prefetch(neighbor.node);
    Prefetch(neighbor.node);
  }
  reviews_.OnMove(partition_.group_of(node), graph_.strength(node));
  nodes_[node].max_other_weight =
      std::max(nodes_[node].max_other_weight, partition_.own_weight(node));
  partition_.Move(node, to);
  reviews_.OnMove(to, graph_.strength(node));
  for (const Neighbor& neighbor : graph_.neighbors(node)) {
    if (partition_.group_of(neighbor.node) != to) {
      MarkAffected(neighbor.node, neighbor.weight);
    }
  }
}

int64_t NodeMover::Run(const Resolution& resolution) {
  int64_t moves = 0;
  while (!queue_.empty()) {
    PollInterrupt();
    if (MoveIfBetter(queue_.Pop(), resolution)) ++moves;
  }
  return moves;
}

bool NodeMover::MoveIfBetter(NodeId node, const Resolution& resolution) {
  const Weight strength = graph_.strength(node);
  if (strength == 0) return false;
  const GroupId from = partition_.group_of(node);
  const double margin = reviews_.IsLowOnCredit()
                            ? kLeastGainInNoise * strength / graph_.degree(node)
                            : 0;
  const double stay =
      partition_.own_weight(node) + margin -
      resolution.MembershipCost(strength, partition_.volume(from) - strength);
  NodeState& state = nodes_[node];
  if (stay >= std::min(state.max_other_weight, OuterWeight(node))) return false;

  weight_to_.Clear();
  for (const Neighbor& neighbor : graph_.neighbors(node)) {
    const GroupId group = partition_.group_of(neighbor.node);
    weight_to_.Prefetch(group);
    partition_.PrefetchVolume(group);
  }
  for (const Neighbor& neighbor : graph_.neighbors(node)) {
    weight_to_.Add(partition_.group_of(neighbor.node), neighbor.weight);
  }
  state = {};
  GroupId best = kNoGroup;  // Standing alone, which scores nothing.
  double best_score = 0;
  for (const GroupId group : weight_to_.keys()) {
    if (group == from) continue;
    state.max_other_weight =
        std::max(state.max_other_weight, weight_to_[group]);
    if (weight_to_[group] <= std::max(stay, best_score)) continue;
    const double score =
        weight_to_[group] -
        resolution.MembershipCost(strength, partition_.volume(group));
    if (score > best_score) {
      best = group;
      best_score = score;
    }
  }
  if (best_score <= stay + kLeastGain * strength) return false;
  Move(node, best == kNoGroup ? partition_.CreateGroup() : best);
  return true;
}

void NodeMover::ForgetBounds() {
  nodes_.assign(graph_.nodes().id_limit(), {});
  for (NodeId node = 0; node < nodes_.size(); ++node) {
    nodes_[node].max_other_weight = OuterWeight(node);
  }
}

void NodeMover::Save(Encoder& out) const {
  for (NodeId node = 0; node < graph_.nodes().id_limit(); ++node) {
    if (graph_.degree(node) == 0) continue;
    out.PutUints(ZigZag(nodes_[node].max_other_weight),
                 nodes_[node].pending_changes);
  }
  queue_.Save(out);
}

void NodeMover::Load(Decoder& in) {
  nodes_.resize(graph_.nodes().id_limit());
  for (NodeId node = 0; node < nodes_.size(); ++node) {
    if (graph_.degree(node) == 0) continue;
    nodes_[node] = {in.GetInt(), in.GetBelow(uint64_t{1} << 32)};
  }
  queue_.Load(in, nodes_.size());
}

absl::Status NodeMover::CheckInvariants() const {
  Tally<Weight> weight_to;
  for (NodeId node = 0; node < nodes_.size(); ++node) {
    weight_to.Clear();
    for (const Neighbor& neighbor : graph_.neighbors(node)) {
      const GroupId group = partition_.group_of(neighbor.node);
      if (group == partition_.group_of(node)) continue;
      weight_to.Add(group, neighbor.weight);
      if (weight_to[group] > nodes_[node].max_other_weight) {
        return absl::InternalError("a node's bound on its rivals is too low");
      }
    }
  }
  return absl::OkStatus();
}

}  // namespace shoal
