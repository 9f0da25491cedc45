// The engine with tiles, beside PlainTiles, on random streams.

#include <algorithm>
#include <deque>
#include <map>
#include <memory>
#include <set>
#include <string>
#include <tuple>
#include <vector>

#include "absl/strings/str_join.h"
#include "core/base/random.h"
#include "core/engine/engine.h"
#include "tests/core/detect/tiles/plain_tiles.h"
#include "tests/support/event_checker.h"
#include "tests/support/status.h"

namespace shoal {
namespace {

using std::chrono::seconds;
using Covers = std::multiset<std::string>;

constexpr absl::string_view kNames = "abcdefghijklmnopqr";
constexpr int kLength = 500;

// Feeds an engine and the model alike. Nodes meet those near them in a row, so
// that cores overlap and hang together by few edges.
class Twins {
 public:
  Twins(uint64_t seed, const std::string& nested, int min_count,
        GraphOptions options)
      : random_(seed),
        ttl_(seconds(40 + 20 * random_.Below(4)) * min_count),
        stray_chance_(random_.Chance(0.25) ? 0.2 : 0),
        model_(nested, min_count),
        checker_(options.min_size) {
    options.ttl = ttl_;
    options.algorithm = "tiles";
    options.algorithm_options = {{"nested", nested},
                                 {"min_count", std::to_string(min_count)}};
    engine_ = Engine::Create(options).value();
  }

  Engine& engine() { return *engine_; }
  const PlainTiles& model() const { return model_; }

  // A second passes, in which an edge may expire.
  void Tick() {
    now_ += seconds(1);
    engine_->AdvanceClock(now_);
    if (!live_.empty() && live_.front().last + ttl_ <= now_) {
      model_.Remove(live_.front().pair.first, live_.front().pair.second);
      live_.pop_front();
    }
  }

  // Returns whether it was an interaction, and not a removal.
  bool ChangeAtRandom() {
    const size_t reach = random_.Chance(stray_chance_) ? kNames.size() - 1 : 3;
    const size_t distance = 1 + random_.Below(reach);
    const size_t u = random_.Below(kNames.size() - distance);
    const size_t v = u + distance;
    const bool interacts = random_.Chance(0.9);
    const Change change = {
        .source = kNames.substr(u, 1),
        .target = kNames.substr(v, 1),
        .action = interacts ? Action::kInteract : Action::kRemoveEdge};
    engine_->Apply({&change, 1});

    const std::pair<char, char> pair = std::minmax(kNames[u], kNames[v]);
    std::erase_if(live_, [&](const Edge& edge) { return edge.pair == pair; });
    if (interacts) {
      live_.push_back({pair, now_});
      model_.Interact(kNames[u], kNames[v]);
    } else {
      model_.Remove(kNames[u], kNames[v]);
    }
    return interacts;
  }

  // Checks that the published communities are the model's cores, and gives the
  // events since the last call.
  std::vector<Event> Compare() {
    std::vector<Event> events = engine_->TakeEvents();
    EXPECT_OK(checker_.Fold(events));
    EXPECT_OK(engine_->CheckInvariants());
    Covers expected;
    for (const auto& [id, core] : model_.cores()) {
      if (std::ssize(core) >= engine_->options().min_size)
        expected.insert(core);
    }
    Covers published;
    for (const auto& [members, id] : Ids()) published.insert(members);
    EXPECT_EQ(published, expected);
    return events;
  }

  // Of the communities that the events have told, by their members.
  std::multimap<std::string, CommunityId> Ids() const {
    std::multimap<std::string, CommunityId> ids;
    for (const Community& community : checker_.Published().communities) {
      ids.emplace(absl::StrJoin(community.members, ""), community.id);
    }
    return ids;
  }

 private:
  struct Edge {
    std::pair<char, char> pair;
    Time last;
  };

  Random random_;
  const Duration ttl_;
  const double stray_chance_;
  PlainTiles model_;
  EventChecker checker_;
  std::unique_ptr<Engine> engine_;
  std::deque<Edge> live_;
  Time now_;
};

// Checks that a community stays with its core, or passes on only by a merge.
class LineageChecker {
 public:
  void Check(const Twins& twins, const std::vector<Event>& events) {
    const auto ids = twins.Ids();
    std::map<int, CommunityId> current;
    for (const auto& [core, members] : twins.model().cores()) {
      ASSERT_TRUE(ids.contains(members));
      const CommunityId id = current[core] = ids.find(members)->second;
      if (!known_.contains(core) || known_[core] == id) continue;
      EXPECT_TRUE(std::ranges::any_of(
          events,
          [&, core = core](const Event& e) {
            return e.type == EventType::kMerge && e.community == id &&
                   std::ranges::count(e.related, known_[core]) == 1;
          }))
          << members << " changed its id";
    }
    known_ = current;
  }

 private:
  std::map<int, CommunityId> known_;  // By the model's id.
};

void ExpectNone(const std::vector<Event>& events,
                const std::set<EventType>& types) {
  for (const Event& event : events) {
    EXPECT_FALSE(types.contains(event.type)) << EventTypeName(event.type);
  }
}

void ExpectSamePeripheries(Twins& twins) {
  const Engine& engine = twins.engine();
  std::map<char, std::set<CommunityId>> by_node;
  for (const auto& [members, id] : twins.Ids()) {
    const std::string expected = twins.model().PeripheryOf(members);
    EXPECT_EQ(absl::StrJoin(engine.PeripheryOf(id), ""), expected);
    for (const char node : expected) by_node[node].insert(id);
  }
  for (const char name : kNames) {
    const auto node = engine.graph().nodes().Find({&name, 1});
    if (!node) continue;
    EXPECT_THAT(engine.PeripheralCommunitiesOf(*node),
                testing::ElementsAreArray(by_node[name]));
  }
}

class TilesModelTest
    : public testing::TestWithParam<std::tuple<std::string, int>> {
 protected:
  static Twins NewTwins(uint64_t seed, const GraphOptions& options = {}) {
    return {seed, std::get<0>(GetParam()), std::get<1>(GetParam()), options};
  }
};

TEST_P(TilesModelTest, AgreesAfterEveryEvent) {
  using enum EventType;
  EventCounts counts;
  for (uint64_t seed = 1; seed <= 8; ++seed) {
    SCOPED_TRACE(seed);
    // The second kind goes the long way, through settling.
    const bool settles = seed % 2 == 0;
    Twins twins = NewTwins(seed, {.settle = seconds(settles ? 1000 : 0)});
    LineageChecker lineage;
    const auto compare = [&](bool after_interaction) {
      twins.engine().Flush(/*finalize=*/settles);
      const std::vector<Event> events = twins.Compare();
      lineage.Check(twins, events);
      ExpectNone(events, after_interaction ? std::set{kShrink, kSplit, kDeath}
                                           : std::set{kBirth, kResurge});
      for (const Event& event : events) ++counts[event.type];
    };
    for (int turn = 0; turn < kLength && !HasFailure(); ++turn) {
      twins.Tick();
      compare(/*after_interaction=*/false);
      compare(twins.ChangeAtRandom());
      if (turn % 10 == 0) ExpectSamePeripheries(twins);
    }
  }
  for (const EventType type : kEventTypes) {
    EXPECT_GT(counts[type], 0) << EventTypeName(type);
  }
}

TEST_P(TilesModelTest, StepsAndSettlingChangeNoCore) {
  const std::vector<GraphOptions> settings = {
      {.step = {{.count = 9}}},
      {.step = {{.span = seconds(70)}}, .min_size = 5},
      {.settle = seconds(10)},
      {.step = {{.count = 9}}, .settle = seconds(20), .min_size = 4}};
  for (uint64_t seed = 0; seed < 3 * settings.size(); ++seed) {
    SCOPED_TRACE(seed);
    Twins twins = NewTwins(seed, settings[seed % settings.size()]);
    for (int turn = 1; turn <= kLength && !HasFailure(); ++turn) {
      twins.Tick();
      twins.ChangeAtRandom();
      if (turn % 50 != 0) continue;
      twins.engine().Flush(/*finalize=*/true);
      twins.Compare();
    }
  }
}

TEST_P(TilesModelTest, CountsTheJoinersBetweenTwoObservations) {
  Twins twins = NewTwins(1, {.step = {{.count = kLength}}});
  double joiners = 0;
  double from_periphery = 0;
  LineageChecker lineage;
  for (int step = 0; step < 100; ++step) {
    const PlainTiles before = twins.model();
    for (int turn = 0; turn < 20; ++turn) {
      twins.Tick();
      twins.ChangeAtRandom();
    }
    twins.engine().Flush(/*finalize=*/false);
    lineage.Check(twins, twins.Compare());
    for (const auto& [id, core] : twins.model().cores()) {
      if (!before.cores().contains(id)) continue;
      const std::string& old_core = before.cores().at(id);
      for (const char node : core) {
        joiners += Has(old_core, node) ? 0 : 1;
        from_periphery += Has(before.PeripheryOf(old_core), node) ? 1 : 0;
      }
    }
  }
  auto figures = twins.engine().Stats().detector_figures;
  EXPECT_EQ(figures["joiners"], joiners);
  EXPECT_EQ(figures["joiners_from_periphery"], from_periphery);
  EXPECT_GT(from_periphery, 0);
  EXPECT_LT(from_periphery, joiners);
}

INSTANTIATE_TEST_SUITE_P(
    , TilesModelTest,
    testing::Values(std::tuple("keep", 1), std::tuple("skip", 1),
                    std::tuple("absorb", 1), std::tuple("skip", 2)),
    [](const auto& test) {
      return std::get<0>(test.param) + std::to_string(std::get<1>(test.param));
    });

Covers CoresOf(const Twins& twins) {
  Covers cores;
  for (const auto& [members, id] : twins.Ids()) cores.insert(members);
  return cores;
}

Covers Maximal(Covers cores) {
  std::erase_if(cores, [all = cores](const std::string& inner) {
    return std::ranges::any_of(all, [&](const std::string& outer) {
      return outer != inner && Includes(outer, inner);
    });
  });
  return cores;
}

TEST(TilesModesTest, DifferOnlyInTheCoresInsideOthers) {
  for (uint64_t seed = 1; seed <= 3; ++seed) {
    Twins keep(seed, "keep", 1, {});
    Twins skip(seed, "skip", 1, {});
    Twins absorb(seed, "absorb", 1, {});
    for (int turn = 0; turn < kLength && !HasFailure(); ++turn) {
      for (Twins* twins : {&keep, &skip, &absorb}) {
        twins->Tick();
        twins->ChangeAtRandom();
        twins->Compare();
      }
      EXPECT_TRUE(std::ranges::includes(CoresOf(keep), CoresOf(skip)));
      EXPECT_EQ(Maximal(CoresOf(keep)), CoresOf(absorb));
      EXPECT_EQ(Maximal(CoresOf(skip)), CoresOf(absorb));
    }
  }
}

}  // namespace
}  // namespace shoal
