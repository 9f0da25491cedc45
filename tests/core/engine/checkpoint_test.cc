// Checkpoints that another release has written, and those that are hard to
// take.

#include <string>
#include <utility>

#include "absl/functional/function_ref.h"
#include "absl/strings/escaping.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "core/base/chunks.h"
#include "core/base/random.h"
#include "core/engine/engine.h"
#include "tests/support/joined_chunks.h"
#include "tests/support/stage.h"
#include "tests/support/status.h"

namespace shoal {
namespace {

using std::chrono::seconds;

GraphOptions AtOnce() { return {.ttl = seconds(100), .settle = seconds(0)}; }

// What the last engine of format 1 saved under AtOnce(), after these changes:
//   second 0   ab, ac and bc
//   second 10  xy and xz, both removed at second 20
//   second 30  pq; late, uv of second 5 and mn of second 6; mn removed
// So it has free and reused ids, and void records both in and out of order.
constexpr absl::string_view kFormat1 =
    "0101000000000001808ece1c160000000409016101620163017101750170017600000708"
    "1606050202020101010100000100000100c0843d0a020100010200c0843d090201010102"
    "01c0843d08020104000600c0843d02020105000300c0843d03020080897a80897a80897a"
    "80897a80897a068084af5f80897a000080897a010080897a0280dac40900000080b48913"
    "80897a040280b1916480897a0380897a0000000006040400000000020002030100020001"
    "010200030000010480b489130301780179017a0000050203050301000200020604000202"
    "0400000000000000000000000002c0fec32800000000000001c0fec3280303808ece1c80"
    "897a0080897a0180897a0080897a0180897a0080897a0080897a0100e293f68bf99eedf8"
    "3f000000000101010000000000000009020204101210121616";

TEST(CheckpointTest, Format1KeepsItsEdgesTheirExpiriesAndItsCommunities) {
  ASSERT_OK_AND_ASSIGN(
      const auto engine,
      Engine::Restore(AtOnce(), absl::HexStringToBytes(kFormat1)));
  EXPECT_EQ(engine->clock(), Stage::At(30));
  EXPECT_EQ(engine->revision(), 3);
  EXPECT_THAT(
      engine->Published().communities,
      testing::ElementsAre(Community{1, Stage::At(0), {"a", "b", "c"}}));
  for (const auto& [second, edges] :
       {std::pair(99, 5), {100, 2}, {104, 2}, {105, 1}, {129, 1}, {130, 0}}) {
    engine->AdvanceClock(Stage::At(second));
    EXPECT_EQ(engine->Stats().edge_count, edges) << second;
  }
  EXPECT_EQ(engine->Stats().community_count, 0);
}

TEST(CheckpointTest, Format1IsRefusedIfItsFactsAreCutShort) {
  const std::string whole = absl::HexStringToBytes(kFormat1);
  // The rest is the state of the old detector and tracker, which is not read.
  const size_t facts = whole.find("\1x\1y\1z") + 6;
  EXPECT_OK(Engine::Restore(AtOnce(), whole.substr(0, facts)).status());
  for (size_t length = 0; length < facts; ++length) {
    EXPECT_TRUE(FailsWith(Engine::Restore(AtOnce(), whole.substr(0, length)),
                          absl::StatusCode::kDataLoss, "damaged checkpoint"))
        << length;
  }
}

// What engine version 3 saves at second 15, with sums and a TTL of 100 seconds.
// An edge saturated the total until second 10, so these still weigh nothing:
//   cd of weight 5 until second 101
//   ef, gh and ij of weight 1, out of order, until seconds 52, 23 and 34
constexpr absl::string_view kFormat3 =
    "0303018580808080800000000000000285808080808000018087a70e0385808080808000"
    "0e0000000004a1808080808000020b01808da96003c096b10200010001100380cff71506"
    "8085d41b04ffa195110805828080808080000000068180808080800000078c8080808080"
    "000000000000000000000000000880808080808000408280808080800000004195808080"
    "80800006000002030202050402070602090802000100000042ba80808080800000000000"
    "00000000000000000000000000000000000498aac10d0200020102000201020002010200"
    "020100000000d8eff28fccfee6fb3f00000143bc80808080800000000000000000000a0e"
    "000e00080008000a000a000c000c000e000e000e0600008092f4010880a4e8030c80dac4"
    "090e8c82c30b0e98aac10d0e0e00000a00000163016401650166016701680169016a0001"
    "0e050400000101010101010101000002010200030001030280ade2040002010400050001"
    "020280897a0002010600070001010280897a0002010800090001000280897a00";

TEST(CheckpointTest, Format3RegainsItsCappedWeightsAndKeepsItsExpiries) {
  ASSERT_OK_AND_ASSIGN(
      const auto engine,
      Engine::Restore({.ttl = seconds(100), .weights = WeightScale::kSum},
                      absl::HexStringToBytes(kFormat3)));
  for (const auto& [second, weight] :
       {std::pair(15, 8), {22, 8}, {23, 7}, {34, 6}, {52, 5}, {101, 0}}) {
    engine->AdvanceClock(Stage::At(second));
    EXPECT_EQ(engine->Stats().total_weight, weight) << second;
  }
}

// Expects that a save in parts, during which `meanwhile` changes the engine, is
// of its beginning. Gives the number of chunks that were made late.
int ExpectSaveOfItsBeginning(Engine& engine, const GraphOptions& options,
                             absl::FunctionRef<void()> meanwhile) {
  const auto expected = Engine::Restore(options, engine.Save());
  JoinedChunks joined;
  ChunkWriter chunks(size_t{1} << 20, joined.sink());
  Encoder out;
  out.StreamTo(chunks);
  engine.BeginSave(out);
  meanwhile();
  int late = 0;
  while (chunks.MakeOne()) ++late;
  engine.ContinueSave(SIZE_MAX);
  out.Flush();
  const auto found = Engine::Restore(options, joined.bytes());
  EXPECT_OK(found.status());
  EXPECT_TRUE(found.ok() && (*found)->Save() == expected.value()->Save());
  return late;
}

TEST(CheckpointTest, ASaveInPartsKeepsCappedWeights) {
  const GraphOptions options = {.ttl = seconds(6),
                                .weights = WeightScale::kSum};
  ASSERT_OK_AND_ASSIGN(const auto engine, Engine::Create(options));
  Random random(1);
  for (int second = 0; second < 200; ++second) {
    const std::string target = absl::StrCat(random.Below(3));
    const Change change = {"hub", target, Stage::At(second),
                           random.Chance(0.5) ? kMaxInteractionWeight : 1};
    ExpectSaveOfItsBeginning(*engine, options, [&] {
      engine->Apply({&change, 1});
    });
    engine->TakeEvents();
  }
}

TEST(CheckpointTest, ManyFreeEdgeIdsAreNotTakenForDamage) {
  ASSERT_OK_AND_ASSIGN(const auto engine, Engine::Create(AtOnce()));
  for (int pair = 0; pair < 60 * 60; ++pair) {
    const std::string source = absl::StrCat(pair / 60);
    const std::string target = absl::StrCat(pair % 60);
    const Change change = {source, target, Stage::At(0)};
    engine->Apply({&change, 1});
  }
  engine->AdvanceClock(Stage::At(1000));
  engine->TakeEvents();
  ASSERT_EQ(engine->graph().edge_count(), 0U);
  ASSERT_GT(engine->graph().edge_id_limit(), 1000U);
  EXPECT_OK(Engine::Restore(AtOnce(), engine->Save()).status());
}

TEST(CheckpointTest, TheRhythmsOfManyPairsAreSavedLate) {
  const GraphOptions options = {.ttl = seconds(1000), .min_ttl = seconds(1)};
  ASSERT_OK_AND_ASSIGN(const auto engine, Engine::Create(options));
  Random random(1);
  const auto interact = [&](int second) {
    for (int count = 0; count < 100; ++count) {
      const std::string source = absl::StrCat(random.Below(1000));
      const std::string target = absl::StrCat(random.Below(1000));
      const Change change = {source, target, Stage::At(second)};
      engine->Apply({&change, 1});
    }
    engine->TakeEvents();
  };
  for (int second = 0; second < 400; ++second) interact(second);
  EXPECT_EQ(ExpectSaveOfItsBeginning(*engine, options, [&] { interact(999); }),
            4);
}

TEST(CheckpointTest, ATimeToWhichNoTtlCanBeAddedIsRefused) {
  constexpr absl::string_view kNeverInHex = "feffffffffffffffff01";
  struct Place {
    absl::string_view before;
    absl::string_view time;
    absl::string_view problem;
  };
  for (const auto& [before, time, problem] :
       {Place{"0001", "808ece1c", "the clock is out of range"},
        Place{"0104", "80b48913", "a time of death is out of range"}}) {
    const std::string damaged = absl::StrReplaceAll(
        kFormat1,
        {{absl::StrCat(before, time), absl::StrCat(before, kNeverInHex)}});
    EXPECT_TRUE(
        FailsWith(Engine::Restore(AtOnce(), absl::HexStringToBytes(damaged)),
                  absl::StatusCode::kDataLoss, problem));
  }
}

TEST(CheckpointTest, AnotherEngineVersionGoesOnFromThePublishedCommunities) {
  Stage stage(AtOnce());
  stage.Clique(0, "abc");
  std::string checkpoint = stage.engine().Save();
  ++checkpoint[1];  // The format and the version are the first two bytes.

  ASSERT_OK_AND_ASSIGN(const auto engine,
                       Engine::Restore(stage.engine().options(), checkpoint));
  // Its detector is a new one, and has not read the state of the old.
  EXPECT_NE(engine->Save(), stage.engine().Save());
  engine->AdvanceClock(Stage::At(99));
  EXPECT_EQ(engine->Published(), stage.engine().Published());
  engine->AdvanceClock(Stage::At(100));
  EXPECT_EQ(engine->Stats().events[EventType::kDeath], 1);

  ++checkpoint[0];
  EXPECT_TRUE(FailsWith(Engine::Restore(stage.engine().options(), checkpoint),
                        absl::StatusCode::kFailedPrecondition,
                        "newer release"));
}

}  // namespace
}  // namespace shoal
