#ifndef SHOAL_CORE_DETECT_DISJOINT_GROUPS_H_
#define SHOAL_CORE_DETECT_DISJOINT_GROUPS_H_

// For detectors that keep each node in one group at most, and no sums by group.

#include <span>
#include <vector>

#include "absl/status/status.h"
#include "core/base/codec.h"
#include "core/detect/groups.h"
#include "core/graph/graph.h"

namespace shoal {

// kNoGroup if the node is in none.
inline GroupId GroupOf(const Groups& groups, NodeId node) {
  const auto memberships = groups.sets().memberships(node);
  return memberships.empty() ? kNoGroup : memberships.front().set;
}

// Creates a group for each community. A node in several stays in the first.
void AdoptDisjoint(std::span<const std::vector<NodeId>> communities,
                   Groups& groups);

// Fails `in` if the groups that were loaded from it overlap.
void RequireDisjoint(const Graph& graph, const Groups& groups, Decoder& in);

// Internal unless each node with an edge is in one group, and no other in any.
absl::Status CheckPartition(const Graph& graph, const Groups& groups);

}  // namespace shoal

#endif  // SHOAL_CORE_DETECT_DISJOINT_GROUPS_H_
