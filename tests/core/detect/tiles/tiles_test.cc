// Stories of tiles and the events that tell them, and its known results.

#include <fstream>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <tuple>
#include <vector>

#include "absl/strings/str_split.h"
#include "core/analysis/generate/lfr.h"
#include "core/analysis/score/covers.h"
#include "tests/support/shared_files.h"
#include "tests/support/stage.h"
#include "tests/support/status.h"

namespace shoal {
namespace {

using std::chrono::seconds;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

constexpr Action kCut = Action::kRemoveEdge;

GraphOptions Tiles(GraphOptions options = {}) {
  options.algorithm = "tiles";
  return options;
}

// `edges` is as in "ab bc".
void Play(Stage& stage, int second, absl::string_view edges,
          Action action = Action::kInteract) {
  for (const absl::string_view edge : absl::StrSplit(edges, ' ')) {
    stage.Link(second, edge.substr(0, 1), edge.substr(1), action);
  }
}

// Gives one core, a strip of triangles.
constexpr absl::string_view kStrip = "ab bc ac bd cd ce de df ef eg fg fh gh";

// Takes each scene as one step or as one for each change, and has it published
// at once or after it has settled.
class TilesStoryTest : public testing::TestWithParam<std::tuple<bool, bool>> {
 protected:
  static bool batched() { return std::get<0>(GetParam()); }
  static bool settles() { return std::get<1>(GetParam()); }

  void Begin(const std::string& nested = "skip") {
    stage_.emplace(Tiles({.algorithm_options = {{"nested", nested}},
                          .step = {{.count = batched() ? 1000 : 1}},
                          .settle = seconds(settles() ? 10 : 0)}));
  }

  // The events, without their times.
  std::vector<std::string> Scene(absl::string_view edges,
                                 Action action = Action::kInteract) {
    Play(*stage_, second_, edges, action);
    stage_->engine().Flush(/*finalize=*/false);
    const int due = second_ + (settles() ? 10 : 0);
    std::vector<std::string> events = stage_->EventsUntil(second_ += 100);
    for (std::string& event : events) {
      const size_t space = event.find(' ');
      if (event.find("SHRINK") == std::string::npos &&
          event.find("DEATH") == std::string::npos) {
        EXPECT_EQ(event.substr(0, space), std::to_string(due)) << event;
      }
      event.erase(0, space + 1);
    }
    EXPECT_OK(stage_->engine().CheckInvariants());
    return events;
  }

  std::optional<Stage> stage_;
  int second_ = 0;
};

TEST_P(TilesStoryTest, ACoreSplitsShrinksDiesAndComesBack) {
  Begin();
  Scene(kStrip);
  EXPECT_THAT(Scene("de ce", kCut), IsEmpty());
  EXPECT_THAT(Scene("df", kCut),
              ElementsAre("SPLIT 2<1 +efgh", "SHRINK 1 -efgh"));
  EXPECT_THAT(Scene("ab", kCut), ElementsAre("SHRINK 1 -a"));
  EXPECT_THAT(Scene("bc", kCut), ElementsAre("DEATH 1 -bcd"));
  EXPECT_THAT(Scene("bc"), ElementsAre("RESURGE 1 +bcd"));
}

TEST_P(TilesStoryTest, TheLargestPieceKeepsTheId) {
  Begin();
  Scene(kStrip);
  EXPECT_THAT(Scene("gi hi"), ElementsAre("GROW 1 +i"));
  EXPECT_THAT(Scene("de ce df", kCut),
              ElementsAre("SPLIT 2<1 +abcd", "SHRINK 1 -abcd"));
}

TEST_P(TilesStoryTest, OverlappingCoresMergeOnlyWhenEqual) {
  Begin();
  EXPECT_THAT(Scene("ab bc ac"), ElementsAre("BIRTH 1 +abc"));
  EXPECT_THAT(Scene("cd de ce"), ElementsAre("BIRTH 2 +cde"));
  EXPECT_THAT(Scene("bd"), ElementsAre("GROW 1 +d", "GROW 2 +b"));
  EXPECT_THAT(Scene("ae"), ElementsAre("MERGE 1<2 +e"));
}

TEST_P(TilesStoryTest, TheLargerOfTwoSurvivesThoughItIsYounger) {
  Begin();
  Scene("ab bc ac");
  Scene("cd de ce");
  Scene("bd");
  EXPECT_THAT(Scene("ab", kCut), ElementsAre("SHRINK 1 -a"));
  EXPECT_THAT(Scene("be"), ElementsAre("MERGE 2<1 -"));
}

TEST_P(TilesStoryTest, ACoreInsideAnotherCanBeAbsorbed) {
  Begin("absorb");
  Scene("ab bc ac");
  Scene("cd de ce");
  Scene("bd");
  EXPECT_THAT(Scene("ab", kCut), ElementsAre("SHRINK 1 -a", "MERGE 1<2 +e"));
}

INSTANTIATE_TEST_SUITE_P(, TilesStoryTest,
                         testing::Combine(testing::Bool(), testing::Bool()),
                         [](const auto& test) {
                           return absl::StrCat(
                               std::get<0>(test.param) ? "batched"
                                                       : "per_event",
                               std::get<1>(test.param) ? "_settling" : "");
                         });

TEST(TilesTest, ACoreThatDoesNotLastIsNotPublishedWhenSettling) {
  Stage stage(Tiles({.settle = seconds(10)}));
  Play(stage, 0, "ab bc ac");
  Play(stage, 5, "ab", kCut);
  EXPECT_THAT(stage.EventsUntil(100), IsEmpty());
}

TEST(TilesTest, APieceOfAPieceOfOneStepNamesThePublishedParent) {
  for (const int settle : {0, 10}) {
    Stage stage(Tiles({.step = {{.count = 1000}}, .settle = seconds(settle)}));
    Play(stage, 0, kStrip);
    Play(stage, 0, "gi hi hj ij ik jk jl kl km lm ln mn mo no np op oq pq");
    stage.engine().Flush(/*finalize=*/true);
    stage.EventsUntil(0);
    Play(stage, 0, "gi hi hj de ce df", kCut);
    stage.engine().Flush(/*finalize=*/true);
    EXPECT_THAT(stage.EventsUntil(0),
                ElementsAre("0 SPLIT 2<1 +abcd", "0 SPLIT 3<1 +efgh",
                            "0 SHRINK 1 -abcdefgh"));
  }
}

TEST(TilesTest, EventsCarryTheWeightBehindThem) {
  Stage stage(Tiles());
  Play(stage, 0, "cd ab bc ac");
  stage.EventsUntil(0);
  EXPECT_EQ(stage.last_events().at(0).evidence, (Evidence{3, 7.0 * 7 / 16}));
}

TEST(TilesTest, ARepeatKeepsACoreAlive) {
  Stage stage(Tiles({.ttl = seconds(10)}));
  Play(stage, 0, "ab bc ac");
  Play(stage, 9, "ab bc ac");
  EXPECT_THAT(stage.EventsUntil(100),
              ElementsAre("0 BIRTH 1 +abc", "19 DEATH 1 -abc"));
}

TEST(TilesTest, APairCountsFromItsNthInteractionUntilItFallsSilent) {
  Stage stage(
      Tiles({.ttl = seconds(10), .algorithm_options = {{"min_count", "3"}}}));
  for (const int second : {0, 8, 16, 40, 41}) Play(stage, second, "ab bc ac");
  EXPECT_THAT(stage.EventsUntil(100),
              ElementsAre("16 BIRTH 1 +abc", "26 DEATH 1 -abc"));
}

TEST(TilesTest, AdoptsWhatItCanAndFindsTheRest) {
  for (const int settle : {0, 10}) {
    Stage stage(Tiles({.settle = seconds(settle)}));
    stage.Clique(0, "abcd");
    Play(stage, 0, "de ef fg eg gh pq qr xy yz xz");
    stage.engine().Adopt(
        {.last_id = 7,
         .communities = {{3, Time(), {"a", "b", "c", "e", "f", "g", "h"}},
                         {7, Time(), {"p", "q", "r"}}}});
    stage.engine().Flush(/*finalize=*/true);
    EXPECT_THAT(stage.EventsUntil(0),
                ElementsAre("0 SPLIT 8<3 +efg", "0 BIRTH 9 +xyz",
                            "0 SHRINK 3 -efgh", "0 DEATH 7 -pqr"));
  }
}

TEST(TilesTest, OnlyACoreOfMostOfAGraphOfSomeSizeBringsANotice) {
  Stage stage(Tiles());
  stage.Clique(0, "abcdefghij");
  EXPECT_THAT(stage.engine().Stats().notices, IsEmpty());
  stage.Clique(0, "abcdefghijklmnopqrst");
  EXPECT_THAT(stage.engine().Stats().notices,
              ElementsAre(HasSubstr("20 of the 20 nodes")));
  stage.Link(0, "A", "BCDEFGHIJKLMNOPQRST");
  EXPECT_THAT(stage.engine().Stats().notices, IsEmpty());
}

// Whatever cost the square of a node's cores would not get through this.
TEST(TilesTest, AHubCanBeInVeryManyCores) {
  constexpr int kBlades = 20'000;
  Stage stage(Tiles({.ttl = seconds(kBlades)}));
  for (int blade = 0; blade < 2 * kBlades; ++blade) {
    const std::string left = absl::StrCat("l", blade);
    const std::string right = absl::StrCat("r", blade);
    stage.Apply({"hub", left, Stage::At(blade)});
    stage.Apply({left, right});
    stage.Apply({"hub", right});
  }
  const EngineStats stats = stage.engine().Stats();
  EXPECT_EQ(stats.community_count, kBlades);
  EXPECT_EQ(stats.events[EventType::kDeath], kBlades);
}

TEST(TilesTest, FindsTheGroupsOfAnLfrGraph) {
  ASSERT_OK_AND_ASSIGN(LfrStream stream,
                       LfrStream::Create({.mu = 0.1, .frames = 1}));
  Stage stage(Tiles());
  while (const std::optional<Change> change = stream.Next()) {
    stage.Apply(*change);
  }
  ASSERT_OK_AND_ASSIGN(const CoverScore score,
                       CompareCovers(stage.engine().Published().communities,
                                     stream.Frames().front().communities));
  EXPECT_GT(score.community_f1, 0.8);
}

using Cores = std::multiset<std::set<std::string>>;

std::vector<std::vector<std::string>> ReadGolden(const std::string& name) {
  std::ifstream file(SharedDir() / "golden" / ("tiles_" + name + ".tsv"));
  std::vector<std::vector<std::string>> rows;
  for (std::string line; std::getline(file, line);) {
    rows.push_back(absl::StrSplit(line, absl::ByAnyChar("\t ,")));
  }
  return rows;
}

Cores GoldenCores(const std::string& name) {
  Cores cores;
  for (const auto& row : ReadGolden(name)) {
    cores.emplace(row.begin() + 1, row.end());
  }
  return cores;
}

Cores CoresFound(const std::string& name,
                 const std::map<std::string, std::string>& set) {
  Stage stage(Tiles({.algorithm_options = set}));
  for (const auto& row : ReadGolden(name + ".input")) {
    stage.Apply({row[0], row[1]});
  }
  Cores cores;
  for (const Community& community : stage.engine().Published().communities) {
    cores.emplace(community.members.begin(), community.members.end());
  }
  return cores;
}

TEST(TilesTest, GivesTheCoresOfTheAuthorsCode) {
  SKIP_WITHOUT_SHARED_FILES();
  for (const auto& [name, maximal] :
       std::map<std::string, size_t>{{"tiny", 4}, {"planted", 16}}) {
    EXPECT_EQ(CoresFound(name, {{"nested", "keep"}}),
              GoldenCores(name + ".cores"));
    EXPECT_EQ(CoresFound(name, {}), GoldenCores(name + ".skip"));
    EXPECT_EQ(CoresFound(name, {{"nested", "absorb"}}).size(), maximal);
  }
}

}  // namespace
}  // namespace shoal
