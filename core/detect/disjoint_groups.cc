#include "core/detect/disjoint_groups.h"

#include <algorithm>

namespace shoal {

void AdoptDisjoint(std::span<const std::vector<NodeId>> communities,
                   Groups& groups) {
  for (const std::vector<NodeId>& members : communities) {
    const GroupId group = groups.Create();
    for (const NodeId node : members) {
      if (GroupOf(groups, node) == kNoGroup) groups.Join(group, node);
    }
  }
}

void RequireDisjoint(const Graph& graph, const Groups& groups, Decoder& in) {
  for (NodeId node = 0; node < graph.nodes().id_limit(); ++node) {
    in.Require(groups.sets().memberships(node).size() <= 1,
               "the groups overlap");
  }
}

absl::Status CheckPartition(const Graph& graph, const Groups& groups) {
  for (NodeId node = 0; node < graph.nodes().id_limit(); ++node) {
    if (groups.sets().memberships(node).size() !=
        std::min<size_t>(graph.degree(node), 1)) {
      return absl::InternalError("the groups are no partition of the graph");
    }
  }
  return absl::OkStatus();
}

}  // namespace shoal
