#include "core/lifecycle/settling_tracker.h"

#include <algorithm>
#include <map>
#include <utility>

#include "core/base/interrupt.h"
#include "core/lifecycle/connectivity.h"

namespace shoal {
namespace {

// A group this significant waits no longer than the shortest wait.
constexpr double kCertainSignificance = 24;

// A community with this share of the nodes lives only while it is significant.
constexpr double kWholeGraphShare = 0.85;

}  // namespace

SettlingTracker::SettlingTracker(const Graph& graph, const Groups& groups,
                                 CommunityTable& table,
                                 const TrackerOptions& options)
    : graph_(graph),
      groups_(groups),
      table_(table),
      communities_(table.sets()),
      options_(options),
      pending_(graph, options.settle, options.max_settle, options.ttl),
      reconciler_(groups, table, pending_, options.min_size,
                  options.detector_keeps_identity),
      matching_(reconciler_.matching()) {
  if (tests() && options.ttl != kForever && !options.detector_keeps_identity) {
    monitor_.emplace(graph, communities_, options.ttl, options.min_size);
  }
}

void SettlingTracker::EndStep(const StepEnd& step) {
  now_ = step.time;
  finalize_ = step.finalize;
  if (monitor_) monitor_->Advance(now_);
  for (const GroupId group : groups_.densified()) {
    pending_.Hasten({ChangeKey::kGroup, group}, now_);
  }
  if (groups_.moves().empty() && step.departed.empty() &&
      !reconciler_.is_new() && !finalize_ && !pending_.IsAnyDue(now_) &&
      !CheckIsDue()) {
    return;
  }

  BeginStep(step.departed);
  while (CheckIsDue()) {
    PollInterrupt();
    reconciler_.Reconcile();
    CheckRecentEdges(monitor_->NextDue());
  }
  do {
    reconciler_.Reconcile();
    while (const std::optional<ChangeKey> key = NextDue()) {
      PollInterrupt();
      if (reconciler_.IsStillPending(*key)) Evaluate(*key);
      reconciler_.Reconcile();
    }
  } while (ResolveUndersized());
  pending_.Unhide();
  reconciler_.EndStep();
}

void SettlingTracker::BeginStep(std::span<const NodeId> departed) {
  if (reconciler_.is_new()) {
    for (const auto& [id, slot] : table_.slots_by_id()) {
      PollInterrupt();
      shrunk_.Push(slot);
      if (monitor_) monitor_->Watch(slot);
    }
  }
  reconciler_.BeginStep(now_);
  marks_.resize(graph_.nodes().id_limit());
  for (const Groups::Move& move : groups_.moves()) {
    marks_[move.node].last_move = graph_.interaction_count();
  }
  for (const NodeId node : departed) {
    while (!communities_.memberships(node).empty()) {
      Remove(communities_.memberships(node).back().set, node, std::nullopt);
    }
  }
}

std::optional<ChangeKey> SettlingTracker::NextDue() const {
  return finalize_ ? pending_.First() : pending_.FirstDue(now_);
}

void SettlingTracker::Evaluate(ChangeKey key) {
  switch (key.kind) {
    case ChangeKey::kCommunity:
      return EvaluateCommunity(key.id);
    case ChangeKey::kGroup:
      return EvaluateGroup(key.id);
    case ChangeKey::kNode:
      return EvaluateNode(key.id);
  }
}

void SettlingTracker::EvaluateCommunity(Slot slot) {
  const ChangeKey key = {ChangeKey::kCommunity, slot};
  const EvidenceScorer scorer = ScorerFor(key);
  const GroupId group = matching_.followed(slot);
  if (group != kNoGroup && matching_.owner(group) != slot &&
      (options_.detector_keeps_identity || matching_.IsMostlyIn(slot, group))) {
    const Slot owner = matching_.owner(group);
    const Score score =
        scorer.Merge({communities_, slot}, {communities_, owner});
    if (Reject(key, score)) return;
    if (const auto cause = Decide(key, score)) Merge(slot, owner, *cause);
    return;
  }
  Score score = scorer.Death({communities_, slot});
  if (tests() &&
      HasComeApart(graph_, {communities_, slot}, options_.min_size)) {
    score.support.uncertainty = 0;
  }
  if (const auto cause = Decide(key, score)) {
    End(slot, {cause->first_seen});
  }
}

void SettlingTracker::EvaluateGroup(GroupId group) {
  const ChangeKey key = {ChangeKey::kGroup, group};
  const EvidenceScorer scorer = ScorerFor(key);
  const SetView members = {groups_.sets(), group};
  const Slot parent = ParentOf(group);
  Score score =
      parent == kNoSlot
          ? scorer.Birth(members)
          : scorer.Split(members, {groups_.sets(), matching_.followed(parent)});
  std::vector<NodeId> founders(members.members().begin(),
                               members.members().end());
  if (score.has_stale_edges) {
    std::erase_if(founders,
                  [&](NodeId node) { return scorer.HasOnlyStaleEdges(node); });
    if (founders.size() < options_.min_size) return RejectAsStale(key);
  }
  if (Reject(key, score)) return ReleaseDetached(group);
  if (RequiredSignificance() > 0 && !finalize_) {
    // A birth should name most of its group.
    if (parent == kNoSlot && monitor_ &&
        monitor_->IsGrowing(founders, marks_) && pending_.Hold(key, now_)) {
      return;
    }
    if (score.significance >= kCertainSignificance)
      score.support.uncertainty = 0;
  }
  const std::optional<Cause> cause = Decide(key, score);
  if (!cause) return;

  const Slot slot = Start(founders, parent, *cause);
  for (const NodeId node : founders) {
    for (const Slot left : reconciler_.CommunitiesLeftBy(node)) {
      Remove(left, node, cause->first_seen);
    }
    Add(slot, node, cause->first_seen);
  }
  reconciler_.Assign(slot, group);
}

Slot SettlingTracker::Start(std::span<const NodeId> members, Slot parent,
                            const Cause& cause) {
  const Slot slot = table_.Start(members, parent, cause, now_);
  if (monitor_) {
    monitor_->Watch(slot);
    if (parent != kNoSlot) monitor_->Watch(parent);
  }
  return slot;
}

void SettlingTracker::EvaluateNode(NodeId node) {
  const ChangeKey key = {ChangeKey::kNode, node};
  Placement placement = reconciler_.PlacementOf(node);
  // By groups and not communities, so that nodes that move together count for
  // each other.
  const auto group_of = [this](const Slots& slots) {
    return SetView{groups_.sets(), slots.empty()
                                       ? kNoGroup
                                       : matching_.followed(slots.front())};
  };
  const EvidenceScorer scorer = ScorerFor(key);
  const SetView to = group_of(placement.joins);
  Score score = communities_.memberships(node).empty()
                    ? scorer.Join(node, to)
                    : scorer.Move(node, group_of(placement.leaves), to);
  if (score.has_stale_edges && !placement.joins.empty() &&
      scorer.WeightTo(node, to) == 0) {
    if (placement.leaves.empty()) return RejectAsStale(key);
    placement.joins.clear();
  }
  if (tests() && placement.joins.empty() &&
      scorer.WeightTo(node, group_of(placement.leaves)) == 0) {
    score.support.uncertainty = 0;
  }
  const std::optional<Cause> cause = Decide(key, score);
  if (!cause) return;
  for (const Slot slot : placement.leaves) {
    Remove(slot, node, cause->first_seen);
  }
  for (const Slot slot : placement.joins) {
    Add(ClosestFollower(node, slot), node, cause->first_seen);
  }
}

Slot SettlingTracker::ClosestFollower(NodeId node, Slot owner) const {
  const std::span<const Slot> followers =
      matching_.followers(matching_.followed(owner));
  if (followers.size() == 1 || !tests()) return owner;
  const EvidenceScorer scorer(graph_, marks_, /*interactions_before=*/0);
  return std::ranges::max(followers, {}, [&](Slot slot) {
    return std::pair(scorer.WeightTo(node, {communities_, slot}),
                     slot == owner);
  });
}

double SettlingTracker::RequiredSignificance() const {
  // Ids are recycled, and compacting keeps more than so many, so their limit
  // tells whether there have ever been more nodes.
  return graph_.nodes().id_limit() <= kMaxUntestedNodes
             ? 0
             : MinSignificance(options_.sensitivity);
}

bool SettlingTracker::Reject(ChangeKey key, const Score& score) {
  if (score.significance >= RequiredSignificance()) return false;
  if (!finalize_) {
    pending_.Reject(key, ProspectOf(key, score), now_);
    return true;
  }
  // Finalizing waives the test, but must not undo what recent edges have shown.
  if (score.has_stale_edges) RejectAsStale(key);
  return score.has_stale_edges;
}

Prospect SettlingTracker::ProspectOf(ChangeKey key, const Score& score) const {
  if (score.significance > 0) return Prospect::kPromising;
  return key.kind == ChangeKey::kGroup && groups_.IsTreeLike(key.id)
             ? Prospect::kNone
             : Prospect::kPoor;
}

void SettlingTracker::RejectAsStale(ChangeKey key) {
  pending_.Reject(key, Prospect::kPoor, now_);
  if (finalize_) pending_.Hide(key);
}

void SettlingTracker::ReleaseDetached(GroupId group) {
  // Until then it may yet pass, and be a split rather than a birth.
  const Time first_seen = pending_.item({ChangeKey::kGroup, group}).first_seen;
  if (options_.ttl != kForever && now_ - first_seen < options_.ttl / 2) return;
  std::map<Slot, std::vector<NodeId>> leavers;
  for (const NodeId node : groups_.members(group)) {
    PollInterrupt();
    for (const Slot left : reconciler_.CommunitiesLeftBy(node))
      leavers[left].push_back(node);
  }
  for (const auto& [slot, nodes] : leavers) {
    if (AreDetached(graph_, nodes, {groups_.sets(), group},
                    {communities_, slot})) {
      for (const NodeId node : nodes) Remove(slot, node, std::nullopt);
    }
  }
}

void SettlingTracker::CheckRecentEdges(Slot slot) {
  const ChangeMonitor::Finding finding = monitor_->Check(slot, marks_);
  if (finding.kind == ChangeMonitor::Finding::kRescore) return Rescore(slot);
  if (RequiredSignificance() == 0) return;
  if (finding.kind == ChangeMonitor::Finding::kDeath) {
    MarkStale(slot, finding.change_point);
    End(slot, {now_});
  } else if (finding.kind == ChangeMonitor::Finding::kSplit &&
             finding.significance >= RequiredSignificance()) {
    SplitEarly(slot, finding);
  }
}

void SettlingTracker::Rescore(Slot slot) {
  const EvidenceScorer scorer(graph_, marks_, /*interactions_before=*/0);
  const double significance = scorer.Birth({communities_, slot}).significance;
  table_.SetSignificance(slot, significance);
  // Joining is not tested, so where no groups exist, a community can grow until
  // it is simply the graph.
  if (significance == 0 && graph_.node_count() > kMaxUntestedNodes &&
      communities_.size(slot) > kWholeGraphShare * graph_.node_count()) {
    End(slot, {now_});
  }
}

void SettlingTracker::SplitEarly(Slot parent,
                                 const ChangeMonitor::Finding& finding) {
  MarkStale(parent, finding.change_point);
  const Cause cause = {now_, finding.evidence, finding.significance};
  const Slot slot = Start(finding.piece, parent, cause);
  for (const NodeId node : finding.piece) {
    Remove(parent, node, now_);
    Add(slot, node, now_);
  }
}

void SettlingTracker::MarkStale(Slot slot, int64_t through) {
  for (const NodeId node : communities_.members(slot)) {
    marks_[node].stale_through = std::max(marks_[node].stale_through, through);
  }
}

EvidenceScorer SettlingTracker::ScorerFor(ChangeKey key) const {
  return {graph_, marks_, pending_.item(key).interactions_before};
}

std::optional<Cause> SettlingTracker::Decide(ChangeKey key,
                                             const Score& score) {
  if (!finalize_ && !pending_.IsReady(key, score.support, now_)) {
    pending_.Postpone(key, score.support, now_);
    return std::nullopt;
  }
  const Cause cause = {pending_.item(key).first_seen, score.evidence,
                       score.significance};
  pending_.SetPending(key, false, now_);
  return cause;
}

Slot SettlingTracker::ParentOf(GroupId group) const {
  std::map<CommunityId, size_t> leavers;
  for (const NodeId node : groups_.members(group)) {
    for (const Slot left : reconciler_.CommunitiesLeftBy(node)) {
      ++leavers[table_.id(left)];
    }
  }
  for (const auto& [id, count] : leavers) {
    if (options_.detector_keeps_identity ? id == matching_.origin(group)
                                         : 2 * count >= groups_.size(group)) {
      return table_.slots_by_id().at(id);
    }
  }
  return kNoSlot;
}

void SettlingTracker::Merge(Slot a, Slot b, const Cause& cause) {
  const GroupId group = matching_.followed(a);
  const auto [survivor, absorbed] =
      table_.SurvivesMerge(a, b) ? std::pair(a, b) : std::pair(b, a);
  for (const NodeId node : communities_.members(absorbed)) {
    if (!communities_.Contains(survivor, node)) {
      Add(survivor, node, cause.first_seen);
    }
  }
  RemoveAllMembers(absorbed);
  table_.Absorb(survivor, absorbed, cause);
  reconciler_.Assign(survivor, group);
}

bool SettlingTracker::ResolveUndersized() {
  bool found = false;
  while (!shrunk_.empty()) {
    const Slot slot = shrunk_.Pop();
    if (communities_.size(slot) >= options_.min_size || table_.HasEnded(slot)) {
      continue;
    }
    found = true;
    AdmitClearJoiners(slot);
    if (communities_.size(slot) >= options_.min_size) continue;
    End(slot, {});
  }
  return found;
}

void SettlingTracker::AdmitClearJoiners(Slot slot) {
  const GroupId group = matching_.followed(slot);
  if (group == kNoGroup || matching_.owner(group) != slot) return;
  for (const NodeId node : groups_.members(group)) {
    PollInterrupt();
    const ChangeKey key = {ChangeKey::kNode, node};
    if (!communities_.memberships(node).empty() || !pending_.IsPending(key)) {
      continue;
    }
    if (ScorerFor(key)
            .Join(node, {groups_.sets(), group})
            .support.uncertainty == 0) {
      Add(slot, node, pending_.item(key).first_seen);
    }
  }
}

void SettlingTracker::Add(Slot slot, NodeId node,
                          std::optional<Time> first_seen) {
  table_.Add(slot, node, first_seen);
  reconciler_.OnMembership(slot, node, 1);
}

void SettlingTracker::Remove(Slot slot, NodeId node,
                             std::optional<Time> first_seen) {
  table_.Remove(slot, node, first_seen);
  reconciler_.OnMembership(slot, node, -1);
  shrunk_.Push(slot);
}

void SettlingTracker::End(Slot slot, const Cause& cause) {
  RemoveAllMembers(slot);
  table_.End(slot, cause);
}

void SettlingTracker::RemoveAllMembers(Slot slot) {
  while (communities_.size(slot) > 0) {
    Remove(slot, communities_.members(slot).back(), std::nullopt);
  }
  reconciler_.OnEnded(slot);
  if (monitor_) monitor_->Unwatch(slot);
}

std::vector<int64_t> SettlingTracker::StaleMarks() const {
  std::vector<int64_t> stale(marks_.size());
  std::ranges::transform(marks_, stale.begin(), &NodeMarks::stale_through);
  return stale;
}

void SettlingTracker::SetStaleMarks(std::span<const int64_t> marks) {
  if (!monitor_) return;
  for (const int64_t through : marks)
    marks_.push_back({.stale_through = through});
}

void SettlingTracker::Save(Encoder& out) const {
  reconciler_.Save(out);
  pending_.Save(out);
  out.PutUint(marks_.size());
  for (const NodeMarks& marks : marks_) {
    out.PutUints(ZigZag(marks.last_move), ZigZag(marks.stale_through));
  }
  if (monitor_) monitor_->Save(out);
}

void SettlingTracker::Load(Decoder& in) {
  reconciler_.Load(in);
  pending_.Load(in, {groups_.sets().id_limit(), communities_.id_limit(),
                     graph_.nodes().id_limit()});
  marks_.resize(in.GetCount());
  in.Require(marks_.size() <= graph_.nodes().id_limit(), "a mark has no node");
  for (NodeMarks& marks : marks_) marks = {in.GetInt(), in.GetInt()};
  if (monitor_) monitor_->Load(in);
}

absl::Status SettlingTracker::CheckInvariants() const {
  return reconciler_.CheckInvariants(graph_.nodes().id_limit());
}

}  // namespace shoal
