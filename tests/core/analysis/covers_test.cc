#include "core/analysis/score/covers.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <set>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "core/analysis/score/frames.h"
#include "core/analysis/score/modularity.h"
#include "core/base/random.h"
#include "tests/support/status.h"

namespace shoal {
namespace {

using Set = std::set<int>;
using Sets = std::vector<Set>;

constexpr double kTolerance = 1e-9;
constexpr auto kInvalid = absl::StatusCode::kInvalidArgument;

std::vector<Community> Named(const Sets& sets) {
  std::vector<Community> communities;
  for (const Set& set : sets) {
    communities.push_back({.id = std::ssize(communities) + 1});
    for (const int node : set) {
      communities.back().members.push_back(absl::StrCat(node));
    }
  }
  return communities;
}

double Shared(const Set& a, const Set& b) {
  return std::ranges::count_if(a, [&](int node) { return b.contains(node); });
}

double Together(const Sets& sets, int u, int v) {
  return std::ranges::count_if(
      sets, [&](const Set& set) { return set.contains(u) && set.contains(v); });
}

// The measures straight from their definitions, pair by pair.
class PlainMeasures {
 public:
  PlainMeasures(const Sets& found, const Sets& truth)
      : found_(found), truth_(truth) {
    for (const Set& set : found) nodes_.insert(set.begin(), set.end());
    for (const Set& set : truth) nodes_.insert(set.begin(), set.end());
    n_ = nodes_.size();
  }

  double Nmi() const {
    double information = 0;
    double entropies = 0;
    for (const Set& y : Padded(truth_)) entropies += H(y.size());
    for (const Set& x : Padded(found_)) {
      entropies += H(x.size());
      for (const Set& y : Padded(truth_)) {
        const double both = Shared(x, y);
        if (both == 0) continue;
        information += both / n_ * std::log2(n_ * both / x.size() / y.size());
      }
    }
    return 2 * information / entropies;
  }

  double Omega() const {
    const double pairs = n_ * (n_ - 1) / 2;
    std::map<double, double> found_counts;
    std::map<double, double> true_counts;
    double observed = 0;
    for (const int u : nodes_) {
      for (const int v : nodes_) {
        if (u >= v) continue;
        ++found_counts[Together(found_, u, v)];
        ++true_counts[Together(truth_, u, v)];
        observed += (Together(found_, u, v) == Together(truth_, u, v)) / pairs;
      }
    }
    double expected = 0;
    for (const auto& [j, count] : found_counts) {
      expected += count * true_counts[j] / pairs / pairs;
    }
    return (observed - expected) / (1 - expected);
  }

  double BCubed(const Sets& own_sets, const Sets& other_sets) const {
    const Sets own = Padded(own_sets);
    const Sets other = Padded(other_sets);
    double mean = 0;
    for (const int u : nodes_) {
      double sum = 0;
      double count = 0;
      for (const int v : nodes_) {
        const double together = Together(own, u, v);
        if (together == 0) continue;
        sum += std::min(together, Together(other, u, v)) / together;
        ++count;
      }
      mean += sum / count / n_;
    }
    return mean;
  }

  double OnmiLfk() const {
    double sum = 0;
    for (const Set& x : found_) sum += Given(x, truth_) / H(x) / found_.size();
    for (const Set& y : truth_) sum += Given(y, found_) / H(y) / truth_.size();
    return 1 - sum / 2;
  }

  double OnmiMax() const {
    double found_entropy = 0;
    double true_entropy = 0;
    double unexplained = 0;
    for (const Set& x : found_) {
      found_entropy += H(x);
      unexplained += Given(x, truth_);
    }
    for (const Set& y : truth_) {
      true_entropy += H(y);
      unexplained += Given(y, found_);
    }
    return (found_entropy + true_entropy - unexplained) / 2 /
           std::max(found_entropy, true_entropy);
  }

 private:
  double H(double w) const { return w > 0 ? -w / n_ * std::log2(w / n_) : 0; }
  double H(const Set& x) const { return H(x.size()) + H(n_ - x.size()); }

  double Given(const Set& x, const Sets& others) const {
    double least = H(x);
    for (const Set& y : others) {
      const double d = Shared(x, y);
      const double c = x.size() - d;
      const double b = y.size() - d;
      const double a = n_ - b - c - d;
      if (d > 0 && H(a) + H(d) > H(b) + H(c) + 1e-13) {
        least = std::min(least, H(a) + H(b) + H(c) + H(d) - H(y));
      }
    }
    return least;
  }

  Sets Padded(Sets sets) const {
    for (const int node : nodes_) {
      if (Together(sets, node, node) == 0) sets.push_back({node});
    }
    return sets;
  }

  Sets found_;
  Sets truth_;
  Set nodes_;
  double n_ = 0;
};

// Mostly the same groups for every call, with some nodes moved or left out.
Sets RandomSets(Random& random, bool overlapping) {
  Sets sets(3 + random.Below(4));
  for (int node = 0; node < 30; ++node) {
    if (random.Chance(0.15)) continue;
    sets[random.Chance(0.7) ? node % 3 : random.Below(sets.size())].insert(
        node);
    while (overlapping && random.Chance(0.25)) {
      sets[random.Below(sets.size())].insert(node);
    }
  }
  std::erase(sets, Set());
  return sets;
}

TEST(CompareCovers, AgreesWithThePlainDefinitions) {
  for (int seed = 0; seed < 60; ++seed) {
    SCOPED_TRACE(seed);
    Random random(seed);
    const bool overlapping = seed % 2 == 0;
    const Sets found = RandomSets(random, overlapping);
    const Sets truth = RandomSets(random, overlapping);
    const PlainMeasures plain(found, truth);
    ASSERT_OK_AND_ASSIGN(const CoverScore score,
                         CompareCovers(Named(found), Named(truth)));
    EXPECT_NEAR(*score.omega, plain.Omega(), kTolerance);
    EXPECT_NEAR(*score.onmi_lfk, plain.OnmiLfk(), kTolerance);
    EXPECT_NEAR(*score.onmi_max, plain.OnmiMax(), kTolerance);
    EXPECT_NEAR(*score.bcubed_precision, plain.BCubed(found, truth),
                kTolerance);
    EXPECT_NEAR(*score.bcubed_recall, plain.BCubed(truth, found), kTolerance);
    ASSERT_EQ(score.nmi.has_value(), !overlapping);
    if (overlapping) continue;
    EXPECT_NEAR(*score.nmi, plain.Nmi(), kTolerance);
    // On partitions Omega is ARI.
    EXPECT_NEAR(*score.ari, plain.Omega(), kTolerance);
  }
}

TEST(CompareCovers, GivesOneForEqualCovers) {
  for (const Sets& sets : std::vector<Sets>{
           {{1}}, {{1, 2, 3}}, {{1}, {2}, {3}}, {{1, 2}, {3, 4, 5}}}) {
    ASSERT_OK_AND_ASSIGN(const CoverScore score,
                         CompareCovers(Named(sets), Named(sets)));
    for (const CoverMeasure& measure : kCoverMeasures) {
      EXPECT_EQ(score.*measure.value, 1) << measure.name;
    }
  }
  const auto with_universe = Named({{1, 2, 3}, {1, 2}});
  EXPECT_EQ(CompareCovers(with_universe, with_universe)->onmi_lfk, 1);
}

TEST(CompareCovers, MatchesEachCommunityToItsLargestOverlaps) {
  // The first ties between two groups, and the last meets none.
  ASSERT_OK_AND_ASSIGN(const CoverScore score,
                       CompareCovers(Named({{1, 5}, {2, 3, 4, 6}, {20}}),
                                     Named({{1, 2, 3, 4}, {5, 6}, {7}, {8}})));
  const double f1 = (1.0 / 3 + 0.5 + 0.75) / 3;
  EXPECT_DOUBLE_EQ(*score.community_precision, (0.5 + 0.5 + 0.75) / 3);
  EXPECT_DOUBLE_EQ(*score.community_recall, (0.25 + 0.5 + 0.75) / 3);
  EXPECT_DOUBLE_EQ(*score.community_f1, f1);
  EXPECT_DOUBLE_EQ(*score.community_nf1, f1 * (2.0 / 4) / (3.0 / 2));
  EXPECT_EQ(CompareCovers(Named({{1}}), Named({{2}}))->community_f1, 0);
}

TEST(CompareCovers, NarrowsTheScopeButNotTheCoverage) {
  const auto found = Named({{1, 2, 9}, {3, 4}, {10, 11}});
  const auto truth = Named({{1, 2}, {3, 4, 5}});
  ASSERT_OK_AND_ASSIGN(const CoverScore labelled,
                       CompareCovers(found, truth, NodeScope::kLabelled));
  EXPECT_EQ(labelled.bcubed_precision, 1);
  EXPECT_LT(*labelled.nmi, 1);
  ASSERT_OK_AND_ASSIGN(const CoverScore common,
                       CompareCovers(found, truth, NodeScope::kCommon));
  EXPECT_EQ(common.nmi, 1);
  EXPECT_EQ(common.community_nf1, 1);
  EXPECT_EQ(common.coverage, 0.8);
}

TEST(CompareCovers, IgnoresEmptySetsAndRepeatedMembers) {
  const std::vector<Community> found = {{.members = {"1", "2", "1"}}, {}};
  EXPECT_EQ(CompareCovers(found, Named({{1, 2}}))->community_nf1, 1);
  EXPECT_TRUE(FailsWith(CompareCovers(Named({{}}), found), kInvalid, "found"));
  EXPECT_TRUE(FailsWith(CompareCovers(found, {}), kInvalid, "no true group"));
}

TEST(CompareCovers, CountsPairsBeyondSixtyFourBits) {
  std::vector<Community> found(2);
  std::vector<Community> truth(4);
  for (int node = 0; node < 200'000; ++node) {
    found[node % 2].members.push_back(absl::StrCat(node));
    truth[node % 4].members.push_back(absl::StrCat(node));
  }
  ASSERT_OK_AND_ASSIGN(const CoverScore score, CompareCovers(found, truth));
  EXPECT_NEAR(*score.ari, 0.5, 1e-4);
  EXPECT_NEAR(*score.omega, *score.ari, kTolerance);
}

TEST(Frames, ImagesPunishALostIdentity) {
  const std::vector<Frame> truth = {{.communities = Named({{1, 2}, {3, 4}})},
                                    {.communities = Named({{1, 2}, {3, 4}})}};
  const std::vector<Frame> swapped = {truth[0],
                                      {.communities = Named({{3, 4}, {1, 2}})}};
  EXPECT_EQ(CompareCovers(ImagesOf(truth), ImagesOf(truth))->nmi, 1);
  EXPECT_EQ(CompareCovers(ImagesOf(swapped), ImagesOf(truth))->nmi, 0);
}

TEST(Frames, MeansSkipAbsentMeasures) {
  const std::vector<CoverScore> scores = {{.nmi = 0.5, .omega = 1},
                                          {.omega = 0.5}};
  EXPECT_EQ(MeanOf(scores).nmi, 0.5);
  EXPECT_EQ(MeanOf(scores).omega, 0.75);
  EXPECT_EQ(MeanOf(scores).ari, std::nullopt);
}

TEST(MeasureModularity, FollowsTheDefinition) {
  const std::vector<NamedEdge> edges = {
      {"1", "2", 3}, {"2", "3", 1}, {"3", "3", 2}, {"3", "4", 2}};
  const auto partition = Named({{1, 2}, {3, 9}});
  // Node 4 is on its own, and the volumes are 7, 7 and 2.
  EXPECT_DOUBLE_EQ(**MeasureModularity(edges, partition, {.resolution = 2}),
                   5.0 / 8 - 2 * (49 + 49 + 4) / 256.0);
  EXPECT_DOUBLE_EQ(**MeasureModularity(edges, partition, {.directed = true}),
                   5.0 / 8 - (4 * 3 + 4 * 3) / 64.0);
  EXPECT_EQ(*MeasureModularity({}, partition), std::nullopt);
  EXPECT_TRUE(FailsWith(MeasureModularity(edges, Named({{1, 2}, {2, 3}})),
                        kInvalid, "\"2\" is in two"));
}

}  // namespace
}  // namespace shoal
