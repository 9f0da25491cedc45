// The default detector and the tracker together, with no option but the TTL.
// These are small cousins of the streams of `./dev bench quality`.

#include <algorithm>
#include <memory>
#include <set>
#include <vector>

#include "core/analysis/generate/planted.h"
#include "core/analysis/score/covers.h"
#include "core/analysis/score/events.h"
#include "core/engine/engine.h"
#include "tests/support/status.h"

namespace shoal {
namespace {

struct Replay {
  explicit Replay(const PlantedOptions& options)
      : Replay(options, options.ttl) {}

  Replay(const PlantedOptions& options, Duration ttl)
      : stream(PlantedStream::Create(options).value()),
        engine(Engine::Create({.ttl = ttl}).value()) {
    while (const auto change = stream.Next()) engine->Apply({&*change, 1});
    events = engine->TakeEvents();
  }

  EventScore Score() const {
    return ScoreEvents(events, stream.history()).value();
  }
  double Nmi() const {
    return *CompareCovers(engine->Published().communities,
                          stream.GroupsAt(*engine->clock()))
                ->nmi;
  }

  PlantedStream stream;
  std::unique_ptr<Engine> engine;
  std::vector<Event> events;
};

TEST(QualityTest, ReportsPlantedEventsSoonAndLittleElse) {
  const Replay replay({.groups = 40, .max_size = 60, .mu = 0.3, .events = 20});
  EXPECT_GE(replay.Score().overall.f1(), 0.95);
  EXPECT_LE(replay.Score().overall.mean_delay().value(), 0.8);
  EXPECT_GE(replay.Nmi(), 0.98);
}

TEST(QualityTest, StaysQuietWhenNothingHappens) {
  const Replay replay({.groups = 40, .max_size = 60, .mu = 0.3, .events = 0});
  EXPECT_EQ(replay.Score().overall.reported, 0);
  EXPECT_LE(MeasureChurn(replay.events, replay.stream.history())->value(),
            0.05);
}

TEST(QualityTest, FindsSmallAndLargeGroupsSideBySide) {
  const Replay replay(
      {.groups = 40, .min_size = 4, .max_size = 300, .length = 3, .events = 0});
  EXPECT_EQ(replay.engine->Stats().community_count, 40);
  EXPECT_GE(replay.Nmi(), 0.98);
}

TEST(QualityTest, AGroupThatFellSilentResurges) {
  const Replay replay(
      {.groups = 30, .max_size = 60, .events = 0, .returns = 5});
  EXPECT_EQ(replay.Score().returns, 5);
  EXPECT_EQ(replay.Score().returns_recognized, 5);
}

TEST(QualityTest, FindsGroupsWithoutATtlOrFinalizing) {
  const Replay replay({.groups = 40, .length = 2, .events = 0}, kForever);
  EXPECT_EQ(replay.engine->Stats().community_count, 40);
  EXPECT_GE(replay.Nmi(), 0.98);
}

// Removes every hundredth inner edge of `members`, and adds as many.
void Rewire(Engine& engine, const std::vector<std::string>& members,
            Random& random) {
  const auto any = [&] {
    return absl::string_view(members[random.Below(members.size())]);
  };
  // The members have about eight edges each inside.
  for (size_t left = 1 + 8 * members.size() / 100; left > 0;) {
    const Change removal = {
        .source = any(), .target = any(), .action = Action::kRemoveEdge};
    if (engine.Apply({&removal, 1}).applied == 0) continue;
    const Change addition = {any(), any()};
    engine.Apply({&addition, 1});
    --left;
  }
}

TEST(QualityTest, ASmallChangeTouchesNoOtherCommunity) {
  const Replay replay({.groups = 200, .length = 1, .events = 0}, kForever);
  Engine& engine = *replay.engine;
  engine.Flush(/*finalize=*/true);
  engine.TakeEvents();

  const Publication before = engine.Published();
  std::set<CommunityId> touched;
  Random random(1);
  for (size_t index = 0; index < before.communities.size(); index += 40) {
    touched.insert(before.communities[index].id);
    Rewire(engine, before.communities[index].members, random);
  }
  engine.Flush(/*finalize=*/true);

  const Publication after = engine.Published();
  ASSERT_EQ(touched.size(), 5U);
  for (const Community& community : before.communities) {
    if (touched.contains(community.id)) continue;
    EXPECT_EQ(std::ranges::count(after.communities, community), 1)
        << community.id;
  }
}

}  // namespace
}  // namespace shoal
