#include "core/analysis/bridges.h"

#include <algorithm>
#include <map>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "core/analysis/simulate/containment.h"
#include "core/base/random.h"
#include "tests/support/status.h"

namespace shoal {
namespace {

using Ranks = std::vector<std::pair<char, int64_t>>;

// A graph whose nodes are named by letters.
class Letters {
 public:
  // Each pair of `names` gets an edge.
  void Connect(const std::string& names, Weight weight = kUnitWeight) {
    for (size_t i = 0; i < names.size(); ++i) {
      for (size_t j = 0; j < i; ++j) {
        graph_.SetWeight(graph_.FindOrAddEdge(Id(names[i]), Id(names[j])),
                         weight);
      }
    }
  }
  void AddCommunity(const std::string& names) {
    members_.emplace_back();
    for (const char name : names) members_.back().push_back(Id(name));
    communities_.assign(members_.begin(), members_.end());
  }

  Ranks Rank(size_t budget = 100) const {
    Ranks ranks;
    for (const Bridge& bridge :
         RankBridges(graph_, communities_, budget).bridges) {
      ranks.emplace_back(graph_.nodes().name(bridge.node).front(),
                         bridge.crossing_edges);
    }
    return ranks;
  }
  int64_t CountCrossings() const {
    return RankBridges(graph_, communities_, 0).crossing_edges;
  }
  absl::StatusOr<std::vector<ContainmentResult>> Contain(
      const ContainmentOptions& options) const {
    return SimulateContainment(graph_, communities_, options);
  }

 private:
  NodeId Id(char name) { return graph_.AddNode({&name, 1}); }

  Graph graph_;
  std::vector<std::vector<NodeId>> members_;
  std::vector<std::span<const NodeId>> communities_;
};

class BridgesTest : public testing::Test {
 protected:
  BridgesTest() {
    for (const char* names : {"wxyz", "abcd"}) {
      letters_.Connect(names);
      letters_.AddCommunity(names);
    }
  }

  Letters letters_;
};

TEST_F(BridgesTest, CountsAnEdgeForTheFirstNodeThatHasIt) {
  EXPECT_EQ(letters_.Rank(), Ranks());
  for (const char* edge : {"wa", "wb", "wc", "xa", "ya", "zd"}) {
    letters_.Connect(edge);
  }
  EXPECT_EQ(letters_.Rank(), (Ranks{{'a', 3}, {'w', 2}, {'d', 1}}));
  EXPECT_EQ(letters_.Rank(1), (Ranks{{'a', 3}}));
  EXPECT_EQ(letters_.CountCrossings(), 6);
}

TEST_F(BridgesTest, ANodeInNoCommunityCountsOnlyBetweenTwo) {
  for (const char* edge : {"pa", "pb", "pq", "ma", "mw", "mp"}) {
    letters_.Connect(edge);
  }
  EXPECT_EQ(letters_.Rank(), (Ranks{{'m', 2}}));
}

TEST_F(BridgesTest, ANodeInTwoCommunitiesIsABridge) {
  letters_.Connect("dmn");
  letters_.AddCommunity("dmn");
  EXPECT_EQ(letters_.Rank(), (Ranks{{'d', 5}}));
}

Ranks PlainGreedyCover(std::set<std::string> edges) {
  Ranks ranks;
  while (!edges.empty()) {
    std::map<char, int64_t> counts;
    for (const std::string& edge : edges) {
      for (const char end : edge) ++counts[end];
    }
    ranks.emplace_back(*std::ranges::max_element(
        counts, {}, [](const auto& entry) { return entry.second; }));
    std::erase_if(edges, [&](const std::string& edge) {
      return std::ranges::count(edge, ranks.back().first) > 0;
    });
  }
  return ranks;
}

TEST(RankBridgesTest, AgreesWithAPlainGreedyCover) {
  Random random(1);
  for (int round = 0; round < 100; ++round) {
    std::string names = "abcdefghijklmno";
    random.Shuffle(names);
    Letters letters;
    for (const size_t start : {0, 5, 10}) {
      letters.AddCommunity(names.substr(start, 5));
    }
    std::set<std::string> crossing;
    for (size_t i = 0; i < names.size(); ++i) {
      for (size_t j = 0; j < i; ++j) {
        if (!random.Chance(0.3)) continue;
        letters.Connect({names[i], names[j]});
        if (i / 5 != j / 5) crossing.insert({names[i], names[j]});
      }
    }
    ASSERT_EQ(letters.Rank(), PlainGreedyCover(crossing));
  }
}

using ContainmentTest = BridgesTest;

TEST_F(ContainmentTest, APatchReachesNeighborsInTheSameCommunityOnly) {
  letters_.Connect("dz");
  ASSERT_OK_AND_ASSIGN(
      const auto results,
      letters_.Contain(
          {.alarms = {1}, .budgets = {0, 0.125, 1}, .chance = 1, .runs = 20}));
  std::vector<std::pair<int64_t, double>> outcomes;
  for (const ContainmentResult& result : results) {
    outcomes.emplace_back(result.patches, *result.infection_rate);
    EXPECT_EQ(result.outbreaks, 20);
    EXPECT_EQ(result.infected_share, 1);
  }
  const std::vector<std::pair<int64_t, double>> expected = {
      {0, 1},   {0, 1},   {0, 1},   {1, 0.5},
      {1, 0.5}, {1, 0.5}, {1, 0.5},  // There is only one bridge.
      {8, 0},   {8, 0}};
  EXPECT_EQ(outcomes, expected);
}

TEST_F(ContainmentTest, TheWormGoesOnAmongThoseNotPatched) {
  letters_.Connect("dz");
  ASSERT_OK_AND_ASSIGN(
      const auto results,
      letters_.Contain({.alarms = {0.125}, .budgets = {0.125}, .chance = 1}));
  // Half of the worms start among the patched, and the rest take one clique.
  EXPECT_NEAR(*results[0].infection_rate, 0.5, 0.06);
  EXPECT_NEAR(*results[0].infected_share, (1.0 / 8 + 4.0 / 8) / 2, 0.03);
}

TEST(SimulateContainmentTest, TheChanceFollowsTheWeight) {
  Letters letters;
  letters.Connect("ab", 1 * kUnitWeight);
  letters.Connect("bc", 3 * kUnitWeight);
  const ContainmentOptions options = {
      .alarms = {1}, .budgets = {0}, .chance = 0.5, .runs = 4000};
  ASSERT_OK_AND_ASSIGN(const auto results, letters.Contain(options));
  EXPECT_NEAR(results[0].outbreaks / 4000.0, 0.25 * 0.75, 0.02);
  EXPECT_EQ(results, *letters.Contain(options));
}

TEST(SimulateContainmentTest, AHeavyEdgeIsCrossedFirst) {
  Letters letters;
  letters.Connect("ab", 2 * kUnitWeight);
  letters.Connect("bc", 1 * kUnitWeight);
  letters.Connect("cd", 2 * kUnitWeight);
  letters.AddCommunity("ab");
  letters.AddCommunity("cd");
  ASSERT_OK_AND_ASSIGN(
      const auto results,
      letters.Contain({.alarms = {0.5}, .budgets = {0.25}, .chance = 2}));
  // At the alarm it has one whole pair, and it never gets the other.
  EXPECT_EQ(results[0].infected_share, 0.5);
}

TEST_F(ContainmentTest, GivesNoRateIfTheAlarmNeverRises) {
  ASSERT_OK_AND_ASSIGN(const auto results, letters_.Contain({.alarms = {1}}));
  EXPECT_EQ(results[0].outbreaks, 0);
  EXPECT_EQ(results[0].infection_rate, std::nullopt);
  EXPECT_TRUE(FailsWith(Letters().Contain({}),
                        absl::StatusCode::kFailedPrecondition, "has edges"));
}

}  // namespace
}  // namespace shoal
