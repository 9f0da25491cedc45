#ifndef SHOAL_CORE_LIFECYCLE_TRACKER_H_
#define SHOAL_CORE_LIFECYCLE_TRACKER_H_

#include <cstdint>
#include <optional>
#include <vector>

#include "absl/container/inlined_vector.h"
#include "absl/status/status.h"
#include "core/base/codec.h"
#include "core/base/time.h"
#include "core/base/work_list.h"
#include "core/detect/detector.h"
#include "core/detect/groups.h"
#include "core/graph/graph.h"
#include "core/lifecycle/agenda.h"
#include "core/lifecycle/judge.h"
#include "core/lifecycle/ledger.h"
#include "core/lifecycle/matching.h"

namespace shoal {

struct TrackerOptions {
  size_t min_size = 3;
  // Both unset means that settling follows activity.
  std::optional<Duration> settle;
  std::optional<Duration> max_settle;
  // As Algorithm::keeps_lineage.
  bool keep_lineage = false;
};

// Brings the ledger's communities into line with the detector's groups, slowly
// enough that only lasting changes are published.
//
// Wherever the Matching shows a disagreement, it goes on the Agenda. If it is
// still there when its time comes, the Judge weighs it, and once it is ripe the
// Ledger is changed. A step costs the moves in it and the changes that fall
// due.
class Tracker {
 public:
  // The first three must outlive the tracker. Any groups must be new in the
  // open step; the ledger may hold communities.
  Tracker(const Graph& graph, const Groups& groups, Ledger& ledger,
          const TrackerOptions& options);

  // Reads this step's moves, and changes the ledger by what is ripe.
  void EndStep(const StepEnd& step);

  // When a step is needed even if nothing changes, or kNever.
  Time NextDeadline() const { return agenda_.NextDeadline(); }

  size_t settling_count() const { return agenda_.size(); }

  // Load requires a new tracker, made after the rest was loaded.
  void Save(Encoder& out) const;
  void Load(Decoder& in);

  // Internal if a disagreement is not on the agenda, or a count is stale.
  absl::Status CheckInvariants() const;

 private:
  using Slots = absl::InlinedVector<Slot, 2>;
  // The communities that a node should join and leave.
  struct Placement {
    bool empty() const { return joins.empty() && leaves.empty(); }

    Slots joins;
    Slots leaves;
  };

  // Finding the disagreements.
  void ReadMoves();
  void ReadDescents();
  void Reconcile();
  void RematchCommunity(Slot slot);
  void RematchGroup(GroupId group);
  void Follow(Slot slot, GroupId group);
  void SetOwner(GroupId group, Slot slot);
  bool LacksGroup(Slot slot) const;
  bool LacksCommunity(GroupId group) const;
  bool IsInFollowedGroup(NodeId node, Slot slot) const;
  Placement PlacementOf(NodeId node) const;

  // Resolving them.
  void Look(Subject subject);
  void LookAtCommunity(Slot slot);
  void LookAtGroup(GroupId group);
  void LookAtNode(NodeId node);
  Judge JudgeOf(Subject subject) const;
  // Takes a ripe subject off the agenda, and postpones any other.
  std::optional<Cause> Decide(Subject subject, const Verdict& verdict);
  // The community that `group` is a piece of, or kNoSlot: the one noted, or the
  // one that at least half of its nodes are leaving.
  Slot ParentOf(GroupId group) const;
  void Merge(Slot a, Slot b, const Cause& cause);
  // Returns whether any community was too small to live.
  bool EndUndersized();

  // Changing the ledger and the matching together.
  void Add(Slot slot, NodeId node, std::optional<Time> first_seen);
  void Remove(Slot slot, NodeId node, std::optional<Time> first_seen);
  void Disband(Slot slot);

  const Graph& graph_;
  const Groups& groups_;
  Ledger& ledger_;
  const NodeSets& communities_;
  const size_t min_size_;
  const bool keep_lineage_;

  Matching matching_;
  Agenda agenda_;
  // By node: the graph's interaction count when it last changed group.
  std::vector<int64_t> last_moves_;
  // The ledger was filled by someone else, and nothing has been matched yet.
  bool unmatched_ = true;

  // These hold only during a step.
  Time now_;
  bool finalize_ = false;
  WorkList stale_communities_;
  WorkList stale_groups_;
  WorkList stale_nodes_;
  WorkList shrunk_;
};

}  // namespace shoal

#endif  // SHOAL_CORE_LIFECYCLE_TRACKER_H_
