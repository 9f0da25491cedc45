#include "core/detect/qca/settler.h"

#include <algorithm>
#include <utility>

namespace shoal::qca {
namespace {

// A choice reads all of a node's edges. A node with more than this many chooses
// only once in degree / this many requests, so that each costs a constant.
constexpr size_t kEdgesPerRequest = 64;

}  // namespace

void Settler::QueueNeighbors(NodeId node) {
  const GroupId own = partition_.group_of(node);
  for (const Neighbor& neighbor : graph_.neighbors(node)) {
    if (partition_.group_of(neighbor.node) != own) Queue(neighbor.node);
  }
}

void Settler::QueueHubs() {
  std::vector<NodeId> hubs;
  for (NodeId node = 0; node < requests_.size(); ++node) {
    if (requests_[node] > 0) hubs.push_back(node);
  }
  graph_.nodes().Sort(hubs);
  for (const NodeId hub : hubs) {
    requests_[hub] = graph_.degree(hub);
    Queue(hub);
  }
}

void Settler::Run() {
  while (!queue_.empty()) Follow(Choose(queue_.Pop()));
}

void Settler::Welcome(NodeId node) {
  // With one edge, Connect does all that is needed.
  if (graph_.degree(node) < 2) return;
  Requests(node) = graph_.degree(node);
  Queue(node);
  if (partition_.members(partition_.group_of(node)).size() == 1) Gather(node);
  QueueNeighbors(node);
  Run();
}

void Settler::Gather(NodeId node) {
  const GroupId home = partition_.group_of(node);
  std::vector<Choice> choices;
  weight_to_.Clear();  // By node: its weight to `home`.
  for (const Neighbor& neighbor : graph_.neighbors(node)) {
    weight_to_.Add(neighbor.node, neighbor.weight);
    choices.push_back(
        {neighbor.node, home,
         clustering_.MoveGain(neighbor.node, home, neighbor.weight)});
  }
  std::ranges::stable_sort(choices, std::greater(), &Choice::gain);
  for (const Choice& choice : choices) {
    if (clustering_.MoveGain(choice.node, home, weight_to_[choice.node]) <= 0) {
      continue;
    }
    Follow(choice);
    for (const Neighbor& neighbor : graph_.neighbors(choice.node)) {
      weight_to_.Add(neighbor.node, neighbor.weight);
    }
  }
}

void Settler::Connect(NodeId u, NodeId v) {
  const auto apart = [&] {
    return partition_.group_of(u) != partition_.group_of(v);
  };
  if (graph_.degree(u) == 0 || graph_.degree(v) == 0 || !apart()) return;

  Choice first = Choose(u);
  Choice second = Choose(v);
  if (second.gain > first.gain ||
      (second.gain == first.gain && graph_.nodes().Less(v, u))) {
    std::swap(first, second);
  }
  if (second.gain > 0) Queue(second.node);
  Follow(first);
  Run();

  const GroupId of_u = partition_.group_of(u);
  const GroupId of_v = partition_.group_of(v);
  if (apart() && clustering_.MergeGain(of_u, of_v) > 0) {
    clustering_.Merge(of_u, of_v);
  }
}

Settler::Choice Settler::Choose(NodeId node) {
  Choice best = {node};
  if (graph_.degree(node) == 0 ||
      ++Requests(node) * kEdgesPerRequest < graph_.degree(node)) {
    return best;
  }
  Requests(node) = 0;
  if (partition_.own_weight(node) == graph_.strength(node)) return best;

  weight_to_.Clear();
  for (const Neighbor& neighbor : graph_.neighbors(node)) {
    weight_to_.Add(partition_.group_of(neighbor.node), neighbor.weight);
  }
  for (const GroupId group : weight_to_.keys()) {
    if (group == partition_.group_of(node)) continue;
    const Gain gain = clustering_.MoveGain(node, group, weight_to_[group]);
    if (gain > best.gain) best = {node, group, gain};
  }
  return best;
}

void Settler::Follow(const Choice& choice) {
  if (choice.group == kNoGroup) return;
  clustering_.Move(choice.node, choice.group);
  QueueNeighbors(choice.node);
}

uint32_t& Settler::Requests(NodeId node) {
  if (node >= requests_.size()) requests_.resize(graph_.nodes().id_limit());
  return requests_[node];
}

void Settler::Save(Encoder& out) const {
  for (NodeId node = 0; node < graph_.nodes().id_limit(); ++node) {
    out.PutUint(node < requests_.size() ? requests_[node] : 0);
  }
  queue_.Save(out);
}

void Settler::Load(Decoder& in) {
  requests_.resize(graph_.nodes().id_limit());
  for (uint32_t& requests : requests_) requests = in.GetBelow(UINT32_MAX);
  queue_.Load(in, requests_.size());
}

}  // namespace shoal::qca
