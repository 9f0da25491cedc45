#include "core/lifecycle/tracker.h"

#include <map>
#include <utility>

namespace shoal {

Tracker::Tracker(const Graph& graph, const Groups& groups, Ledger& ledger,
                 const TrackerOptions& options)
    : graph_(graph),
      groups_(groups),
      ledger_(ledger),
      communities_(ledger.sets()),
      options_(options),
      agenda_(graph, options.settle, options.max_settle),
      reconciler_(groups, ledger, agenda_, options.min_size,
                  options.keep_lineage),
      matching_(reconciler_.matching()) {
  if (options.keep_lineage && options.max_settle == Duration::zero()) {
    mirror_.emplace(graph, groups, ledger, options.min_size);
  }
}

void Tracker::EndStep(const StepEnd& step) {
  if (mirror_) return mirror_->EndStep(step.time);
  now_ = step.time;
  finalize_ = step.finalize;
  if (groups_.moves().empty() && step.departed.empty() &&
      !reconciler_.is_new() && !finalize_ && !agenda_.IsAnyDue(now_)) {
    return;
  }

  BeginStep(step.departed);
  do {
    reconciler_.Reconcile();
    while (const std::optional<Subject> subject = NextSubject()) {
      if (reconciler_.IsStillPending(*subject)) Look(*subject);
      reconciler_.Reconcile();
    }
  } while (ResolveUndersized());
  reconciler_.EndStep();
}

void Tracker::BeginStep(std::span<const NodeId> departed) {
  if (reconciler_.is_new()) {
    for (const auto& [id, slot] : ledger_.slots_by_id()) shrunk_.Push(slot);
  }
  reconciler_.BeginStep(now_);
  last_moves_.resize(graph_.nodes().id_limit());
  for (const Groups::Move& move : groups_.moves()) {
    last_moves_[move.node] = graph_.interaction_count();
  }
  for (const NodeId node : departed) {
    while (!communities_.memberships(node).empty()) {
      Remove(communities_.memberships(node).back().set, node, std::nullopt);
    }
  }
}

std::optional<Subject> Tracker::NextSubject() const {
  return finalize_ ? agenda_.First() : agenda_.FirstDue(now_);
}

void Tracker::Look(Subject subject) {
  switch (subject.kind) {
    case Subject::kCommunity:
      return LookAtCommunity(subject.id);
    case Subject::kGroup:
      return LookAtGroup(subject.id);
    case Subject::kNode:
      return LookAtNode(subject.id);
  }
}

void Tracker::LookAtCommunity(Slot slot) {
  const Subject subject = {Subject::kCommunity, slot};
  const Judge judge = JudgeOf(subject);
  const GroupId group = matching_.followed(slot);
  if (group != kNoGroup && matching_.owner(group) != slot &&
      (options_.keep_lineage || matching_.IsMostlyIn(slot, group))) {
    const Slot owner = matching_.owner(group);
    const Verdict verdict =
        judge.Merge({communities_, slot}, {communities_, owner});
    if (const auto cause = Decide(subject, verdict)) Merge(slot, owner, *cause);
  } else if (const auto cause =
                 Decide(subject, judge.Death({communities_, slot}))) {
    Disband(slot);
    ledger_.End(slot, {cause->first_seen});
  }
}

void Tracker::LookAtGroup(GroupId group) {
  const Subject subject = {Subject::kGroup, group};
  const Judge judge = JudgeOf(subject);
  const SetView members = {groups_.sets(), group};
  const Slot parent = ParentOf(group);
  const std::optional<Cause> cause = Decide(
      subject,
      parent == kNoSlot
          ? judge.Birth(members)
          : judge.Split(members, {groups_.sets(), matching_.followed(parent)}));
  if (!cause) return;

  const Slot slot = ledger_.Start(groups_.members(group), parent, *cause, now_);
  for (const NodeId node : groups_.members(group)) {
    for (const Slot left : reconciler_.CommunitiesLeftBy(node)) {
      Remove(left, node, cause->first_seen);
    }
    Add(slot, node, cause->first_seen);
  }
  reconciler_.Assign(slot, group);
}

void Tracker::LookAtNode(NodeId node) {
  const Subject subject = {Subject::kNode, node};
  const Placement placement = reconciler_.PlacementOf(node);
  // By groups and not communities, so that nodes that move together count for
  // each other.
  const auto group_of = [this](const Slots& slots) {
    return SetView{groups_.sets(), slots.empty()
                                       ? kNoGroup
                                       : matching_.followed(slots.front())};
  };
  const Judge judge = JudgeOf(subject);
  const std::optional<Cause> cause =
      Decide(subject, communities_.memberships(node).empty()
                          ? judge.Join(node, group_of(placement.joins))
                          : judge.Move(node, group_of(placement.leaves),
                                       group_of(placement.joins)));
  if (!cause) return;
  for (const Slot slot : placement.leaves) {
    Remove(slot, node, cause->first_seen);
  }
  for (const Slot slot : placement.joins) Add(slot, node, cause->first_seen);
}

Judge Tracker::JudgeOf(Subject subject) const {
  return {graph_, last_moves_, agenda_.item(subject).interactions_before};
}

std::optional<Cause> Tracker::Decide(Subject subject, const Verdict& verdict) {
  if (!finalize_ && !agenda_.IsRipe(subject, verdict.support, now_)) {
    agenda_.Postpone(subject, verdict.support, now_);
    return std::nullopt;
  }
  const Cause cause = {agenda_.item(subject).first_seen, verdict.evidence};
  agenda_.SetPending(subject, false, now_);
  return cause;
}

Slot Tracker::ParentOf(GroupId group) const {
  std::map<CommunityId, size_t> leavers;
  for (const NodeId node : groups_.members(group)) {
    for (const Slot left : reconciler_.CommunitiesLeftBy(node)) {
      ++leavers[ledger_.id(left)];
    }
  }
  for (const auto& [id, count] : leavers) {
    if (options_.keep_lineage ? id == matching_.origin(group)
                              : 2 * count >= groups_.size(group)) {
      return ledger_.slots_by_id().at(id);
    }
  }
  return kNoSlot;
}

void Tracker::Merge(Slot a, Slot b, const Cause& cause) {
  const GroupId group = matching_.followed(a);
  const auto [survivor, absorbed] =
      ledger_.Outranks(a, b) ? std::pair(a, b) : std::pair(b, a);
  for (const NodeId node : communities_.members(absorbed)) {
    if (!communities_.Contains(survivor, node)) {
      Add(survivor, node, cause.first_seen);
    }
  }
  Disband(absorbed);
  ledger_.Absorb(survivor, absorbed, cause);
  reconciler_.Assign(survivor, group);
}

bool Tracker::ResolveUndersized() {
  bool found = false;
  while (!shrunk_.empty()) {
    const Slot slot = shrunk_.Pop();
    if (communities_.size(slot) >= options_.min_size ||
        ledger_.HasEnded(slot)) {
      continue;
    }
    found = true;
    AdmitClearJoiners(slot);
    if (communities_.size(slot) >= options_.min_size) continue;
    Disband(slot);
    ledger_.End(slot, {});
  }
  return found;
}

void Tracker::AdmitClearJoiners(Slot slot) {
  const GroupId group = matching_.followed(slot);
  if (group == kNoGroup || matching_.owner(group) != slot) return;
  for (const NodeId node : groups_.members(group)) {
    const Subject subject = {Subject::kNode, node};
    if (!communities_.memberships(node).empty() ||
        !agenda_.IsPending(subject)) {
      continue;
    }
    if (JudgeOf(subject).Join(node, {groups_.sets(), group}).support.doubt ==
        0) {
      Add(slot, node, agenda_.item(subject).first_seen);
    }
  }
}

void Tracker::Add(Slot slot, NodeId node, std::optional<Time> first_seen) {
  ledger_.Add(slot, node, first_seen);
  reconciler_.OnMembership(slot, node, 1);
}

void Tracker::Remove(Slot slot, NodeId node, std::optional<Time> first_seen) {
  ledger_.Remove(slot, node, first_seen);
  reconciler_.OnMembership(slot, node, -1);
  shrunk_.Push(slot);
}

void Tracker::Disband(Slot slot) {
  while (communities_.size(slot) > 0) {
    Remove(slot, communities_.members(slot).back(), std::nullopt);
  }
  reconciler_.OnDisbanded(slot);
}

void Tracker::Save(Encoder& out) const {
  if (mirror_) return mirror_->Save(out);
  reconciler_.Save(out);
  agenda_.Save(out);
  out.PutUint(last_moves_.size());
  for (const int64_t count : last_moves_) out.PutInt(count);
}

void Tracker::Load(Decoder& in) {
  if (mirror_) return mirror_->Load(in);
  reconciler_.Load(in);
  agenda_.Load(in, {groups_.sets().id_limit(), communities_.id_limit(),
                    graph_.nodes().id_limit()});
  last_moves_.resize(in.GetCount());
  for (int64_t& count : last_moves_) count = in.GetInt();
}

absl::Status Tracker::CheckInvariants() const {
  if (mirror_) return mirror_->CheckInvariants();
  return reconciler_.CheckInvariants(graph_.nodes().id_limit());
}

}  // namespace shoal
