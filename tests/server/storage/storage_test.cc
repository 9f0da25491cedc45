#include <filesystem>
#include <fstream>
#include <memory>
#include <string>
#include <vector>

#include "absl/strings/escaping.h"
#include "server/storage/database.h"
#include "server/storage/graph_store.h"
#include "server/storage/input_record.h"
#include "server/storage/records.h"
#include "tests/server/support/scratch_disk.h"
#include "tests/support/status.h"

namespace shoal {
namespace {

using absl::BytesToHexString;
using absl::StatusCode;

Time At(int64_t microseconds) { return Time(Duration(microseconds)); }

// The expected bytes follow docs/storage.md. They must never change.

TEST(StoredFormat, Inputs) {
  const std::vector<Change> changes = {
      {"a", "b", At(5), 2, Duration(3)},
      {"a", "c", At(4)},
      {.source = "a", .action = Action::kRemoveNode}};
  const std::string encoded = EncodeChanges(changes);
  EXPECT_EQ(BytesToHexString(encoded),
            "03"
            "1c016101620a80808080808080804006"
            "040161016301"
            "02016100");
  const std::vector<std::pair<AnyInput, std::string>> inputs = {
      {PushInput{At(9), true, "p", 2, 7, "xy"}, "0100120101700407027879"},
      {FlushInput{true}, "010101"},
      {ClockInput{At(-1)}, "010201"},
      {ForgetInput{At(1)}, "010302"},
      {SeedInput{{{3, {"a", "b"}}}, true}, "01040106020161016201"},
      {UpdateInput{{.ttl = Duration(1), .algorithm = "x"},
                   {.ttl = Duration(1), .algorithm = "y"},
                   {Duration(2), 3},
                   true},
       "0105"
       "020001780000000000060000"
       "020001790000000000060000"
       "040601"}};
  for (const auto& [input, hex] : inputs) {
    const std::string bytes = EncodeInput({1, input});
    EXPECT_EQ(BytesToHexString(bytes), hex);
    ASSERT_OK_AND_ASSIGN(const InputRecord record, DecodeInput(bytes));
    EXPECT_EQ(EncodeInput(record), bytes);
    EXPECT_TRUE(FailsWith(DecodeInput(bytes.substr(0, bytes.size() - 1)),
                          StatusCode::kDataLoss, "an input"));
  }

  ASSERT_OK_AND_ASSIGN(auto decoded, DecodeChanges({.changes = encoded}));
  EXPECT_EQ(EncodeChanges(decoded), encoded);
  ASSERT_OK_AND_ASSIGN(
      decoded,
      DecodeChanges({.received = At(9), .stamp = true, .changes = encoded}));
  EXPECT_EQ(decoded[1].time, At(4));
  EXPECT_EQ(decoded[2].time, At(9));
}

TEST(StoredFormat, Events) {
  const Event event = {1, At(2), EventType::kMerge, 3,   {4}, {"a"}, {"b"},
                       5, At(1), Evidence{},        true};
  const std::vector<std::string> fragments = EncodeFragments(event);
  ASSERT_EQ(fragments.size(), 1);
  EXPECT_EQ(BytesToHexString(fragments[0]),
            "0204030601080a01020100000101016101016200");
  ASSERT_OK_AND_ASSIGN(const auto decoded, DecodeFragment(fragments[0]));
  EXPECT_EQ(decoded.event, event);
}

TEST(StoredFormat, Definitions) {
  const GraphDefinition definition = {"g",
                                      "u",
                                      At(1),
                                      "r",
                                      {.ttl = Duration(1), .algorithm = "x"},
                                      {Duration(7),
                                       Duration(1),
                                       "x",
                                       {{"k", "v"}},
                                       StepRule{2},
                                       Duration(3),
                                       Duration(4),
                                       WeightScale::kBinary,
                                       5,
                                       ClockSource::kWall,
                                       Duration(6)},
                                      false,
                                      {Duration(2), 3}};
  const std::string bytes = EncodeDefinition(definition);
  EXPECT_EQ(BytesToHexString(bytes),
            "01670175020172"
            "020001780000000000060000"
            "0e0102017801016b017601040001060108020a01010c"
            "000406");
  ASSERT_OK_AND_ASSIGN(const auto decoded, DecodeDefinition(bytes));
  EXPECT_EQ(decoded, definition);
}

class StoreTest : public testing::Test {
 protected:
  void SetUp() override {
    ASSERT_OK_AND_ASSIGN(database, Database::Open(disk.directory()));
    ASSERT_OK_AND_ASSIGN(store, GraphStore::Create(*database, 255, {"g"}));
  }

  std::vector<std::string> Keys() const {
    std::vector<std::string> keys;
    EXPECT_OK(database->Scan({"", "~"}, [&](auto key, auto /*value*/) {
      keys.push_back(BytesToHexString(key));
      return true;
    }));
    return keys;
  }

  void Erase(const std::string& hex_key) const {
    const std::string key = absl::HexStringToBytes(hex_key);
    database->Write({.deletions = {{key, key + '\0'}}}, nullptr);
    ASSERT_OK(database->Sync());
  }

  // Closes the database, and gives the path of `name` in its directory.
  std::filesystem::path CloseAndFind(const std::string& name) {
    database.reset();
    return std::filesystem::path(disk.directory().path) / name;
  }

  absl::Status Reopen() const {
    return Database::Open(disk.directory()).status();
  }

  ScratchDisk disk;
  std::unique_ptr<Database> database;
  std::unique_ptr<GraphStore> store;
};

TEST_F(StoreTest, KeysAreAsDocumentedAndDropRemovesOnlyTheGraphs) {
  ASSERT_OK(GraphStore::Create(*database, 256, {"next"}));
  const std::unique_ptr<InputLog> log = store->OpenInputLog();
  log->Append(1, "input", nullptr);
  store->AppendEvents(std::vector<Event>{{.revision = 1}}, 1, nullptr);
  ASSERT_OK(store->WriteCheckpoint("state"));
  const std::string graph = "4700000000000000ff";
  const std::vector<std::string> expected = {
      "4400000000000000ff",
      "440000000000000100",
      graph + "6300000000000000010000000000000000",
      graph + "6500000000000000010000000000000000",
      graph + "68",
      graph + "690000000000000001",
      graph + "6c00000000000000000000000000000001",
      graph + "72"};
  EXPECT_EQ(Keys(), expected);

  ASSERT_OK(store->Drop());
  absl::Status late;
  log->Append(2, "input", [&](const absl::Status& status) { late = status; });
  EXPECT_TRUE(FailsWith(late, StatusCode::kNotFound, "deleted"));
  EXPECT_TRUE(FailsWith(store->WriteCheckpoint("state"), StatusCode::kNotFound,
                        "deleted"));
  EXPECT_TRUE(FailsWith(store->ReadEvents({1}, 1, 1), StatusCode::kNotFound,
                        "deleted"));
  EXPECT_EQ(Keys(), std::vector{expected[1]});
}

TEST_F(StoreTest, WaitingWritesShareOneSync) {
  int done = 0;
  const auto write = [&] {
    database->Write({.puts = {{"k", "v"}}},
                    [&](const absl::Status& status) { done += status.ok(); });
  };
  disk.HoldSyncs();
  write();
  disk.AwaitSync();
  for (int count = 0; count < 10; ++count) write();
  EXPECT_EQ(done, 0);
  disk.PassSync();
  disk.PassSync();
  ASSERT_OK(database->Sync());
  EXPECT_EQ(done, 11);
  disk.ReleaseSyncs(true);
}

TEST_F(StoreTest, AfterOneFailedSyncEveryWriteFails) {
  disk.ReleaseSyncs(false);
  EXPECT_FALSE(store->WriteCheckpoint("state").ok());
  disk.ReleaseSyncs(true);
  EXPECT_TRUE(FailsWith(GraphStore::Create(*database, 256, {"next"}),
                        StatusCode::kUnavailable, "on fire"));
  EXPECT_FALSE(store->OpenInputLog()->writable().ok());
}

TEST_F(StoreTest, TheLogReplaysWhatIsLeftAndNoticesAGap) {
  const std::unique_ptr<InputLog> log = store->OpenInputLog();
  for (int position = 1; position <= 5; ++position) {
    log->Append(position, std::to_string(position), nullptr);
  }
  log->Trim(2);
  ASSERT_OK(store->Sync());
  std::string replayed;
  const auto collect = [&](absl::string_view record) {
    replayed += std::string(record);
    return absl::OkStatus();
  };
  ASSERT_OK(log->Replay(2, collect));
  EXPECT_EQ(replayed, "345");
  EXPECT_TRUE(
      FailsWith(log->Replay(1, collect), StatusCode::kDataLoss, "input 2"));
}

TEST_F(StoreTest, ALargeEventIsReadInBoundedFragments) {
  const std::vector<std::string> names(100, std::string(4000, 'n'));
  const Event large = {.revision = 1, .added = names, .removed = names};
  store->AppendEvents(std::vector<Event>{large, {.revision = 2}}, 7, nullptr);
  ASSERT_OK(store->Sync());
  size_t added = 0;
  size_t removed = 0;
  for (EventCursor cursor; cursor.revision == 1;) {
    ASSERT_OK_AND_ASSIGN(const auto read, store->ReadEvents(cursor, 2, 1));
    ASSERT_EQ(read.size(), 1);
    const Event& part = read[0].event;
    EXPECT_LE(part.added.size() + part.removed.size(), 66);
    added += part.added.size();
    removed += part.removed.size();
    cursor.StepOver(read[0]);
  }
  EXPECT_EQ(added, 100);
  EXPECT_EQ(removed, 100);
  ASSERT_OK_AND_ASSIGN(const EventLogEnd end, store->ReadEventLogEnd());
  EXPECT_EQ(end.revision, 2);
  EXPECT_EQ(end.position, 7);

  Erase(Keys()[2]);
  EXPECT_TRUE(FailsWith(store->ReadEvents({1}, 2, 1 << 30),
                        StatusCode::kDataLoss, "event 1"));
}

TEST_F(StoreTest, ACheckpointReplacesTheOldOneAndAnUnfinishedOne) {
  const std::string large = std::string(2 << 20, 'a') + "b";
  ASSERT_OK(store->WriteCheckpoint(large));
  const std::string unfinished = absl::HexStringToBytes(
      "4700000000000000ff6300000000000000020000000000000001");
  database->Write({.puts = {{unfinished, "left by a crash"}}}, nullptr);
  ASSERT_OK(store->Sync());
  ASSERT_OK_AND_ASSIGN(auto read, store->ReadCheckpoint());
  EXPECT_TRUE(read == large);

  ASSERT_OK(store->WriteCheckpoint("small"));
  ASSERT_OK_AND_ASSIGN(read, store->ReadCheckpoint());
  EXPECT_EQ(read, "small");
  ASSERT_EQ(Keys().size(), 3);
  Erase(Keys()[1]);
  EXPECT_TRUE(
      FailsWith(store->ReadCheckpoint(), StatusCode::kDataLoss, "lost"));
}

TEST_F(StoreTest, RefusesADirectoryInUse) {
  EXPECT_TRUE(
      FailsWith(Reopen(), StatusCode::kFailedPrecondition, "another shoald"));
}

TEST_F(StoreTest, RefusesANewerOrForeignDirectory) {
  const std::filesystem::path format = CloseAndFind("FORMAT");
  const auto refusal = StatusCode::kFailedPrecondition;
  std::ofstream(format) << "shoal store format 2\n";
  EXPECT_TRUE(FailsWith(Reopen(), refusal, "newer shoald"));
  std::ofstream(format) << "A4\n";
  EXPECT_TRUE(FailsWith(Reopen(), refusal, "not shoal's"));
  std::filesystem::remove(format);
  EXPECT_TRUE(FailsWith(Reopen(), refusal, "not shoal's"));
  EXPECT_TRUE(FailsWith(Database::Open({CloseAndFind("store")}), refusal,
                        "not shoal's"));
}

TEST_F(StoreTest, DoesNotStartAfreshWhenFilesAreLost) {
  std::filesystem::remove(CloseAndFind("store/CURRENT"));
  EXPECT_TRUE(FailsWith(Reopen(), StatusCode::kDataLoss, "backup"));
}

}  // namespace
}  // namespace shoal
