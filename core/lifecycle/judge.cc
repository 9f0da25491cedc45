#include "core/lifecycle/judge.h"

#include <algorithm>
#include <cmath>

namespace shoal {
namespace {

constexpr double kLeak = 0.1;
constexpr double kSplitFresh = 6;
constexpr double kSplitAll = 8;
constexpr double kMergeFresh = 4;
constexpr double kMergeAll = 6;
constexpr double kBirthDegree = 3;
constexpr double kMoveLead = 2;

// The weight at the edge ends of a set's members, by where the edges lead. An
// edge inside the set has two such ends.
struct Ends {
  double total() const { return inner + across + elsewhere; }

  double inner = 0;
  double across = 0;  // To one other set.
  double elsewhere = 0;
};

struct Survey {
  // Weights may be sums of money, and a pair's interactions come in bursts, so
  // evidence is counted in edges of the mean weight here.
  double InEdges(double weight) const {
    return end_count == 0 ? 0 : weight * end_count / all.total();
  }
  double Renewed() const {
    return end_count == 0 ? 0 : fresh.total() / all.total();
  }

  Ends all;
  Ends fresh;  // Used since the change was first seen.
  int64_t end_count = 0;
  int64_t inner_end_count = 0;
  double size = 0;
};

Survey TakeSurvey(const Graph& graph, int64_t interactions_before,
                  std::span<const NodeId> nodes, const SetView& inside,
                  const SetView& other) {
  Survey survey = {.size = static_cast<double>(nodes.size())};
  for (const NodeId node : nodes) {
    for (const Neighbor& neighbor : graph.neighbors(node)) {
      double Ends::*side = &Ends::elsewhere;
      if (inside.Contains(neighbor.node)) {
        side = &Ends::inner;
        ++survey.inner_end_count;
      } else if (other.Contains(neighbor.node)) {
        side = &Ends::across;
      }
      ++survey.end_count;
      survey.all.*side += ToDouble(neighbor.weight);
      if (graph.last_interaction(neighbor.edge) > interactions_before) {
        survey.fresh.*side += ToDouble(neighbor.weight);
      }
    }
  }
  return survey;
}

// Estimated from an even sample if the set is large, so that the many small
// pieces of a huge community do not each cost its size.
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

// The log-likelihood ratio of "a group of its own" to "one with the other set",
// for a set that has `share` of their joint volume.
double Separateness(const Survey& survey, const Ends& ends, double share) {
  const double inner = survey.InEdges(ends.inner);
  const double across = survey.InEdges(ends.across);
  const double leak = kLeak * (1 - share);
  return inner / 2 * std::log((1 - leak) / share) + across * std::log(kLeak) +
         (inner + across) * (1 - share - leak) / 2;
}

// Most pairs have an edge, and most of the weight stays inside.
bool IsPlainlyAGroup(const Survey& survey) {
  return survey.inner_end_count >= 0.75 * survey.size * (survey.size - 1) &&
         survey.all.inner >= 0.7 * survey.all.total();
}

double ShareOf(double part, double rest) {
  return std::clamp(part / std::max(part + rest, 1e-9), 1e-9, 1 - 1e-9);
}

}  // namespace

Verdict Judge::Birth(const SetView& group) const {
  const Survey survey =
      TakeSurvey(graph_, interactions_before_, group.members(), group,
                 {group.sets, kNoSet});
  const double volume = survey.all.total();
  const bool isolated = survey.all.inner >= 0.9 * volume;
  const bool strong =
      IsPlainlyAGroup(survey) || isolated ||
      survey.InEdges(survey.all.inner) >= kBirthDegree * survey.size + 6;
  const double total = std::max(2 * ToDouble(graph_.total_weight()), 1e-9);
  return {{strong, survey.Renewed()},
          {survey.all.inner / 2, volume * volume / (2 * total)}};
}

Verdict Judge::Split(const SetView& piece, const SetView& rest) const {
  const Survey survey =
      TakeSurvey(graph_, interactions_before_, piece.members(), piece, rest);
  const double share = ShareOf(survey.all.total(), VolumeOf(graph_, rest));
  // What it takes to say which nodes form the piece.
  const double choice =
      survey.size * std::log(1 + rest.members().size() / survey.size) +
      rest.members().size() *
          std::log1p(survey.size / (1.0 + rest.members().size()));
  const bool strong =
      IsPlainlyAGroup(survey) ||
      Separateness(survey, survey.fresh, share) >= kSplitFresh ||
      Separateness(survey, survey.all, share) >= choice + kSplitAll;
  return {{strong, survey.Renewed()},
          {survey.all.across,
           (survey.all.inner + survey.all.across) * (1 - share)}};
}

Verdict Judge::Merge(const SetView& smaller, const SetView& larger) const {
  const Survey survey = TakeSurvey(graph_, interactions_before_,
                                   smaller.members(), smaller, larger);
  const double other_volume = VolumeOf(graph_, larger);
  const double share = ShareOf(survey.all.total(), other_volume);
  const bool strong =
      -Separateness(survey, survey.fresh, share) >= kMergeFresh ||
      -Separateness(survey, survey.all, share) >= kMergeAll;
  const double total = std::max(2 * ToDouble(graph_.total_weight()), 1e-9);
  return {{strong, survey.Renewed()},
          {survey.all.across, survey.all.total() * other_volume / total}};
}

Verdict Judge::Death(const SetView& community) const {
  const Survey survey =
      TakeSurvey(graph_, interactions_before_, community.members(), community,
                 {community.sets, kNoSet});
  const bool strong = survey.all.inner < 0.2 * survey.all.total();
  return {{strong, survey.Renewed()}};
}

Verdict Judge::Move(NodeId node, const SetView& from, const SetView& to) const {
  const Survey survey =
      TakeSurvey(graph_, interactions_before_, {&node, 1}, from, to);
  const bool strong =
      from.set == kNoSet ||
      survey.InEdges(survey.all.across - survey.all.inner) >= kMoveLead;
  return {{strong, survey.Renewed()}};
}

}  // namespace shoal
