#include <algorithm>
#include <chrono>
#include <memory>
#include <utility>
#include <vector>

#include "core/base/random.h"
#include "gtest/gtest.h"
#include "server/host/audience.h"
#include "server/host/graph_meter.h"

namespace shoal {
namespace {

MeterClock::time_point At(int64_t milliseconds) {
  return MeterClock::time_point(std::chrono::milliseconds(milliseconds));
}

TEST(GraphMeter, TheRateIsThatOfAPlainList) {
  Random random(1);
  GraphMeter meter({}, 0, At(0));
  std::vector<std::pair<int64_t, int64_t>> commits;
  int64_t now = 0;
  for (int round = 0; round < 1000; ++round) {
    now += static_cast<int64_t>(random.Below(round % 50 == 49 ? 30'000 : 700));
    if (random.Below(3) > 0) {
      commits.emplace_back(now, random.Below(100));
      meter.Admitted(At(now));
      meter.Committed(commits.back().second, At(now));
    }
    const int64_t start = std::max<int64_t>(0, now / 1000 - 10) * 1000;
    double changes = 0;
    for (const auto& [time, count] : commits) {
      if (time >= start) changes += count;
    }
    ASSERT_NEAR(meter.Read(At(now)).changes_per_second,
                1000 * changes / std::max<int64_t>(1000, now - start), 1e-6);
  }
}

TEST(GraphMeter, FollowsInputsInOrder) {
  GraphMeter meter({}, 0, At(0));
  for (const int64_t time : {1000, 2000, 3000}) meter.Admitted(At(time));
  EXPECT_EQ(meter.Read(At(4000)).waiting_inputs, 3);
  EXPECT_EQ(SecondsIn(meter.Read(At(4000)).lag), 3);
  EXPECT_EQ(SecondsIn(meter.Read(At(500)).lag), 0);

  meter.Applied(std::chrono::milliseconds(250), {});
  meter.Committed(1, At(5000));
  meter.Failed();
  EXPECT_EQ(SecondsIn(meter.Read(At(5000)).lag), 2);
  EXPECT_EQ(meter.step_latency().histogram.sample_sum, 0.25);
  EXPECT_EQ(meter.commit_latency().histogram.sample_sum, 4);
  EXPECT_EQ(meter.commit_latency().histogram.sample_count, 1);
}

TEST(GraphMeter, ACheckpointIsDueUntilItIsStored) {
  GraphMeter meter({.replay_bytes = 10}, 100, At(0));
  const auto due = [&] {
    const GraphMeter::Reading reading = meter.Read(At(0));
    return reading.replay_bytes >= reading.checkpoint_due;
  };
  EXPECT_FALSE(due());
  meter.Applied({}, {.replay_bytes = 120});
  meter.CheckpointBegun();
  meter.CheckpointTaken(500);
  meter.Applied({}, {.checkpoint_bytes = 500, .replay_bytes = 30});
  EXPECT_TRUE(due());
  EXPECT_EQ(meter.Read(At(9000)).replay_bytes, 150);
  EXPECT_EQ(SecondsIn(meter.Read(At(9000)).checkpoint_age), 9);

  meter.CheckpointStored(At(9000));
  const GraphMeter::Reading after = meter.Read(At(10'000));
  EXPECT_EQ(after.replay_bytes, 30);
  EXPECT_EQ(after.checkpoint_due, 1000);
  EXPECT_EQ(SecondsIn(after.checkpoint_age), 1);
}

TEST(Audience, LagIsThatOfWhoeverIsFurthestBehind) {
  Audience audience;
  const auto prompt = audience.Join(5, At(0));
  auto slow = audience.Join(5, At(0));
  EXPECT_EQ(SecondsIn(audience.Read(5, At(1000)).lag), 0);

  slow->Reached(5, 5, At(1000));
  slow->Reached(7, 9, At(2000));
  prompt->Reached(20, 20, At(3000));
  for (int visit = 0; visit < 10; ++visit) audience.Join(0, At(0));
  const Audience::Reading reading = audience.Read(21, At(4000));
  EXPECT_EQ(reading.subscribers, 2);
  EXPECT_EQ(reading.lag_events, 14);
  EXPECT_EQ(SecondsIn(reading.lag), 3);

  slow = nullptr;
  EXPECT_EQ(audience.Read(21, At(4000)).lag_events, 1);
}

}  // namespace
}  // namespace shoal
