#include "server/host/state_machine.h"

#include <optional>
#include <string>
#include <vector>

#include "server/host/checkpoint_schedule.h"
#include "tests/support/joined_chunks.h"
#include "tests/support/status.h"

namespace shoal {
namespace {

// A push that links each of `count` nodes from `first` on to the next.
std::string ChainRecord(int first, int count) {
  std::vector<std::string> names;
  for (int node = first; node <= first + count; ++node) {
    names.push_back(std::to_string(node));
  }
  std::vector<Change> changes;
  changes.reserve(count);
  for (int index = 0; index < count; ++index) {
    changes.push_back({names[index], names[index + 1], Time()});
  }
  const std::string encoded = EncodeChanges(changes);
  return EncodeInput({kEngineVersion, PushInput{.changes = encoded}});
}

TEST(StateMachineTest, ACheckpointInPartsIsOfItsBeginning) {
  constexpr int kEdges = 30'000;
  ASSERT_OK_AND_ASSIGN(StateMachine machine, StateMachine::Create({}));
  ASSERT_OK(machine.Apply(ChainRecord(0, kEdges)).status());
  const GraphSummary at_beginning = machine.summary();

  JoinedChunks chunks;
  machine.BeginCheckpoint(chunks.sink(), /*chunk_bytes=*/4096);
  ASSERT_FALSE(machine.ContinueCheckpoint());
  const std::string later = ChainRecord(kEdges - 3000, 6000);
  ASSERT_OK(machine.Apply(later).status());
  while (!machine.ContinueCheckpoint()) {
  }
  EXPECT_LT(machine.replay_bytes(), machine.checkpoint_bytes());

  ASSERT_OK_AND_ASSIGN(StateMachine restored,
                       StateMachine::Restore(ChunkReader(chunks.bytes())));
  EXPECT_EQ(restored.summary(), at_beginning);
  ASSERT_OK(restored.Apply(later).status());
  EXPECT_EQ(restored.summary(), machine.summary());
  EXPECT_EQ(restored.engine().Published(), machine.engine().Published());
}

// A push in which the nodes named by the letters of `names` all meet.
std::string CliqueRecord(uint32_t engine_version, absl::string_view names) {
  std::vector<Change> changes;
  for (size_t a = 0; a < names.size(); ++a) {
    for (size_t b = 0; b < a; ++b) {
      changes.push_back({names.substr(a, 1), names.substr(b, 1), Time()});
    }
  }
  const std::string encoded = EncodeChanges(changes);
  return EncodeInput({engine_version, PushInput{.changes = encoded}});
}

TEST(StateMachineTest, TheInputsOfEngineVersion2GiveEventsWithItsFields) {
  const GraphOptions options = {.step = StepRule{.count = 1000},
                                .settle = Duration()};
  ASSERT_OK_AND_ASSIGN(StateMachine machine,
                       StateMachine::Create({.effective_options = options}));
  for (const char* names : {"abcdef", "ghijkl", "mnopqr"}) {
    ASSERT_OK(machine.Apply(CliqueRecord(2, names)).status());
  }
  ASSERT_OK_AND_ASSIGN(StateMachine::Effect effect,
                       machine.Apply(EncodeInput({2, FlushInput{true}})));
  ASSERT_EQ(effect.events.size(), 3);
  EXPECT_EQ(effect.events[0].significance, 0);
  EXPECT_FALSE(effect.events[0].finalized);

  ASSERT_OK_AND_ASSIGN(
      machine, StateMachine::Restore(ChunkReader(CheckpointOf(machine))));
  ASSERT_OK(machine.Apply(CliqueRecord(kEngineVersion, "abcdefz")).status());
  ASSERT_OK_AND_ASSIGN(
      effect, machine.Apply(EncodeInput({kEngineVersion, FlushInput{true}})));
  ASSERT_EQ(effect.events.size(), 1);
  EXPECT_GT(effect.events[0].significance, 0);
  const std::vector<Community> communities = machine.Published().communities;
  EXPECT_EQ(communities[0].significance, effect.events[0].significance);
  EXPECT_EQ(communities[1].significance, 0);
  EXPECT_GT(machine.engine().Published().communities[1].significance, 0);
}

// The most work that a kill would lose, and the share of the time that is
// saving.
struct ScheduleOutcome {
  int longest_replay = 0;
  double saving = 0;
};

// All in milliseconds: each input takes one, and storing lets `lag` pass.
ScheduleOutcome FollowSchedule(int save, int lag) {
  using std::chrono::milliseconds;
  constexpr int kInputs = 100'000;
  CheckpointSchedule schedule;
  ScheduleOutcome outcome;
  int stored = 0;
  std::optional<int> begun;
  for (int now = 1; now <= kInputs; ++now) {
    schedule.Applied(milliseconds(1));
    outcome.longest_replay = std::max(outcome.longest_replay, now - stored);
    if (begun && now == *begun + lag) {
      schedule.Stored();
      stored = *std::exchange(begun, std::nullopt);
    }
    if (!begun && schedule.IsDue(milliseconds(50))) {
      begun = now;
      schedule.Begun();
      schedule.Saved(milliseconds(save));
      outcome.saving += 1.0 * save / kInputs;
    }
  }
  return outcome;
}

TEST(CheckpointScheduleTest, BoundsTheReplayAndTheShareOfSaving) {
  constexpr int kSave = 100;
  constexpr int kLoad = CheckpointSchedule::kLoadPerSave * kSave;
  for (const int lag : {1, kSave}) {
    EXPECT_EQ(FollowSchedule(kSave, lag).longest_replay, 2 * kLoad) << lag;
  }
  EXPECT_NEAR(FollowSchedule(kSave, kLoad).saving,
              1.0 / CheckpointSchedule::kLoadPerSave, 0.01);
  EXPECT_EQ(FollowSchedule(/*save=*/1, /*lag=*/1).longest_replay, 51);
}

}  // namespace
}  // namespace shoal
