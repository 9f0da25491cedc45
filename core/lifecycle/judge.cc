#include "core/lifecycle/judge.h"

#include <algorithm>
#include <cmath>

namespace shoal {
namespace {

// The thresholds below were chosen on planted streams; docs/quality.md says
// how.

// Two separate groups still have this share of the edges that would run between
// them if they were one.
constexpr double kLeak = 0.1;

// Log-likelihood ratios that leave no doubt, by fresh edges and by all.
constexpr double kSplitByFresh = 6;
constexpr double kSplitByAll = 8;
constexpr double kMergeByFresh = 4;
constexpr double kMergeByAll = 6;

// A plain group has edges between this share of its pairs, and keeps this share
// of its weight inside.
constexpr double kPlainDensity = 0.75;
constexpr double kPlainCohesion = 0.7;

// A young group first shows as trees, of under two inner edges a member. With
// this many, and a few to spare, those have grown together.
constexpr double kKnitDegree = 3;
constexpr double kKnitSpare = 6;

// A group that keeps this share of its weight inside is on its own, and a
// community that keeps this share has dissolved.
constexpr double kIsolatedCohesion = 0.9;
constexpr double kDissolvedCohesion = 0.2;

// A node's move is clear if it has two more edges to its new group than its
// old.
constexpr double kClearLead = 2 - 1e-9;

// For what has little evidence but none against it, such as a star or a leaf.
constexpr double kSomeDoubt = 0.4;

// The weight at the edge ends of a set's members, by where the edges lead. An
// edge inside the set has two such ends.
struct Ends {
  double total() const { return inner + across + elsewhere; }

  double inner = 0;
  double across = 0;  // To one other set.
  double elsewhere = 0;
};

double ShareOf(double part, double rest) {
  return std::clamp(part / std::max(part + rest, 1e-9), 1e-9, 1 - 1e-9);
}

// The logarithm of the number of ways to pick a piece out of a whole.
double LogChoices(double piece, double rest) {
  return rest == 0 ? 0
                   : piece * std::log1p(rest / piece) +
                         rest * std::log1p(piece / rest);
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

struct Judge::Survey {
  // Weights may be sums of money, and a pair's interactions come in bursts, so
  // evidence is counted in edges of the mean weight here.
  double InEdges(double weight) const {
    return end_count == 0 ? 0 : weight * end_count / all.total();
  }

  bool IsPlainlyAGroup() const {
    return inner_end_count >= kPlainDensity * size * (size - 1) &&
           all.inner >= kPlainCohesion * all.total();
  }

  // The log-likelihood ratio of "a group of its own" to "one with the other
  // set", by `ends`, for a set that has `share` of their joint volume.
  double Separateness(const Ends& ends, double share) const {
    const double inner = InEdges(ends.inner);
    const double across = InEdges(ends.across);
    const double leak = kLeak * (1 - share);
    return inner / 2 * std::log((1 - leak) / share) + across * std::log(kLeak) +
           (inner + across) * (1 - share - leak) / 2;
  }

  Support SupportIf(bool strong, double doubt_otherwise = 1) const {
    return {.doubt = strong ? 0 : doubt_otherwise,
            .renewed = end_count == 0 ? 0 : fresh.total() / all.total()};
  }

  Ends all;
  Ends fresh;  // Used since the change was first seen.
  int64_t end_count = 0;
  int64_t inner_end_count = 0;
  double size = 0;
};

Judge::Survey Judge::TakeSurvey(std::span<const NodeId> nodes,
                                const SetView& inside,
                                const SetView& other) const {
  Survey survey = {.size = static_cast<double>(nodes.size())};
  graph_.PrefetchNeighbors(nodes);
  for (const NodeId node : nodes) {
    for (const Neighbor& neighbor : graph_.neighbors(node)) {
      graph_.PrefetchEdge(neighbor.edge);
      inside.sets.Prefetch(neighbor.node);
      PrefetchItem(last_moves_, neighbor.node);
    }
  }
  for (const NodeId node : nodes) {
    for (const Neighbor& neighbor : graph_.neighbors(node)) {
      double Ends::*side = &Ends::elsewhere;
      // An edge that drew a node into the set is no test of the set.
      int64_t chosen_at = std::max(interactions_before_, last_moves_[node]);
      if (inside.Contains(neighbor.node)) {
        side = &Ends::inner;
        ++survey.inner_end_count;
        chosen_at = std::max(chosen_at, last_moves_[neighbor.node]);
      } else if (other.Contains(neighbor.node)) {
        side = &Ends::across;
      }
      ++survey.end_count;
      survey.all.*side += ToDouble(neighbor.weight);
      if (graph_.last_interaction(neighbor.edge) > chosen_at) {
        survey.fresh.*side += ToDouble(neighbor.weight);
      }
    }
  }
  return survey;
}

Verdict Judge::Birth(const SetView& group) const {
  const Survey survey =
      TakeSurvey(group.members(), group, {group.sets, kNoSet});
  const double volume = survey.all.total();
  const bool strong =
      survey.IsPlainlyAGroup() || survey.InEdges(survey.all.inner) >=
                                      kKnitDegree * survey.size + kKnitSpare;
  const bool isolated = survey.all.inner >= kIsolatedCohesion * volume;
  return {survey.SupportIf(strong, isolated ? kSomeDoubt : 1),
          {survey.all.inner / 2, ByChance(volume, volume) / 2}};
}

Verdict Judge::Split(const SetView& piece, const SetView& rest) const {
  const Survey survey = TakeSurvey(piece.members(), piece, rest);
  const double share = ShareOf(survey.all.total(), VolumeOf(graph_, rest));
  const bool strong =
      survey.IsPlainlyAGroup() ||
      survey.Separateness(survey.fresh, share) >= kSplitByFresh ||
      survey.Separateness(survey.all, share) >=
          LogChoices(survey.size, rest.members().size()) + kSplitByAll;
  return {survey.SupportIf(strong),
          {survey.all.across,
           (survey.all.inner + survey.all.across) * (1 - share)}};
}

Verdict Judge::Merge(const SetView& joiner, const SetView& host) const {
  const Survey survey = TakeSurvey(joiner.members(), joiner, host);
  const double host_volume = VolumeOf(graph_, host);
  const double share = ShareOf(survey.all.total(), host_volume);
  const bool strong =
      -survey.Separateness(survey.fresh, share) >= kMergeByFresh ||
      -survey.Separateness(survey.all, share) >= kMergeByAll;
  return {survey.SupportIf(strong),
          {survey.all.across, ByChance(survey.all.total(), host_volume)}};
}

Verdict Judge::Death(const SetView& community) const {
  const Survey survey =
      TakeSurvey(community.members(), community, {community.sets, kNoSet});
  const bool strong =
      survey.all.inner <= kDissolvedCohesion * survey.all.total();
  return {survey.SupportIf(strong)};
}

Verdict Judge::Join(NodeId node, const SetView& to) const {
  Verdict verdict = Move(node, {to.sets, kNoSet}, to);
  // It has no membership to lose, and one interaction may be all it ever has.
  verdict.support.doubt = std::min(verdict.support.doubt, kSomeDoubt);
  return verdict;
}

Verdict Judge::Move(NodeId node, const SetView& from, const SetView& to) const {
  const Survey survey = TakeSurvey({&node, 1}, from, to);
  const double lead = survey.InEdges(survey.all.across - survey.all.inner);
  return {survey.SupportIf(lead >= kClearLead)};
}

double Judge::ByChance(double volume, double other_volume) const {
  if (graph_.edge_count() == 0) return 0;
  return volume * other_volume / (2 * ToDouble(graph_.total_weight()));
}

}  // namespace shoal
