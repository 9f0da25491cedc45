#ifndef SHOAL_CORE_LIFECYCLE_MIRROR_H_
#define SHOAL_CORE_LIFECYCLE_MIRROR_H_

#include <vector>

#include "absl/status/status.h"
#include "core/base/codec.h"
#include "core/base/time.h"
#include "core/base/work_list.h"
#include "core/detect/groups.h"
#include "core/graph/graph.h"
#include "core/lifecycle/ledger.h"

namespace shoal {

// The Tracker's way when the detector keeps its own lineage and nothing
// settles: after each step, the communities are the groups that are large
// enough. With nothing to match or to weigh, a move costs the same however many
// communities its node is in.
class Mirror {
 public:
  // As the Tracker's. The ledger's communities, by id, are groups 0, 1, 2 and
  // so on.
  Mirror(const Graph& graph, const Groups& groups, Ledger& ledger,
         size_t min_size);

  void EndStep(Time now);

  // Load requires that the ledger was empty when the mirror was made.
  void Save(Encoder& out) const;
  void Load(Decoder& in);

  // Internal if the communities differ from the groups.
  absl::Status CheckInvariants() const;

 private:
  struct Link {
    Slot slot = kNoSlot;  // The group's community.
    // Only during a step: the community from which it split off, and that
    // community's group at the time.
    Slot origin = kNoSlot;
    GroupId parent = kNoGroup;
  };
  struct Merger {
    Slot survivor;
    Slot absorbed;
    Evidence evidence;
  };

  // Hands the communities on from group to group. The ledger stays as it is.
  void ReadDescents();
  void Start(GroupId group, Time now);
  // Whether the community from which `piece` split off loses a node to it.
  bool TakesFromOrigin(GroupId piece) const;
  bool IsLargeEnough(GroupId group) const {
    return groups_.size(group) >= min_size_;
  }
  // Puts `node` in or out of the group's community, as the group has it.
  void Copy(GroupId group, NodeId node);
  void CopyAll(GroupId group);
  void Disband(Slot slot);

  const Graph& graph_;
  const Groups& groups_;
  Ledger& ledger_;
  const NodeSets& communities_;
  const size_t min_size_;

  std::vector<Link> links_;  // By group.

  // These hold only during a step.
  WorkList changed_;
  WorkList heirs_;
  std::vector<Merger> mergers_;
};

}  // namespace shoal

#endif  // SHOAL_CORE_LIFECYCLE_MIRROR_H_
