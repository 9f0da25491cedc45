#include "core/lifecycle/change_monitor.h"

#include <algorithm>
#include <map>

#include "absl/container/flat_hash_set.h"
#include "core/base/interrupt.h"
#include "core/lifecycle/significance.h"

namespace shoal {
namespace {

constexpr int kChecksPerTtl = 8;
constexpr uint32_t kChecksPerScoring = 4;

// What counts as recent for a split, in TTLs.
constexpr double kShortestRecency = 0.2;
constexpr double kLongestRecency = 0.6;

// A piece keeps at least this much of its weight inside, relative to the rest.
constexpr double kMinRelativeCohesion = 0.6;

// A silent community that has this share of its recent edges with one other has
// not died, but is about to merge.
constexpr double kMergingShare = 0.25;

// A group is growing if more than this share of it has just joined.
constexpr double kGrowingShare = 0.15;

}  // namespace

ChangeMonitor::ChangeMonitor(const Graph& graph, const NodeSets& communities,
                             Duration ttl, size_t min_size)
    : graph_(graph),
      communities_(communities),
      ttl_(ttl),
      min_size_(min_size),
      activity_(ttl, graph.interaction_count()),
      counted_(graph.interaction_count()) {}

void ChangeMonitor::Advance(Time now) {
  now_ = now;
  const int64_t count = graph_.interaction_count();
  checks_left_ = count - std::exchange(counted_, count);
  activity_.Advance(now, count);
}

void ChangeMonitor::Watch(Slot slot) {
  Unwatch(slot);
  states_[slot].checked_at = graph_.interaction_count();
  Schedule(slot);
}

void ChangeMonitor::Unwatch(Slot slot) {
  states_.resize(communities_.id_limit());
  schedule_.erase({std::exchange(states_[slot], {}).next_check, slot});
}

void ChangeMonitor::Schedule(Slot slot) {
  Time& next_check = states_[slot].next_check;
  schedule_.erase({next_check, slot});
  next_check = now_ + std::max(ttl_ / kChecksPerTtl, Duration(1));
  schedule_.emplace(next_check, slot);
}

Slot ChangeMonitor::NextDue() const {
  return checks_left_ > 0 && !schedule_.empty() &&
                 schedule_.begin()->first <= now_
             ? schedule_.begin()->second
             : kNoSlot;
}

ChangeMonitor::Finding ChangeMonitor::Check(Slot slot,
                                            std::span<const NodeMarks> marks) {
  --checks_left_;
  Schedule(slot);
  State& state = states_[slot];
  // Too little has happened since the last check.
  if (state.checked_at > activity_.StartOfLast(0.5 / kChecksPerTtl)) return {};
  state.checked_at = graph_.interaction_count();

  ReadInnerEdges(slot, marks);
  if (const std::optional<int64_t> start = DetectSilence(state)) {
    if (IsMerging(slot, *start)) return {};
    return {.kind = Finding::kDeath,
            .change_point = graph_.interaction_count()};
  }
  if (std::optional<Finding> split = DetectSplit(slot))
    return *std::move(split);
  state.checks_since_scoring =
      (state.checks_since_scoring + 1) % kChecksPerScoring;
  return {.kind = state.checks_since_scoring == 0 ? Finding::kRescore
                                                  : Finding::kNone};
}

bool ChangeMonitor::IsGrowing(std::span<const NodeId> members,
                              std::span<const NodeMarks> marks) const {
  if (activity_.CountAt(now_ - ttl_ / (2 * kChecksPerTtl)) ==
      graph_.interaction_count()) {
    return false;
  }
  const int64_t start = activity_.StartOfLast(1.0 / kChecksPerTtl);
  const size_t joiners = std::ranges::count_if(
      members, [&](NodeId node) { return marks[node].last_move > start; });
  return joiners > 1 + kGrowingShare * members.size();
}

std::optional<ChangeMonitor::Finding> ChangeMonitor::DetectSplit(Slot slot) {
  const std::span<const NodeId> members = communities_.members(slot);
  const std::optional<SplitSearch::Split> split =
      split_search_.Find(members.size(), edges_,
                         {activity_.StartOfLast(kShortestRecency),
                          activity_.StartOfLast(kLongestRecency)},
                         min_size_);
  if (!split) return std::nullopt;
  Finding finding = {.kind = Finding::kSplit,
                     .change_point = split->change_point,
                     .significance = split->significance};
  for (const uint32_t index : split->piece)
    finding.piece.push_back(members[index]);
  if (!WeighSplit(slot, finding)) return std::nullopt;
  return finding;
}

bool ChangeMonitor::WeighSplit(Slot slot, Finding& split) const {
  const absl::flat_hash_set<NodeId> in_piece(split.piece.begin(),
                                             split.piece.end());
  EdgeEnds piece;
  EdgeEnds rest;
  for (const NodeId node : communities_.members(slot)) {
    PollInterrupt();
    const bool side = in_piece.contains(node);
    EdgeEnds& ends = side ? piece : rest;
    for (const Neighbor& neighbor : graph_.neighbors(node)) {
      if (graph_.last_interaction(neighbor.edge) <= split.change_point)
        continue;
      if (!communities_.Contains(slot, neighbor.node)) {
        ends.elsewhere += ToDouble(neighbor.weight);
      } else if (in_piece.contains(neighbor.node) == side) {
        ends.inner += ToDouble(neighbor.weight);
      } else {
        ends.across += ToDouble(neighbor.weight);
      }
    }
  }
  split.evidence = {piece.across, (piece.inner + piece.across) * rest.total() /
                                      (piece.total() + rest.total())};
  return piece.inner * rest.total() >=
         kMinRelativeCohesion * rest.inner * piece.total();
}

void ChangeMonitor::ReadInnerEdges(Slot slot,
                                   std::span<const NodeMarks> marks) {
  const std::span<const NodeId> members = communities_.members(slot);
  graph_.PrefetchNeighbors(members);
  position_.resize(graph_.nodes().id_limit(), kOutsider);
  int64_t last_stale = 0;
  for (uint32_t index = 0; index < members.size(); ++index) {
    position_[members[index]] = index;
    last_stale = std::max(last_stale, marks[members[index]].stale_through);
  }
  found_.Clear();
  for (uint32_t index = 0; index < members.size(); ++index) {
    PollInterrupt();
    found_.MakeRoom(graph_.degree(members[index]));
    for (const Neighbor& neighbor : graph_.neighbors(members[index])) {
      const uint32_t other = position_[neighbor.node];
      found_.PushIf(other < index, {index, other, neighbor.edge});
    }
  }
  for (const NodeId node : members) position_[node] = kOutsider;
  // In a loop of their own, these loads do not wait for each other.
  edges_.resize(found_.size());
  std::ranges::transform(
      found_.items(), edges_.begin(), [&](const FoundEdge& edge) {
        return InnerEdge{edge.u, edge.v, graph_.last_interaction(edge.id)};
      });
  std::erase_if(edges_, [&](const InnerEdge& edge) {
    return edge.last_used <= last_stale &&
           edge.last_used <=
               StaleThrough(marks[members[edge.u]], marks[members[edge.v]]);
  });
}

std::optional<int64_t> ChangeMonitor::DetectSilence(State& state) {
  std::optional<int64_t> silent_since;
  for (size_t stretch = 0; stretch < kStretches.size(); ++stretch) {
    const int64_t start = activity_.StartOfLast(kStretches[stretch]);
    const ActivityHistory::Reading latest = {
        std::ranges::count_if(
            edges_,
            [&](const InnerEdge& edge) { return edge.last_used > start; }),
        graph_.interaction_count() - start};
    ActivityHistory& history = state.histories[stretch];
    const auto overlapping =
        static_cast<size_t>(kStretches[stretch] * kChecksPerTtl);
    if (!silent_since && history.IsSilent(latest, overlapping))
      silent_since = start;
    history.Add(latest);
  }
  return silent_since;
}

bool ChangeMonitor::IsMerging(Slot slot, int64_t start) const {
  std::map<Slot, size_t> ends_by_community;
  size_t ends = 0;
  for (const NodeId node : communities_.members(slot)) {
    PollInterrupt();
    for (const Neighbor& neighbor : graph_.neighbors(node)) {
      if (graph_.last_interaction(neighbor.edge) <= start) continue;
      ++ends;
      for (const auto& membership : communities_.memberships(neighbor.node)) {
        if (membership.set != slot) ++ends_by_community[membership.set];
      }
    }
  }
  return ends >= communities_.size(slot) &&
         std::ranges::any_of(ends_by_community, [&](const auto& entry) {
           return entry.second >= kMergingShare * ends;
         });
}

void ChangeMonitor::Save(Encoder& out) const {
  activity_.Save(out);
  out.PutInt(counted_);
  out.PutUint(schedule_.size());
  for (const auto& [next_check, slot] : schedule_) {
    out.PutUint(slot);
    out.PutTime(next_check);
    out.PutInt(states_[slot].checked_at);
    out.PutUint(states_[slot].checks_since_scoring);
    for (const ActivityHistory& history : states_[slot].histories)
      history.Save(out);
  }
}

void ChangeMonitor::Load(Decoder& in) {
  activity_.Load(in);
  counted_ = in.GetInt();
  in.Require(counted_ >= 0 && counted_ <= graph_.interaction_count(),
             "a count of interactions is out of range");
  states_.resize(communities_.id_limit());
  for (size_t left = in.GetCount(); left > 0; --left) {
    PollInterrupt();
    const Slot slot = in.GetBelow(states_.size());
    if (!in.Require(in.ok() && communities_.size(slot) > 0 &&
                        states_[slot].next_check == kNever,
                    "a monitored community is free or repeats")) {
      return;
    }
    State& state = states_[slot];
    state.next_check = in.GetTime();
    in.Require(state.next_check != kNever,
               "a monitored community is never due");
    state.checked_at = in.GetInt();
    state.checks_since_scoring = in.GetBelow(kChecksPerScoring);
    for (ActivityHistory& history : state.histories) history.Load(in);
    schedule_.emplace(state.next_check, slot);
  }
}

}  // namespace shoal
