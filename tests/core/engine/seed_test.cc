// Seeding an engine, and changing the options of a live one.

#include <map>
#include <memory>
#include <string>
#include <tuple>
#include <vector>

#include "absl/strings/str_cat.h"
#include "core/detect/registry/registry.h"
#include "core/engine/engine.h"
#include "core/engine/update.h"
#include "tests/support/event_checker.h"
#include "tests/support/script.h"
#include "tests/support/status.h"

namespace shoal {
namespace {

using absl::StatusCode;
using std::chrono::seconds;
using Names = std::vector<std::string>;
using Listing = std::map<CommunityId, Names>;

Names Team(const std::string& prefix, int size = 6) {
  Names names;
  for (int index = 0; index < size; ++index) {
    names.push_back(absl::StrCat(prefix, index));
  }
  return names;
}

Names Plus(Names names, const Names& more) {
  names.insert(names.end(), more.begin(), more.end());
  std::ranges::sort(names, NameLess());
  return names;
}

Names AlgorithmNames() {
  Names names;
  for (const Algorithm& algorithm : Algorithms()) {
    names.push_back(algorithm.name);
  }
  return names;
}

// An engine, and a subscriber that checks all that it publishes.
class Watched {
 public:
  explicit Watched(const GraphOptions& options, bool await_seeds = false)
      : engine_(Engine::Create(options).value()), checker_(options.min_size) {
    if (await_seeds) engine_->AwaitSeeds();
  }

  Engine* operator->() { return engine_.get(); }

  void Link(const std::string& a, const std::string& b) {
    const Change change = {a, b};
    engine_->Apply({&change, 1});
  }
  void Clique(const Names& names) {
    for (size_t a = 0; a < names.size(); ++a) {
      for (size_t b = 0; b < a; ++b) Link(names[a], names[b]);
    }
  }
  void Play(std::span<const ScriptedChange> script) {
    for (const ScriptedChange& scripted : script) {
      const Change change = scripted.view();
      engine_->Apply({&change, 1});
    }
  }
  void Finish(const std::vector<Seed>& seeds) {
    engine_->AddSeeds(seeds);
    engine_->FinishSeeding();
  }
  void Restart() {
    Fold();
    engine_ = Engine::Restore(engine_->options(), engine_->Save()).value();
  }

  Listing List() {
    Fold();
    Listing listing;
    for (const Community& community : engine_->Published().communities) {
      listing[community.id] = community.members;
    }
    return listing;
  }
  const std::vector<Event>& Events() {
    Fold();
    return events_;
  }

 private:
  void Fold() {
    const std::vector<Event> events = engine_->TakeEvents();
    EXPECT_OK(checker_.Fold(events));
    EXPECT_EQ(checker_.Published().communities,
              engine_->Published().communities);
    events_.insert(events_.end(), events.begin(), events.end());
  }

  std::unique_ptr<Engine> engine_;
  EventChecker checker_;
  std::vector<Event> events_;
};

class SeedTest : public testing::TestWithParam<std::string> {};

TEST_P(SeedTest, PublishesTheSeedsFirstAndGoesOnFromThem) {
  Watched graph(
      {.algorithm = GetParam(), .step = {{.count = 5}}, .settle = seconds(0)},
      /*await_seeds=*/true);
  for (const char* prefix : {"a", "b", "c"}) graph.Clique(Team(prefix));
  graph.Link("a0", "b0");
  graph->Flush(/*finalize=*/true);
  EXPECT_EQ(graph->revision(), 0);

  graph.Finish({{9, Team("a")}, {2, Team("b")}});
  EXPECT_EQ(graph.List(), (Listing{{1, Team("b")}, {2, Team("a")}}));
  ASSERT_EQ(graph.Events().size(), 2);
  EXPECT_FALSE(graph.Events()[0].last_in_step);
  EXPECT_EQ(graph.Events()[0].evidence.value_or(Evidence()).weight, 15);

  for (const std::string& name : Team("a")) graph.Link("a6", name);
  graph->Flush(/*finalize=*/true);
  EXPECT_OK(graph->CheckInvariants());
  EXPECT_EQ(graph.List(),
            (Listing{{1, Team("b")}, {2, Team("a", 7)}, {3, Team("c")}}));
}

TEST_P(SeedTest, PoorSeedsAndRestartsBreakNoRule) {
  for (uint64_t seed = 1; seed <= 3; ++seed) {
    const std::vector<ScriptedChange> script = RandomScript(seed, 600);
    std::vector<Seed> seeds;
    for (int index = 260; index < 300; ++index) {
      seeds.push_back({index % 5, {script[index].source, "nobody"}});
    }
    const auto run = [&](bool restarts) {
      Watched graph({.ttl = kScriptTtl, .algorithm = GetParam()}, true);
      graph.Play(std::span(script).first(300));
      graph->AddSeeds(std::span(seeds).first(20));
      if (restarts) graph.Restart();
      graph.Finish({seeds.begin() + 20, seeds.end()});
      if (restarts) graph.Restart();
      EXPECT_GT(graph->seed_counts().published, 0);
      graph.Play(std::span(script).subspan(300));
      graph->Flush(/*finalize=*/true);
      EXPECT_OK(graph->CheckInvariants());
      return graph.Events();
    };
    EXPECT_EQ(run(false), run(true));
  }
}

INSTANTIATE_TEST_SUITE_P(, SeedTest, testing::ValuesIn(AlgorithmNames()),
                         [](const auto& test) { return test.param; });

TEST(Seeds, LeaveOutAbsentMembersAndSmallGroups) {
  Watched graph({.ttl = seconds(10)}, /*await_seeds=*/true);
  graph.Link("expired", "a0");
  graph->AdvanceClock(Time(seconds(20)));
  graph.Clique(Team("a"));
  graph.Clique(Team("b"));
  graph.Finish({{1, {"b0", "b1", "b1", "unknown"}},
                {2, {"a0", "a1", "a2", "expired"}},
                {2, {"a2", "a3", "expired"}}});
  EXPECT_EQ(graph.List(), (Listing{{1, Team("a", 4)}}));
  const SeedCounts counts = {
      .published = 1, .too_small = 1, .absent_members = 2};
  EXPECT_EQ(graph->seed_counts(), counts);

  graph.Finish({{3, Team("b")}});
  EXPECT_EQ(graph->revision(), 1);
  EXPECT_EQ(graph->seed_counts(), counts);
}

TEST(Seeds, ACheckpointCannotAwaitThemAndHaveCommunities) {
  const auto engine = Engine::Create({}).value();
  for (const ScriptedChange& scripted : RandomScript(1, 90)) {
    const Change change = scripted.view();
    engine->Apply({&change, 1});
  }
  engine->Flush(/*finalize=*/true);
  ASSERT_GT(engine->Stats().community_count, 0);
  // In place of its version and "not seeding": an older one, and no seeds yet.
  const std::string damaged = engine->Save().replace(1, 2, {0, 1, 0});
  EXPECT_THAT(Engine::Restore({}, damaged).status().ToString(),
              testing::HasSubstr("has not begun"));
}

TEST(Seeds, MayComeWithoutAnyEdge) {
  Watched graph({}, /*await_seeds=*/true);
  graph.Finish({{1, Team("a")}});
  EXPECT_FALSE(graph->clock());
  graph.Clique(Team("a"));
  graph.Clique(Team("b"));
  graph->Flush(/*finalize=*/true);
  EXPECT_EQ(graph.List().size(), 2);
}

TEST(Seeds, OverlapOnlyAsFarAsTheAlgorithmAllows) {
  const auto seeded = [](const GraphOptions& options) {
    Watched graph(options, /*await_seeds=*/true);
    graph.Clique(Plus(Team("a", 3), {"xx"}));
    graph.Clique(Plus(Team("b", 5), {"xx"}));
    graph.Finish(
        {{1, Plus(Team("a", 3), {"xx"})}, {2, Plus(Team("b", 5), {"xx"})}});
    return std::pair(graph.List()[1], graph->seed_counts().surplus_members);
  };
  const std::pair<Names, int64_t> disjoint = {Team("a", 3), 1};
  const std::pair<Names, int64_t> shared = {Plus(Team("a", 3), {"xx"}), 0};
  EXPECT_EQ(seeded({.algorithm = "leiden"}), disjoint);
  EXPECT_EQ(seeded({.algorithm = "dgt"}), disjoint);
  EXPECT_EQ(seeded({.algorithm = "tiles"}), shared);
  EXPECT_EQ(
      seeded({.algorithm = "dgt", .algorithm_options = {{"max_labels", "2"}}}),
      shared);
}

// Any arcs of a ring are as good as any others, so only the seeds can tell.
TEST(Seeds, AreTheKnownGroupsOfDgtg) {
  const Names ring = Team("n", 24);
  const auto arcs_after = [&](const std::string& variant, int shift) {
    Watched graph(
        {.algorithm = "dgt", .algorithm_options = {{"variant", variant}}},
        /*await_seeds=*/true);
    std::vector<Seed> seeds;
    for (int index = 0; index < 24; ++index) {
      graph.Link(ring[index], ring[(index + 1) % 24]);
      graph.Link(ring[index], ring[(index + 2) % 24]);
      seeds.push_back({(index + shift) % 24 / 6, {ring[index]}});
    }
    graph.Finish(seeds);
    const Listing known = graph.List();
    for (const char* name : {"x", "y", "z"}) {
      graph.Link(name, "far");
      graph->Flush(/*finalize=*/true);
    }
    Listing found = graph.List();
    return std::ranges::all_of(known, [&](const auto& community) {
      return found[community.first] == community.second;
    });
  };
  EXPECT_TRUE(arcs_after("seeded", 0));
  EXPECT_TRUE(arcs_after("seeded", 3));
  EXPECT_FALSE(arcs_after("fresh", 0) && arcs_after("fresh", 3));
}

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

TEST_P(SeedTest, ANewMinimumSizeEndsAndStartsCommunities) {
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

TEST(ApplyUpdate, ChangesOnlyWhatIsNamed) {
  const GraphOptions given = {
      .algorithm = "dgt",
      .algorithm_options = {{"resolution", "2"}, {"seed", "7"}},
      .settle = seconds(5)};
  const auto updated = [&](const OptionsUpdate& update) {
    return ApplyUpdate(given, update).value();
  };
  EXPECT_EQ(updated({{.algorithm = "dgt", .min_size = 9}, {"algorithm"}}),
            given);
  EXPECT_EQ(updated({{.algorithm = "leiden"}, {"algorithm"}}),
            GraphOptions{.settle = seconds(5)});
  EXPECT_FALSE(updated({{}, {"settle"}}).settle);
  EXPECT_EQ(
      updated({{.algorithm_options = {{"max_labels", "2"}}},
               {"algorithm_options.max_labels", "algorithm_options.seed"}})
          .algorithm_options,
      (std::map<std::string, std::string>{{"max_labels", "2"},
                                          {"resolution", "2"}}));
  EXPECT_EQ(updated({{}, {"ttl", "weights", "clock"}}), given);
}

TEST(ApplyUpdate, RefusesByName) {
  const GraphOptions values = {.ttl = seconds(1),
                               .weights = WeightScale::kSum,
                               .clock = ClockSource::kWall};
  for (const auto& [field, message] : std::map<std::string, std::string>{
           {"ttl", "ttl cannot change"},
           {"weights", "weights cannot change"},
           {"clock", "clock cannot change"},
           {"colour", "no option \"colour\""},
           {"algorithm_options.k", "leiden has no option \"k\""}}) {
    EXPECT_TRUE(FailsWith(ApplyUpdate({}, {values, {field}}),
                          StatusCode::kInvalidArgument, message));
  }
}

}  // namespace
}  // namespace shoal
