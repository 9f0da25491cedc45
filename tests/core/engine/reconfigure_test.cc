// Changing the options of a live engine.

#include <string>
#include <tuple>
#include <vector>

#include "core/engine/engine.h"
#include "tests/core/engine/watched.h"
#include "tests/support/script.h"
#include "tests/support/status.h"

namespace shoal {
namespace {

using absl::StatusCode;
using std::chrono::seconds;

class SwitchTest
    : public testing::TestWithParam<std::tuple<std::string, std::string>> {
 protected:
  static GraphOptions Before() {
    return {.ttl = kScriptTtl, .algorithm = std::get<0>(GetParam())};
  }
  // With another step too, so that there is a change for every pair.
  static GraphOptions After() {
    return {.ttl = kScriptTtl,
            .algorithm = std::get<1>(GetParam()),
            .step = {{.count = 9}}};
  }
};

TEST_P(SwitchTest, ClearCommunitiesKeepTheirIds) {
  Watched graph(Before());
  for (const char* prefix : {"c", "a", "d", "b"}) graph.Clique(Team(prefix));
  graph.Link("a0", "b0");
  graph.Link("c0", "d0");
  graph->Flush(/*finalize=*/true);
  Listing listing = graph.List();
  ASSERT_EQ(listing.size(), 4);

  ASSERT_OK(graph->Reconfigure(After()));
  graph->Flush(/*finalize=*/true);
  EXPECT_EQ(graph.List(), listing);

  Names& grown = listing.begin()->second;
  for (const std::string& name : grown) graph.Link("new", name);
  grown.emplace_back("new");
  graph->Flush(/*finalize=*/true);
  EXPECT_EQ(graph.List(), listing);
}

TEST_P(SwitchTest, BreaksNoRuleAndRestartsChangeNothing) {
  const std::vector<ScriptedChange> script = RandomScript(4, 900);
  const auto run = [&](bool restarts) {
    Watched graph(Before());
    for (size_t part = 0; part < 6; ++part) {
      graph.Play(std::span(script).subspan(150 * part, 150));
      if (restarts) graph.Restart();
      EXPECT_OK(graph->Reconfigure(part % 2 == 0 ? After() : Before()));
      EXPECT_OK(graph->CheckInvariants());
      if (restarts) graph.Restart();
    }
    graph->AdvanceClock(kLatestTime);
    EXPECT_EQ(graph.List(), Listing());
    return graph.Events();
  };
  const std::vector<Event> events = run(false);
  EXPECT_FALSE(events.empty());
  EXPECT_EQ(events, run(true));
}

INSTANTIATE_TEST_SUITE_P(, SwitchTest,
                         testing::Combine(testing::ValuesIn(AlgorithmNames()),
                                          testing::ValuesIn(AlgorithmNames())),
                         [](const auto& test) {
                           return std::get<0>(test.param) + "_to_" +
                                  std::get<1>(test.param);
                         });

class MinSizeTest : public testing::TestWithParam<std::string> {};

TEST_P(MinSizeTest, ANewOneEndsAndStartsCommunities) {
  Watched graph({.algorithm = GetParam()});
  graph.Clique(Team("a", 6));
  graph.Clique(Team("b", 4));
  graph->Flush(/*finalize=*/true);
  const Listing both = graph.List();
  ASSERT_EQ(both.size(), 2);
  ASSERT_OK(graph->Reconfigure({.algorithm = GetParam(), .min_size = 5}));
  EXPECT_EQ(graph.List().size(), 1);
  ASSERT_OK(graph->Reconfigure({.algorithm = GetParam()}));
  graph->Flush(/*finalize=*/true);
  EXPECT_EQ(graph.List(), both);
}

INSTANTIATE_TEST_SUITE_P(, MinSizeTest, testing::ValuesIn(AlgorithmNames()),
                         [](const auto& test) { return test.param; });

TEST(Reconfigure, LeavesTheDetectorAloneIfNothingOfItsChanges) {
  Watched graph({.ttl = kScriptTtl});
  graph.Play(RandomScript(1, 300));
  const std::string before = graph->Save();
  EXPECT_OK(graph->Reconfigure({.ttl = kScriptTtl, .max_skew = seconds(1)}));
  EXPECT_EQ(graph->options().max_skew, seconds(1));
  EXPECT_TRUE(FailsWith(graph->Reconfigure({.algorithm = "qca"}),
                        StatusCode::kInvalidArgument, "ttl cannot change"));
  EXPECT_EQ(graph->Save(), before);
}

}  // namespace
}  // namespace shoal
