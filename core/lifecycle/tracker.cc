#include "core/lifecycle/tracker.h"

#include <algorithm>
#include <map>
#include <utility>

#include "core/base/status_macros.h"

namespace shoal {

Tracker::Tracker(const Graph& graph, const Groups& groups, Ledger& ledger,
                 const TrackerOptions& options)
    : graph_(graph),
      groups_(groups),
      ledger_(ledger),
      communities_(ledger.sets()),
      min_size_(options.min_size),
      keep_lineage_(options.keep_lineage),
      matching_(groups, communities_, min_size_),
      agenda_(graph, options.settle, options.max_settle) {}

void Tracker::EndStep(const StepEnd& step) {
  now_ = step.time;
  finalize_ = step.finalize;
  const auto next = [this] {
    return finalize_ ? agenda_.First() : agenda_.FirstDue(now_);
  };
  if (groups_.moves().empty() && step.departed.empty() && !unmatched_ &&
      !next()) {
    return;
  }

  ReadMoves();
  ReadDescents();
  for (const NodeId node : step.departed) {
    while (!communities_.memberships(node).empty()) {
      Remove(communities_.memberships(node).back().set, node, std::nullopt);
    }
  }
  do {
    Reconcile();
    while (const std::optional<Subject> subject = next()) {
      Look(*subject);
      Reconcile();
    }
  } while (EndUndersized());
  unmatched_ = false;
}

void Tracker::ReadMoves() {
  matching_.Grow();
  last_moves_.resize(graph_.nodes().id_limit());
  if (unmatched_) {
    for (const auto& [id, slot] : ledger_.slots_by_id()) {
      stale_communities_.Push(slot);
      shrunk_.Push(slot);
      for (const NodeId node : communities_.members(slot)) {
        stale_nodes_.Push(node);
      }
    }
  }
  for (const Groups::Move& move : groups_.moves()) {
    matching_.CountMove(move);
    stale_groups_.Push(move.group);
    last_moves_[move.node] = graph_.interaction_count();
    agenda_.SetPending({Subject::kNode, move.node}, false, now_);
    stale_nodes_.Push(move.node);
    for (const auto& membership : communities_.memberships(move.node)) {
      stale_communities_.Push(membership.set);
    }
  }
}

void Tracker::ReadDescents() {
  for (const auto& [group, other, split] : groups_.descents()) {
    if (split) {
      // The parent may itself be a piece that is not yet published.
      const auto parents = matching_.followers(other);
      matching_.SetOrigin(group, parents.empty() ? matching_.origin(other)
                                                 : ledger_.id(parents.front()));
      continue;
    }
    while (!matching_.followers(group).empty()) {
      const Slot slot = matching_.followers(group).back();
      Follow(slot, other);
      stale_communities_.Push(slot);
    }
  }
}

void Tracker::Reconcile() {
  while (!stale_communities_.empty() || !stale_groups_.empty()) {
    while (!stale_communities_.empty()) {
      RematchCommunity(stale_communities_.Pop());
    }
    if (!stale_groups_.empty()) RematchGroup(stale_groups_.Pop());
  }
  while (!stale_nodes_.empty()) {
    const NodeId node = stale_nodes_.Pop();
    agenda_.SetPending({Subject::kNode, node}, !PlacementOf(node).empty(),
                       now_);
  }
}

void Tracker::RematchCommunity(Slot slot) {
  GroupId group = matching_.followed(slot);
  if (!keep_lineage_ || (unmatched_ && group == kNoGroup)) {
    group = matching_.BestGroup(slot);
  } else if (group != kNoGroup && groups_.size(group) == 0) {
    group = kNoGroup;
  }
  Follow(slot, group);
  if (group != kNoGroup) {
    const Slot owner = matching_.owner(group);
    if (owner == kNoSlot ||
        matching_.overlap(slot, group) > matching_.overlap(owner, group)) {
      SetOwner(group, slot);
    }
  }
  agenda_.SetPending({Subject::kCommunity, slot}, LacksGroup(slot), now_);
}

void Tracker::RematchGroup(GroupId group) {
  if (groups_.size(group) == 0) matching_.SetOrigin(group, 0);
  if (groups_.size(group) < min_size_) {
    for (const Slot slot : matching_.followers(group)) {
      stale_communities_.Push(slot);
    }
  }
  if (const Slot owner = matching_.owner(group); owner != kNoSlot) {
    stale_communities_.Push(owner);
  } else {
    SetOwner(group, matching_.BestOwner(group));
  }
  if (agenda_.SetPending({Subject::kGroup, group}, LacksCommunity(group),
                         now_)) {
    for (const NodeId node : groups_.members(group)) stale_nodes_.Push(node);
  }
}

void Tracker::Follow(Slot slot, GroupId group) {
  const GroupId before = matching_.followed(slot);
  if (group == before) return;
  if (before != kNoGroup) {
    // When the piece of a split outgrows the rest, it is still the same split.
    if (group != kNoGroup) {
      stale_groups_.Push(group);
      agenda_.HandOver({Subject::kGroup, group}, {Subject::kGroup, before});
    }
    if (matching_.owner(before) == slot) SetOwner(before, kNoSlot);
    stale_groups_.Push(before);
  }
  matching_.Follow(slot, group);
  for (const NodeId node : communities_.members(slot)) stale_nodes_.Push(node);
}

void Tracker::SetOwner(GroupId group, Slot slot) {
  const Slot before = matching_.owner(group);
  if (slot == before) return;
  if (before != kNoSlot && slot != kNoSlot) {
    // Whichever of the two leads, it is still the same merge.
    agenda_.HandOver({Subject::kCommunity, slot},
                     {Subject::kCommunity, before});
  }
  matching_.SetOwner(group, slot);
  for (const Slot changed : {before, slot}) {
    if (changed != kNoSlot) stale_communities_.Push(changed);
  }
  stale_groups_.Push(group);
  for (const NodeId node : groups_.members(group)) stale_nodes_.Push(node);
}

bool Tracker::LacksGroup(Slot slot) const {
  const GroupId group = matching_.followed(slot);
  return communities_.size(slot) > 0 &&
         (group == kNoGroup || matching_.owner(group) != slot ||
          groups_.size(group) < min_size_);
}

bool Tracker::LacksCommunity(GroupId group) const {
  return groups_.size(group) >= min_size_ && matching_.owner(group) == kNoSlot;
}

bool Tracker::IsInFollowedGroup(NodeId node, Slot slot) const {
  return groups_.sets().Contains(matching_.followed(slot), node);
}

// A node stays as it is while its group's birth or its community's merge is
// settling, since that will place it.
Tracker::Placement Tracker::PlacementOf(NodeId node) const {
  const auto published = communities_.memberships(node);
  Placement placement;
  bool awaits_birth = false;
  for (const auto& membership : groups_.sets().memberships(node)) {
    const GroupId group = membership.set;
    awaits_birth |= LacksCommunity(group);
    if (matching_.owner(group) != kNoSlot &&
        std::ranges::none_of(published, [&](const auto& community) {
          return matching_.followed(community.set) == group;
        })) {
      placement.joins.push_back(matching_.owner(group));
    }
  }
  for (const auto& community : published) {
    if (!awaits_birth && !IsInFollowedGroup(node, community.set)) {
      placement.leaves.push_back(community.set);
    }
  }
  return placement;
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
  // The matching is not redone for each change in a group's size.
  stale_communities_.Push(slot);
  Reconcile();
  if (!agenda_.IsPending(subject)) return;

  const Judge judge = JudgeOf(subject);
  const GroupId group = matching_.followed(slot);
  if (group != kNoGroup && matching_.owner(group) != slot &&
      (keep_lineage_ || matching_.IsMostlyIn(slot, group))) {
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
  // As above: a community that lacks a group may by now fit this one.
  for (const NodeId node : groups_.members(group)) {
    for (const auto& membership : communities_.memberships(node)) {
      stale_communities_.Push(membership.set);
    }
  }
  Reconcile();
  if (!agenda_.IsPending(subject)) return;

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
  matching_.Grow();
  for (const NodeId node : groups_.members(group)) {
    Slots leaves;
    for (const auto& community : communities_.memberships(node)) {
      if (!IsInFollowedGroup(node, community.set)) {
        leaves.push_back(community.set);
      }
    }
    for (const Slot left : leaves) Remove(left, node, cause->first_seen);
    Add(slot, node, cause->first_seen);
  }
  Follow(slot, group);
  SetOwner(group, slot);
}

void Tracker::LookAtNode(NodeId node) {
  const Subject subject = {Subject::kNode, node};
  const Placement placement = PlacementOf(node);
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
  for (const Slot slot : placement.leaves)
    Remove(slot, node, cause->first_seen);
  for (const Slot slot : placement.joins) Add(slot, node, cause->first_seen);
}

Judge Tracker::JudgeOf(Subject subject) const {
  return {graph_, last_moves_, agenda_.item(subject).interactions_before};
}

std::optional<Cause> Tracker::Decide(Subject subject, const Verdict& verdict) {
  if (!finalize_ && !agenda_.IsRipe(subject, verdict.support, now_)) {
    agenda_.Postpone(subject, now_);
    return std::nullopt;
  }
  const Cause cause = {agenda_.item(subject).first_seen, verdict.evidence};
  agenda_.SetPending(subject, false, now_);
  return cause;
}

Slot Tracker::ParentOf(GroupId group) const {
  std::map<CommunityId, size_t> leavers;
  for (const NodeId node : groups_.members(group)) {
    for (const auto& community : communities_.memberships(node)) {
      if (!IsInFollowedGroup(node, community.set)) {
        ++leavers[ledger_.id(community.set)];
      }
    }
  }
  for (const auto& [id, count] : leavers) {
    if (keep_lineage_ ? id == matching_.origin(group)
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
  SetOwner(group, survivor);
}

bool Tracker::EndUndersized() {
  bool ended = false;
  while (!shrunk_.empty()) {
    const Slot slot = shrunk_.Pop();
    if (communities_.size(slot) >= min_size_ || ledger_.HasEnded(slot))
      continue;
    Disband(slot);
    ledger_.End(slot, {});
    ended = true;
  }
  return ended;
}

void Tracker::Add(Slot slot, NodeId node, std::optional<Time> first_seen) {
  ledger_.Add(slot, node, first_seen);
  matching_.CountMember(slot, node, 1);
  stale_communities_.Push(slot);
  stale_nodes_.Push(node);
}

void Tracker::Remove(Slot slot, NodeId node, std::optional<Time> first_seen) {
  ledger_.Remove(slot, node, first_seen);
  matching_.CountMember(slot, node, -1);
  stale_communities_.Push(slot);
  stale_nodes_.Push(node);
  shrunk_.Push(slot);
}

void Tracker::Disband(Slot slot) {
  while (communities_.size(slot) > 0) {
    Remove(slot, communities_.members(slot).back(), std::nullopt);
  }
  Follow(slot, kNoGroup);
  agenda_.SetPending({Subject::kCommunity, slot}, false, now_);
}

void Tracker::Save(Encoder& out) const {
  out.PutBool(unmatched_);
  matching_.Save(out);
  agenda_.Save(out);
  out.PutUint(last_moves_.size());
  for (const int64_t count : last_moves_) out.PutInt(count);
}

void Tracker::Load(Decoder& in) {
  unmatched_ = in.GetBool();
  matching_.Load(in);
  agenda_.Load(in, {groups_.sets().id_limit(), communities_.id_limit(),
                    graph_.nodes().id_limit()});
  last_moves_.resize(in.GetCount());
  for (int64_t& count : last_moves_) count = in.GetInt();
}

absl::Status Tracker::CheckInvariants() const {
  SHOAL_RETURN_IF_ERROR(matching_.CheckInvariants());
  size_t disagreements = 0;
  bool all_pending = true;
  const auto expect = [&](Subject subject, bool disagrees) {
    disagreements += disagrees ? 1 : 0;
    all_pending &= !disagrees || agenda_.IsPending(subject);
  };
  for (const auto& [id, slot] : ledger_.slots_by_id()) {
    expect({Subject::kCommunity, slot}, LacksGroup(slot));
  }
  for (GroupId group = 0; group < groups_.sets().id_limit(); ++group) {
    expect({Subject::kGroup, group}, LacksCommunity(group));
  }
  for (NodeId node = 0; node < graph_.nodes().id_limit(); ++node) {
    expect({Subject::kNode, node}, !PlacementOf(node).empty());
  }
  if (!all_pending || disagreements != agenda_.size()) {
    return absl::InternalError("the agenda is stale");
  }
  return absl::OkStatus();
}

}  // namespace shoal
