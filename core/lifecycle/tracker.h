#ifndef SHOAL_CORE_LIFECYCLE_TRACKER_H_
#define SHOAL_CORE_LIFECYCLE_TRACKER_H_

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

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
#include "core/lifecycle/mirror.h"
#include "core/lifecycle/reconciler.h"

namespace shoal {

struct TrackerOptions {
  size_t min_size = 3;
  // Both unset means that settling follows activity.
  std::optional<Duration> settle;
  std::optional<Duration> max_settle;
  // As Algorithm::keeps_lineage. The detector's Adopt must then start by
  // creating one group for each community, in order.
  bool keep_lineage = false;
};

// Brings the ledger's communities into line with the detector's groups, slowly
// enough that only lasting changes are published.
//
// The Reconciler puts each disagreement on the Agenda. If it is still there
// when its time comes, the Judge weighs it, and once it is ripe the Ledger is
// changed. A step costs the moves in it and the changes that fall due.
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

  // Load requires a tracker that was made while the ledger was empty, and that
  // the graph, the groups and the ledger have been loaded since.
  void Save(Encoder& out) const;
  void Load(Decoder& in);

  // Internal if a disagreement is not on the agenda, or a count is stale.
  absl::Status CheckInvariants() const;

 private:
  void BeginStep(std::span<const NodeId> departed);
  // The next to be looked at in this step.
  std::optional<Subject> NextSubject() const;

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
  // Ends the communities that are too small. Returns whether there were any.
  bool ResolveUndersized();
  // A small group whose members take turns must not die for want of those who
  // are still settling, so these join it early.
  void AdmitClearJoiners(Slot slot);

  // These change the ledger, and tell the reconciler.
  void Add(Slot slot, NodeId node, std::optional<Time> first_seen);
  void Remove(Slot slot, NodeId node, std::optional<Time> first_seen);
  void Disband(Slot slot);

  const Graph& graph_;
  const Groups& groups_;
  Ledger& ledger_;
  const NodeSets& communities_;
  const TrackerOptions options_;

  // If set, it does all the work.
  std::optional<Mirror> mirror_;
  Agenda agenda_;
  Reconciler reconciler_;
  const Matching& matching_;
  // By node: the graph's interaction count when it last changed group.
  std::vector<int64_t> last_moves_;

  // These hold only during a step.
  Time now_;
  bool finalize_ = false;
  WorkList shrunk_;
};

}  // namespace shoal

#endif  // SHOAL_CORE_LIFECYCLE_TRACKER_H_
