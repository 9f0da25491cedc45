#include "core/detect/qca/splitter.h"

#include <algorithm>
#include <functional>

#include "absl/container/flat_hash_set.h"

namespace shoal::qca {

void Splitter::Run() {
  WorkList& loose_ends = clustering_.loose_ends();
  ends_.clear();
  while (!loose_ends.empty()) {
    const NodeId node = loose_ends.Pop();
    if (graph_.degree(node) == 0) continue;
    ends_.emplace_back(partition_.group_of(node), node);
  }
  if (ends_.size() < 2) return;
  std::ranges::stable_sort(ends_, {}, &LooseEnd::first);
  visit_of_.resize(graph_.nodes().id_limit());

  for (auto begin = ends_.begin(); begin != ends_.end();) {
    const GroupId group = begin->first;
    const auto end =
        std::ranges::upper_bound(ends_, group, {}, &LooseEnd::first);
    if (Search({begin, end})) {
      for (std::vector<NodeId>& component : Components()) {
        SplitOff(group, std::move(component));
      }
    }
    begin = end;
  }
  // Moving whole components loosens nothing.
  while (!loose_ends.empty()) loose_ends.Pop();
}

bool Splitter::Search(std::span<const LooseEnd> ends) {
  visits_.clear();
  turns_.clear();
  searches_.Reset(ends.size());
  waiting_.assign(ends.size(), 0);
  for (uint32_t search = 0; search < ends.size(); ++search) {
    Reach(ends[search].second, search, 0);
  }

  bool ended = false;
  for (size_t running = ends.size(); running > 1;) {
    std::ranges::pop_heap(turns_, std::greater());
    const auto [cost, index] = turns_.back();
    turns_.pop_back();
    const uint32_t search = searches_.Find(visits_[index].search);
    for (const Neighbor& neighbor : graph_.neighbors(visits_[index].node)) {
      if (partition_.group_of(neighbor.node) != ends.front().first) continue;
      if (!WasReached(neighbor.node)) Reach(neighbor.node, search, cost);
      const uint32_t other =
          searches_.Find(visits_[visit_of_[neighbor.node]].search);
      if (other == search) continue;
      searches_.Unite(search, other);
      waiting_[search] += waiting_[other];
      if (--running == 1) return ended;
    }
    if (--waiting_[search] == 0) {
      ended = true;
      --running;
    }
  }
  return ended;
}

void Splitter::Reach(NodeId node, uint32_t search, uint64_t cost) {
  visit_of_[node] = visits_.size();
  turns_.emplace_back(cost + graph_.degree(node), visits_.size());
  std::ranges::push_heap(turns_, std::greater());
  visits_.push_back({node, search});
  ++waiting_[search];
}

std::vector<std::vector<NodeId>> Splitter::Components() {
  std::vector<std::vector<NodeId>> components(waiting_.size());
  for (const Visit& visit : visits_) {
    const uint32_t search = searches_.Find(visit.search);
    if (waiting_[search] == 0) components[search].push_back(visit.node);
  }
  std::erase(components, std::vector<NodeId>());
  std::ranges::stable_sort(components, {}, std::ranges::size);
  return components;
}

void Splitter::SplitOff(GroupId group, std::vector<NodeId> component) {
  const std::span<const NodeId> members = partition_.members(group);
  // Only the last component can be over half, and then the rest is connected.
  if (2 * component.size() > members.size()) {
    const absl::flat_hash_set<NodeId> staying(component.begin(),
                                              component.end());
    component.assign(members.begin(), members.end());
    std::erase_if(component,
                  [&](NodeId node) { return staying.contains(node); });
  }
  const GroupId piece = clustering_.CreateGroup();
  for (const NodeId node : component) clustering_.Move(node, piece);
}

absl::Status Splitter::CheckInvariants() const {
  DisjointSets components;
  components.Reset(graph_.nodes().id_limit());
  for (NodeId node = 0; node < graph_.nodes().id_limit(); ++node) {
    for (const Neighbor& neighbor : graph_.neighbors(node)) {
      if (partition_.group_of(neighbor.node) == partition_.group_of(node)) {
        components.Unite(node, neighbor.node);
      }
    }
  }
  for (GroupId group = 0; group < partition_.group_id_limit(); ++group) {
    const std::span<const NodeId> members = partition_.members(group);
    for (const NodeId node : members) {
      if (graph_.degree(node) == 0 ||
          components.Find(node) != components.Find(members.front())) {
        return absl::InternalError("a group is not connected");
      }
    }
  }
  return absl::OkStatus();
}

}  // namespace shoal::qca
