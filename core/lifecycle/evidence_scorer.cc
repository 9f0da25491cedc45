#include "core/lifecycle/evidence_scorer.h"

#include <algorithm>
#include <cmath>

#include "core/base/interrupt.h"
#include "core/detect/modularity/likelihood.h"

namespace shoal {
namespace {

// These thresholds set how long a change waits, and were chosen on planted
// streams. Those of whether it is published at all are in significance.cc.

// Two separate groups still have this share of the edges that would run between
// them if they were one.
constexpr double kLeak = 0.1;

// Log-likelihood ratios that count as certain, by fresh edges and by all.
constexpr double kSplitByFresh = 6;
constexpr double kSplitByAll = 8;
constexpr double kMergeByFresh = 4;
constexpr double kMergeByAll = 6;

// A young group first shows as trees, of under two inner edges a member. With
// this many, and a few to spare, those have grown together.
constexpr double kDenseDegree = 3;
constexpr double kDenseMargin = 6;

// A group that keeps this share of its weight inside is on its own, and a
// community that keeps this share has dissolved.
constexpr double kIsolatedCohesion = 0.9;
constexpr double kDissolvedCohesion = 0.2;

// A node's move is clear if it has two more edges to its new group than its
// old.
constexpr double kClearLead = 2 - 1e-9;

// For what has little evidence but none against it, such as a star or a leaf.
constexpr double kModerateUncertainty = 0.4;

double ShareOf(double part, double rest) {
  return std::clamp(part / std::max(part + rest, 1e-9), 1e-9, 1 - 1e-9);
}

}  // namespace

double VolumeOf(const Graph& graph, const SetView& set) {
  constexpr size_t kSampleSize = 4096;
  const std::span<const NodeId> members = set.members();
  const size_t stride = 1 + members.size() / kSampleSize;
  double sum = 0;
  size_t count = 0;
  for (size_t index = 0; index < members.size(); index += stride, ++count) {
    sum += ToDouble(graph.strength(members[index]));
  }
  return count == 0 ? 0 : sum * members.size() / count;
}

struct EvidenceScorer::EdgeTotals {
  // Weights may be sums of money, and a pair's interactions come in bursts, so
  // evidence is counted in edges of the mean weight here.
  double InEdges(double weight) const {
    return end_count == 0 ? 0 : weight * end_count / all.total();
  }

  // The log-likelihood ratio of "a group of its own" to "one with the other
  // set", by `ends`, for a set that has `share` of their joint volume.
  double SplitLikelihoodRatio(const EdgeEnds& ends, double share) const {
    const double inner = InEdges(ends.inner);
    const double across = InEdges(ends.across);
    const double leak = kLeak * (1 - share);
    return inner / 2 * std::log((1 - leak) / share) + across * std::log(kLeak) +
           (inner + across) * (1 - share - leak) / 2;
  }

  Support SupportIf(bool strong, double otherwise = 1) const {
    return {.uncertainty = strong ? 0 : otherwise,
            .renewed = end_count == 0 ? 0 : fresh.total() / all.total()};
  }

  EdgeEnds all;    // Of weights.
  EdgeEnds fresh;  // Used since the change was first seen.
  int64_t end_count = 0;
  int64_t inner_end_count = 0;
  int64_t stale_end_count = 0;
  double size = 0;  // Without the nodes that have only stale edges.
};

EvidenceScorer::EdgeTotals EvidenceScorer::SumEdges(
    std::span<const NodeId> nodes, const SetView& inside,
    const SetView& other) const {
  EdgeTotals totals;
  graph_.PrefetchNeighbors(nodes);
  for (const NodeId node : nodes) {
    PollInterrupt();
    for (const Neighbor& neighbor : graph_.neighbors(node)) {
      graph_.PrefetchLastInteraction(neighbor.edge);
      inside.sets.Prefetch(neighbor.node);
      PrefetchItem(marks_, neighbor.node);
    }
  }
  for (const NodeId node : nodes) {
    PollInterrupt();
    size_t stale_ends = 0;
    for (const Neighbor& neighbor : graph_.neighbors(node)) {
      if (IsStale(node, neighbor)) {
        ++stale_ends;
        continue;
      }
      double EdgeEnds::*side = &EdgeEnds::elsewhere;
      // An edge that drew a node into the set is no test of the set.
      int64_t chosen_at =
          std::max(interactions_before_, MarksOf(node).last_move);
      if (inside.Contains(neighbor.node)) {
        side = &EdgeEnds::inner;
        ++totals.inner_end_count;
        chosen_at = std::max(chosen_at, MarksOf(neighbor.node).last_move);
      } else if (other.Contains(neighbor.node)) {
        side = &EdgeEnds::across;
      }
      ++totals.end_count;
      totals.all.*side += ToDouble(neighbor.weight);
      if (graph_.last_interaction(neighbor.edge) > chosen_at) {
        totals.fresh.*side += ToDouble(neighbor.weight);
      }
    }
    totals.stale_end_count += stale_ends;
    if (stale_ends == 0 || stale_ends < graph_.degree(node)) ++totals.size;
  }
  return totals;
}

bool EvidenceScorer::IsStale(NodeId node, const Neighbor& neighbor) const {
  return graph_.last_interaction(neighbor.edge) <=
         StaleThrough(MarksOf(node), MarksOf(neighbor.node));
}

Weight EvidenceScorer::WeightTo(NodeId node, const SetView& set) const {
  PollInterrupt();
  Weight weight = 0;
  for (const Neighbor& neighbor : graph_.neighbors(node)) {
    if (set.Contains(neighbor.node) && !IsStale(node, neighbor)) {
      weight += neighbor.weight;
    }
  }
  return weight;
}

bool EvidenceScorer::HasOnlyStaleEdges(NodeId node) const {
  return graph_.degree(node) > 0 &&
         std::ranges::all_of(
             graph_.neighbors(node),
             [&](const Neighbor& neighbor) { return IsStale(node, neighbor); });
}

GroupSample EvidenceScorer::SampleOf(const EdgeTotals& totals) const {
  const auto in_edges = [&](const EdgeEnds& ends) {
    return EdgeEnds{totals.InEdges(ends.inner), totals.InEdges(ends.across),
                    totals.InEdges(ends.elsewhere)};
  };
  if (totals.end_count == 0) return {.size = totals.size};
  const double total_weight = ToDouble(graph_.total_weight());
  const double mean_inner_weight =
      totals.all.inner / std::max<int64_t>(totals.inner_end_count, 1);
  return {
      .size = totals.size,
      .inner_edges = totals.inner_end_count / 2.0,
      .weight_ratio = mean_inner_weight * graph_.edge_count() / total_weight,
      .volume_share = totals.all.total() / (2 * total_weight),
      .all = in_edges(totals.all),
      .fresh = in_edges(totals.fresh)};
}

Score EvidenceScorer::Birth(const SetView& group) const {
  const EdgeTotals totals =
      SumEdges(group.members(), group, {group.sets, kNoSet});
  const GroupSample sample = SampleOf(totals);
  const double volume = totals.all.total();
  const bool strong =
      sample.IsNearClique() || totals.InEdges(totals.all.inner) >=
                                   kDenseDegree * totals.size + kDenseMargin;
  const bool isolated = totals.all.inner >= kIsolatedCohesion * volume;
  return {totals.SupportIf(strong, isolated ? kModerateUncertainty : 1),
          {totals.all.inner / 2, ExpectedWeight(volume, volume) / 2},
          GroupSignificance(sample, graph_.node_count()),
          totals.stale_end_count > 0};
}

Score EvidenceScorer::Split(const SetView& piece, const SetView& rest) const {
  const EdgeTotals totals = SumEdges(piece.members(), piece, rest);
  const GroupSample sample = SampleOf(totals);
  const double share = ShareOf(totals.all.total(), VolumeOf(graph_, rest));
  const bool strong =
      sample.IsNearClique() ||
      totals.SplitLikelihoodRatio(totals.fresh, share) >= kSplitByFresh ||
      totals.SplitLikelihoodRatio(totals.all, share) >=
          LogChoices(totals.size, rest.members().size()) + kSplitByAll;
  return {
      totals.SupportIf(strong),
      {totals.all.across, (totals.all.inner + totals.all.across) * (1 - share)},
      SplitSignificance(sample, 1 - share, graph_.node_count()),
      totals.stale_end_count > 0};
}

Score EvidenceScorer::Merge(const SetView& joiner, const SetView& host) const {
  const EdgeTotals totals = SumEdges(joiner.members(), joiner, host);
  const double host_volume = VolumeOf(graph_, host);
  const double share = ShareOf(totals.all.total(), host_volume);
  const bool strong =
      -totals.SplitLikelihoodRatio(totals.fresh, share) >= kMergeByFresh ||
      -totals.SplitLikelihoodRatio(totals.all, share) >= kMergeByAll;
  return {totals.SupportIf(strong),
          {totals.all.across, ExpectedWeight(totals.all.total(), host_volume)},
          MergeSignificance(SampleOf(totals), 1 - share, graph_.node_count()),
          totals.stale_end_count > 0};
}

Score EvidenceScorer::Death(const SetView& community) const {
  const EdgeTotals totals =
      SumEdges(community.members(), community, {community.sets, kNoSet});
  const bool strong =
      totals.all.inner <= kDissolvedCohesion * totals.all.total();
  return {totals.SupportIf(strong)};
}

Score EvidenceScorer::Join(NodeId node, const SetView& to) const {
  Score score = Move(node, {to.sets, kNoSet}, to);
  // It has no membership to lose, and one interaction may be all it ever has.
  score.support.uncertainty =
      std::min(score.support.uncertainty, kModerateUncertainty);
  return score;
}

Score EvidenceScorer::Move(NodeId node, const SetView& from,
                           const SetView& to) const {
  const EdgeTotals totals = SumEdges({&node, 1}, from, to);
  const double lead = totals.InEdges(totals.all.across - totals.all.inner);
  return {.support = totals.SupportIf(lead >= kClearLead),
          .has_stale_edges = totals.stale_end_count > 0};
}

double EvidenceScorer::ExpectedWeight(double volume,
                                      double other_volume) const {
  if (graph_.edge_count() == 0) return 0;
  return volume * other_volume / (2 * ToDouble(graph_.total_weight()));
}

}  // namespace shoal
