#include "core/detect/tiles/topology.h"

#include <utility>

namespace shoal {

void Topology::FindCommonNeighbors(NodeId u, NodeId v,
                                   std::vector<NodeId>& common) const {
  common.clear();
  if (graph_.degree(u) > graph_.degree(v)) std::swap(u, v);
  for (const Neighbor& neighbor : graph_.neighbors(u)) {
    if (Admits(neighbor.edge) && AreAdjacent(neighbor.node, v)) {
      common.push_back(neighbor.node);
    }
  }
}

void Topology::FindSharedCores(NodeId u, NodeId v,
                               std::vector<GroupId>& shared) const {
  shared.clear();
  const NodeSets& sets = cores_.sets();
  if (sets.memberships(u).size() > sets.memberships(v).size()) std::swap(u, v);
  for (const auto& membership : sets.memberships(u)) {
    if (Holds(membership.set, v)) shared.push_back(membership.set);
  }
}

std::optional<NodeId> Topology::Probe(GroupId core, NodeId node,
                                      size_t index) const {
  if (graph_.degree(node) <= cores_.size(core)) {
    const Neighbor& neighbor = graph_.neighbors(node)[index];
    if (Admits(neighbor.edge) && Holds(core, neighbor.node)) {
      return neighbor.node;
    }
  } else if (AreAdjacent(node, cores_.members(core)[index])) {
    return cores_.members(core)[index];
  }
  return std::nullopt;
}

bool Topology::HasTriangleIn(GroupId core, NodeId node) const {
  return AnyNeighborIn(core, node, [&](NodeId second) {
    const bool lighter = graph_.degree(second) < graph_.degree(node);
    return AnyNeighborIn(core, lighter ? second : node, [&](NodeId third) {
      return AreAdjacent(third, lighter ? node : second);
    });
  });
}

}  // namespace shoal
