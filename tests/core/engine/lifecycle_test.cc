// Small stories, each with the exact events that it must give.

#include "gmock/gmock.h"
#include "tests/support/stage.h"

namespace shoal {
namespace {

using std::chrono::seconds;
using testing::ElementsAre;
using testing::IsEmpty;

// One step a second, so that each batch of a story is seen whole.
const GraphOptions& Settling() {
  static const GraphOptions options = {.ttl = seconds(1000),
                                       .step = {{.span = seconds(1)}},
                                       .settle = seconds(10)};
  return options;
}

// A stage on which communities 1, 2 and 3 have been born.
Stage WithThreeCommunities() {
  Stage stage(Settling());
  stage.Clique(0, "ABCDEFGH");
  stage.Clique(1, "abcde");
  stage.Clique(2, "fghi");
  stage.EventsUntil(20);
  return stage;
}

TEST(LifecycleTest, ABirthWaitsUntilItHasSettled) {
  Stage stage(Settling());
  stage.Clique(0, "abcd");
  EXPECT_THAT(stage.EventsUntil(10), IsEmpty());
  EXPECT_EQ(stage.engine().Stats().settling_count, 1);
  ASSERT_THAT(stage.EventsUntil(500), ElementsAre("11 BIRTH 1 +abcd"));
  EXPECT_EQ(stage.last_events()[0].first_seen, Stage::At(1));
  EXPECT_EQ(stage.last_events()[0].evidence->weight, 6);
}

TEST(LifecycleTest, WhatDoesNotLastIsNeverPublished) {
  Stage stage(Settling());
  stage.Clique(0, "abc");
  stage.Link(5, "abc", "abc", Action::kRemoveEdge);
  EXPECT_THAT(stage.EventsUntil(5000), IsEmpty());
}

TEST(LifecycleTest, OnlyFinalizingPublishesWhatIsStillSettling) {
  Stage stage(Settling());
  stage.Clique(0, "abc");
  stage.Clique(0, "xy");
  stage.engine().Flush(/*finalize=*/false);
  EXPECT_THAT(stage.EventsUntil(0), IsEmpty());
  stage.engine().Flush(/*finalize=*/true);
  EXPECT_THAT(stage.EventsUntil(0), ElementsAre("0 BIRTH 1 +abc"));
}

TEST(LifecycleTest, JoiningSettlesButLosingTheLastEdgeDoesNot) {
  Stage stage = WithThreeCommunities();
  stage.Link(20, "abc", "z");
  EXPECT_THAT(stage.EventsUntil(40), ElementsAre("31 GROW 2 +z"));
  stage.Apply({.source = "z", .action = Action::kRemoveNode});
  EXPECT_THAT(stage.EventsUntil(60), ElementsAre("41 SHRINK 2 -z"));
}

TEST(LifecycleTest, TheLargerSurvivesAMergeAndTheParentASplit) {
  Stage stage = WithThreeCommunities();
  stage.Link(20, "abcde", "fghi");
  ASSERT_THAT(stage.EventsUntil(50), ElementsAre("31 MERGE 2<3 +fghi"));
  const Evidence tied = *stage.last_events()[0].evidence;
  EXPECT_EQ(tied.weight, 20);
  EXPECT_DOUBLE_EQ(tied.expected_weight, 40.0 * 32 / 128);

  stage.Link(50, "abcde", "fghi", Action::kRemoveEdge);
  ASSERT_THAT(stage.EventsUntil(80),
              ElementsAre("61 SPLIT 4<2 +fghi", "61 SHRINK 2 -fghi"));
  const Evidence apart = *stage.last_events()[0].evidence;
  EXPECT_EQ(apart.weight, 0);
  EXPECT_DOUBLE_EQ(apart.expected_weight, 12.0 * 20 / 32);
  EXPECT_FALSE(stage.last_events()[0].last_in_step);
  EXPECT_TRUE(stage.last_events()[1].last_in_step);
}

TEST(LifecycleTest, TheOlderOfEqualsSurvivesAMerge) {
  Stage stage = WithThreeCommunities();
  stage.Clique(20, "VWXYZ");
  stage.EventsUntil(40);
  stage.Link(40, "VWXYZ", "abcde");
  EXPECT_THAT(stage.EventsUntil(60), ElementsAre("51 MERGE 2<4 +VWXYZ"));
}

TEST(LifecycleTest, ABriefMergeLeavesNoTrace) {
  Stage stage = WithThreeCommunities();
  stage.Link(20, "abcde", "fghi");
  stage.Link(25, "abcde", "fghi", Action::kRemoveEdge);
  EXPECT_THAT(stage.EventsUntil(900), IsEmpty());
}

TEST(LifecycleTest, AMergeWithAnotherPartnerWaitsAnew) {
  Stage stage = WithThreeCommunities();
  stage.Clique(20, "uvwxyz");
  stage.EventsUntil(40);
  stage.Link(40, "abcde", "fghi");
  stage.Link(48, "abcde", "fghi", Action::kRemoveEdge);
  stage.Link(48, "fghi", "uvwxyz");
  EXPECT_THAT(stage.EventsUntil(90), ElementsAre("59 MERGE 4<3 +fghi"));
}

TEST(LifecycleTest, AGroupThatExpiresDuringAnOpenStepIsNotBorn) {
  Stage stage({.ttl = seconds(100), .step = {{.count = 1000}}});
  stage.Clique(0, "abc");
  EXPECT_THAT(stage.EventsUntil(1000), IsEmpty());
}

TEST(LifecycleTest, ASmallCommunityOutlivesItsFirstMembers) {
  Stage stage = WithThreeCommunities();
  stage.Clique(20, "uvw");
  stage.EventsUntil(40);
  stage.Clique(40, "vwxy");
  stage.EventsUntil(45);
  stage.Apply({.source = "u", .action = Action::kRemoveNode});
  EXPECT_THAT(stage.EventsUntil(90),
              ElementsAre("46 SHRINK 4 -u", "46 GROW 4 +xy"));
}

TEST(LifecycleTest, ACommunityThatFadedComesBackUnderItsId) {
  Stage stage(Settling());
  stage.Clique(0, "abcdefgh");
  stage.Clique(100, "abc");
  stage.Clique(3000, "abcdefgz");
  stage.Clique(3001, "uvw");
  EXPECT_THAT(stage.EventsUntil(3100),
              ElementsAre("11 BIRTH 1 +abcdefgh", "1001 SHRINK 1 -defgh",
                          "1101 DEATH 1 -abc", "3011 RESURGE 1 +abcdefgz",
                          "3012 BIRTH 2 +uvw"));
}

TEST(LifecycleTest, ACommunityLongDeadIsForgotten) {
  Stage stage(Settling());
  stage.Clique(0, "abc");
  stage.EventsUntil(12000);
  stage.Clique(12000, "abc");
  EXPECT_THAT(stage.EventsUntil(12100), ElementsAre("12011 BIRTH 2 +abc"));
}

TEST(LifecycleTest, AResolutionLearntFromManyGroupsDoesNotHideASingleOne) {
  Stage stage(Settling());
  for (const char* clique : {"abc", "def", "ghi", "jkl", "mno", "pqr", "stu"}) {
    stage.Clique(0, clique);
  }
  stage.EventsUntil(2000);
  stage.Clique(2000, "ABCDEFGHIJKL");
  EXPECT_THAT(stage.EventsUntil(2100),
              ElementsAre(testing::EndsWith("BIRTH 8 +ABCDEFGHIJKL")));
}

TEST(LifecycleTest, ThinEvidenceWaitsLongerUnlessSettleIsGiven) {
  for (const bool given : {false, true}) {
    GraphOptions options = {.ttl = seconds(800)};
    if (given) options.settle = seconds(100);
    Stage stage(options);
    stage.Clique(0, "ABCD");
    stage.Link(1, "a", "bcd");
    EXPECT_EQ(stage.EventsUntil(101).size(), given ? 2U : 1U);
    EXPECT_THAT(stage.EventsUntil(380), IsEmpty());
    EXPECT_EQ(stage.EventsUntil(381).size(), given ? 0U : 1U);
  }
}

TEST(LifecycleTest, WithoutATtlSettlingFollowsActivity) {
  Stage stage({});
  const auto rounds = [&](const std::vector<std::string>& cliques) {
    for (int round = 0; round < 6; ++round) {
      for (const std::string& clique : cliques) stage.Clique(0, clique);
    }
    return stage.EventsUntil(0);
  };
  EXPECT_THAT(rounds({"ABCDEFGH", "abcde", "fghi"}),
              ElementsAre("0 BIRTH 1 +ABCDEFGH", "0 BIRTH 2 +abcde",
                          "0 BIRTH 3 +fghi"));
  EXPECT_THAT(rounds({"abcdefghi"}), ElementsAre("0 MERGE 2<3 +fghi"));
  stage.Link(0, "abcde", "fghi", Action::kRemoveEdge);
  EXPECT_THAT(rounds({"abcde", "fghi"}),
              ElementsAre("0 SPLIT 4<2 +fghi", "0 SHRINK 2 -fghi"));
}

}  // namespace
}  // namespace shoal
