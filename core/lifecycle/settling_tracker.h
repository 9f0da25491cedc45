#ifndef SHOAL_CORE_LIFECYCLE_SETTLING_TRACKER_H_
#define SHOAL_CORE_LIFECYCLE_SETTLING_TRACKER_H_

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
#include "core/lifecycle/change_monitor.h"
#include "core/lifecycle/community_table.h"
#include "core/lifecycle/evidence_scorer.h"
#include "core/lifecycle/matching.h"
#include "core/lifecycle/pending_changes.h"
#include "core/lifecycle/reconciler.h"
#include "core/lifecycle/tracker.h"

namespace shoal {

// Brings the published communities into line with the detector's groups, slowly
// enough that only lasting changes are published.
//
// The Reconciler adds each difference to the PendingChanges. If it is still
// there when it falls due, an EvidenceScorer scores it, and once it has waited
// as long as its score requires, the CommunityTable is changed. Unless the
// sensitivity is kAll, a birth, merge or split must also be significant, and a
// ChangeMonitor brings splits and deaths forward. The groups then lag behind
// the communities, and the edges that hold them back are marked as stale.
//
// A step costs the moves in it, and the changes and checks that fall due.
class SettlingTracker final : public Tracker {
 public:
  // As NewTracker.
  SettlingTracker(const Graph& graph, const Groups& groups,
                  CommunityTable& table, const TrackerOptions& options);

  void EndStep(const StepEnd& step) override;
  Time NextDeadline() const override { return pending_.NextDeadline(); }
  size_t settling_count() const override { return pending_.size(); }
  std::vector<int64_t> StaleMarks() const override;
  void SetStaleMarks(std::span<const int64_t> marks) override;
  void Save(Encoder& out) const override;
  void Load(Decoder& in) override;
  absl::Status CheckInvariants() const override;

 private:
  void BeginStep(std::span<const NodeId> departed);
  // The next change to evaluate in this step.
  std::optional<ChangeKey> NextDue() const;

  void Evaluate(ChangeKey key);
  void EvaluateCommunity(Slot slot);
  void EvaluateGroup(GroupId group);
  void EvaluateNode(NodeId node);
  EvidenceScorer ScorerFor(ChangeKey key) const;
  // Removes a change that is ready from `pending_`, and postpones any other.
  std::optional<Cause> Decide(ChangeKey key, const Score& score);
  // Postpones a birth, merge or split that fails its test, and returns true.
  bool Reject(ChangeKey key, const Score& score);
  Prospect ProspectOf(ChangeKey key, const Score& score) const;
  // Postpones a change that only stale edges support.
  void RejectAsStale(ChangeKey key);
  // Zero where the test is waived.
  double RequiredSignificance() const;
  bool tests() const { return options_.sensitivity != Sensitivity::kAll; }

  // Lets those members of a rejected group leave their communities who have no
  // edge to the rest of them.
  void ReleaseDetached(GroupId group);
  // Of the communities that follow the group of `owner`, the one to which
  // `node` has most weight.
  Slot ClosestFollower(NodeId node, Slot owner) const;

  bool CheckIsDue() const { return monitor_ && monitor_->NextDue() != kNoSlot; }
  void CheckRecentEdges(Slot slot);
  void Rescore(Slot slot);
  void SplitEarly(Slot parent, const ChangeMonitor::Finding& finding);
  void MarkStale(Slot slot, int64_t through);
  Slot Start(std::span<const NodeId> members, Slot parent, const Cause& cause);
  // The community that `group` is a piece of, or kNoSlot: the one noted, or the
  // one that at least half of its nodes are leaving.
  Slot ParentOf(GroupId group) const;
  void Merge(Slot a, Slot b, const Cause& cause);
  // Ends the communities that are too small. Returns whether there were any.
  bool ResolveUndersized();
  // A small group whose members take turns must not die for want of those who
  // are still settling, so these join it early.
  void AdmitClearJoiners(Slot slot);

  // These change the table, and notify the reconciler.
  void Add(Slot slot, NodeId node, std::optional<Time> first_seen);
  void Remove(Slot slot, NodeId node, std::optional<Time> first_seen);
  void RemoveAllMembers(Slot slot);
  void End(Slot slot, const Cause& cause);

  const Graph& graph_;
  const Groups& groups_;
  CommunityTable& table_;
  const NodeSets& communities_;
  const TrackerOptions options_;

  PendingChanges pending_;
  Reconciler reconciler_;
  const Matching& matching_;
  std::vector<NodeMarks> marks_;  // By node.
  // Unset where nothing is tested, or recency has no meaning.
  std::optional<ChangeMonitor> monitor_;

  // These hold only during a step.
  Time now_;
  bool finalize_ = false;
  WorkList shrunk_;
};

}  // namespace shoal

#endif  // SHOAL_CORE_LIFECYCLE_SETTLING_TRACKER_H_
