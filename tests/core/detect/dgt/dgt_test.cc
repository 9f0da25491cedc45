#include <algorithm>
#include <set>
#include <string>
#include <tuple>
#include <vector>

#include "tests/series/player.h"
#include "tests/support/shared_files.h"
#include "tests/support/status.h"

namespace shoal {
namespace {

Method Variant(const std::string& variant) {
  return {"dgt", {{"variant", variant}}};
}

double Turns(SeriesPlayer& player) {
  return player.engine().Stats().detector_figures.at("turns");
}

// Whether some community holds both nodes.
bool Together(const SeriesPlayer& player, int u, int v) {
  return std::ranges::any_of(player.Found(), [&](const std::set<int>& nodes) {
    return nodes.contains(u) && nodes.contains(v);
  });
}

// Two cliques that touch, beside three others. No node gains by leaving a label
// that covers both, but play from new labels finds each.
EdgeSet Touching() { return Cliques(5, 6, {{0, 6}}); }

void SeedBothAsOne(SeriesPlayer& player) {
  player.StepTo(Touching());
  player.Seed({{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11}});
  player.engine().Flush(/*finalize=*/false);
}

class EveryVariantTest
    : public testing::TestWithParam<std::tuple<std::string, std::string>> {};

TEST_P(EveryVariantTest, FindsCliquesAndKeepsTheirIds) {
  const auto [variant, gain] = GetParam();
  SeriesPlayer player({"dgt", {{"variant", variant}, {"gain", gain}}});
  player.StepTo(Cliques(3, 4, {{0, 4}}));
  EXPECT_EQ(player.Found(),
            (NodeGroups{{0, 1, 2, 3}, {4, 5, 6, 7}, {8, 9, 10, 11}}));

  player.StepTo(Cliques(3, 4, {{0, 4}, {8, 12}, {9, 12}}));
  const std::vector<Event> events = player.engine().TakeEvents();
  ASSERT_EQ(events.size(), 1);
  EXPECT_EQ(events[0].type, EventType::kGrow);
  EXPECT_THAT(events[0].added, testing::ElementsAre("12"));
}

TEST_P(EveryVariantTest, FindsTheGroupsOfAnLfrGraph) {
  SKIP_WITHOUT_SHARED_FILES();
  const auto [variant, gain] = GetParam();
  EXPECT_GE(ScoreSeries({"dgt", {{"variant", variant}, {"gain", gain}}},
                        LoadSeries(SharedDir(), "switch-a"))
                .nmi,
            0.99);
}

INSTANTIATE_TEST_SUITE_P(
    , EveryVariantTest,
    testing::Combine(testing::Values("nearby", "previous", "fresh", "history",
                                     "seeded"),
                     testing::Values("modularity", "similarity")));

TEST(DgtTest, OnlyTheDefaultLeavesDistantNodesAlone) {
  for (const auto& [variant, turns] :
       {std::pair("nearby", 2), {"previous", 100}}) {
    SeriesPlayer player(Variant(variant));
    player.StepTo(Cliques(20, 5));
    player.StepTo(Cliques(20, 5, {{0, 5}}));
    EXPECT_EQ(Turns(player), turns) << variant;
  }
}

TEST(DgtTest, OnlyAFreshStartForgetsTheLabels) {
  for (const std::string variant :
       {"nearby", "previous", "fresh", "history", "seeded"}) {
    SeriesPlayer player(Variant(variant));
    SeedBothAsOne(player);
    player.StepTo(Flipped(Touching(), {{1, 7}}));
    EXPECT_EQ(Together(player, 0, 6), variant != "fresh") << variant;
  }
}

TEST(DgtTest, HistoryOutlastsAShortAbsenceAndSeedsAnyAbsence) {
  for (const auto& [variant, steps_away, remembered] :
       {std::tuple("previous", 1, false),
        {"history", 30, true},
        {"history", 40, false},
        {"seeded", 40, true}}) {
    SeriesPlayer player(Variant(variant));
    SeedBothAsOne(player);
    for (int step = 0; step < steps_away; ++step) {
      player.StepTo({{100, 101 + step}});
    }
    player.StepTo(Touching());
    EXPECT_EQ(Together(player, 0, 6), remembered)
        << variant << " after " << steps_away;
  }
}

TEST(DgtTest, KnownGroupsCanBeSeededBeforeTheirEdges) {
  SeriesPlayer player(Variant("seeded"));
  player.Seed({{0, 1, 2, 3, 4, 6, 7, 8, 9, 10}});
  player.engine().Flush(/*finalize=*/false);
  player.StepTo(Touching());
  EXPECT_TRUE(Together(player, 5, 11));
}

TEST(DgtTest, SplitsACommunityThatComesApart) {
  SeriesPlayer player({"dgt"});
  SeedBothAsOne(player);
  ASSERT_TRUE(Together(player, 0, 6));
  player.StepTo(Cliques(5, 6));
  EXPECT_FALSE(Together(player, 0, 6));
  EXPECT_EQ(player.engine().TakeEvents().front().type, EventType::kSplit);
}

TEST(DgtTest, ANodeOfTwoGroupsIsInBothOnlyWithRoomForTwoLabels) {
  EdgeSet bridges;
  for (int node = 0; node < 16; ++node) bridges.insert({node, 99});
  for (const size_t max_labels : {1, 2, 4}) {
    SCOPED_TRACE(max_labels);
    SeriesPlayer player({"dgt", {{"max_labels", std::to_string(max_labels)}}});
    player.StepTo(Cliques(12, 8, bridges));
    const Engine& engine = player.engine();
    EXPECT_EQ(engine.CommunityIds().size(), 12);
    EXPECT_EQ(engine.CommunitiesOf(*engine.graph().nodes().Find("99")).size(),
              std::min<size_t>(max_labels, 2));
    EXPECT_FALSE(Together(player, 0, 8));
  }
}

TEST(DgtTest, SecondLabelsDoNotDoubleTheCommunities) {
  SKIP_WITHOUT_SHARED_FILES();
  const LabelledGraph graph = GoldenGraph(SharedDir(), "lfr_b");
  SeriesPlayer player({"dgt", {{"max_labels", "3"}}});
  player.StepTo(graph.edges);
  size_t memberships = 0;
  for (const auto& nodes : player.Found()) memberships += nodes.size();
  EXPECT_LT(memberships, 1.05 * graph.truth.size());
}

}  // namespace
}  // namespace shoal
