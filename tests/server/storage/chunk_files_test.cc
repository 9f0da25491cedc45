#include <algorithm>
#include <filesystem>
#include <fstream>
#include <memory>
#include <string>
#include <vector>

#include "server/storage/checkpoint_chunks.h"
#include "server/storage/database.h"
#include "server/storage/entry_source.h"
#include "server/storage/graph_store.h"
#include "tests/server/support/scratch_disk.h"
#include "tests/server/support/whole_checkpoint.h"
#include "tests/support/status.h"

namespace shoal {
namespace {

using testing::ElementsAre;
using testing::IsEmpty;

// Three chunks, which all differ.
std::string LargeCheckpoint(char first) {
  std::string bytes;
  for (int chunk = 0; chunk < 3; ++chunk) {
    bytes.append(kChunkBytes - chunk / 2, static_cast<char>(first + chunk));
  }
  return bytes;
}

class ChunkFilesTest : public testing::Test {
 protected:
  void SetUp() override {
    ASSERT_OK_AND_ASSIGN(database, Database::Open(disk.directory()));
    ASSERT_OK_AND_ASSIGN(store, GraphStore::Create(*database, 7, {"g"}));
  }

  void Restart() {
    store.reset();
    database.reset();
    ASSERT_OK_AND_ASSIGN(database, Database::Open(disk.directory()));
    ASSERT_OK_AND_ASSIGN(store, GraphStore::Open(*database, 7));
  }

  std::vector<std::string> Files() const {
    std::vector<std::string> names;
    for (const auto& file : std::filesystem::directory_iterator(folder)) {
      const std::string name = file.path().filename();
      if (name.starts_with("checkpoint")) names.push_back(name);
    }
    std::ranges::sort(names);
    return names;
  }

  bool Holds(const std::string& checkpoint) const {
    const auto read = ReadCheckpoint(*store);
    EXPECT_OK(read.status());
    return read.ok() && *read == checkpoint;
  }

  ScratchDisk disk;
  const std::filesystem::path folder = disk.directory().path + "/store";
  std::unique_ptr<Database> database;
  std::unique_ptr<GraphStore> store;
};

TEST_F(ChunkFilesTest, OnlyTheLatestLargeCheckpointKeepsAFile) {
  ASSERT_OK(WriteCheckpoint(*store, LargeCheckpoint('a')));
  ASSERT_OK(WriteCheckpoint(*store, LargeCheckpoint('k')));
  Restart();
  EXPECT_THAT(Files(), ElementsAre("checkpoint-7-2"));
  EXPECT_TRUE(Holds(LargeCheckpoint('k')));
  ASSERT_OK_AND_ASSIGN(const auto sizes,
                       database->TableBytes(std::vector{store->keys()}));
  EXPECT_GE(sizes[0], 2 * kChunkBytes - 1);

  ASSERT_OK(WriteCheckpoint(*store, "small"));
  ASSERT_OK(database->Purge({}));
  EXPECT_THAT(Files(), IsEmpty());
  EXPECT_TRUE(Holds("small"));
}

TEST_F(ChunkFilesTest, ChunksMayComeInAnyOrderAndSurviveASweepMeanwhile) {
  CheckpointWriter writer(*store);
  writer.Add(2, "c");
  ASSERT_OK(database->Purge({}));
  writer.Add(1, "bb");
  writer.Add(0, "a");
  ASSERT_OK(writer.Commit(0));
  EXPECT_TRUE(Holds("abbc"));
}

TEST_F(ChunkFilesTest, WhatIsAbandonedDroppedOrLeftByACrashIsRemoved) {
  CheckpointWriter(*store).Add(1, "abandoned");
  EXPECT_THAT(Files(), IsEmpty());

  std::ofstream(folder / "checkpoint-7-1") << "left by a crash";
  Restart();
  ASSERT_OK(WriteCheckpoint(*store, LargeCheckpoint('a')));
  EXPECT_TRUE(Holds(LargeCheckpoint('a')));
  ASSERT_OK(store->Drop());
  database.reset();
  EXPECT_THAT(Files(), IsEmpty());
}

TEST_F(ChunkFilesTest, ASnapshotKeepsItsFileAndACopyOfItNeedsNone) {
  ASSERT_OK(WriteCheckpoint(*store, LargeCheckpoint('a')));
  ASSERT_OK_AND_ASSIGN(EntrySource source, ReadSnapshot(*database, AllKeys()));
  ASSERT_OK(WriteCheckpoint(*store, LargeCheckpoint('k')));
  ASSERT_OK(WriteCheckpoint(*store, LargeCheckpoint('u')));
  ASSERT_OK(database->Sweep());
  EXPECT_THAT(Files(), ElementsAre("checkpoint-7-1", "checkpoint-7-3"));

  const ScratchDisk other;
  ASSERT_OK_AND_ASSIGN(const auto copy, Database::Open(other.directory()));
  for (bool more = true; more;) {
    ASSERT_OK_AND_ASSIGN(const StoredEntries entries, source());
    copy->Write({.puts = entries}, nullptr);
    more = !entries.empty();
  }
  ASSERT_OK(copy->Sync());
  ASSERT_OK_AND_ASSIGN(const auto copied, GraphStore::Open(*copy, 7));
  ASSERT_OK_AND_ASSIGN(const auto read, ReadCheckpoint(*copied));
  EXPECT_TRUE(read == LargeCheckpoint('a'));

  source = nullptr;
  ASSERT_OK(database->Sweep());
  EXPECT_THAT(Files(), ElementsAre("checkpoint-7-3"));
}

TEST_F(ChunkFilesTest, DamageIsNamed) {
  ASSERT_OK(WriteCheckpoint(*store, LargeCheckpoint('a')));
  const std::filesystem::path file = folder / "checkpoint-7-1";
  const auto fails_as = [&](const std::string& how) {
    return FailsWith(ReadCheckpoint(*store), absl::StatusCode::kDataLoss,
                     file.string() + " is " + how);
  };
  std::fstream(file).seekp(kChunkBytes + 5).put('!');
  EXPECT_TRUE(fails_as("garbled"));
  std::filesystem::resize_file(file, kChunkBytes + 5);
  EXPECT_TRUE(fails_as("cut short"));
  std::filesystem::remove(file);
  EXPECT_TRUE(fails_as("lost"));
}

TEST_F(ChunkFilesTest, AFileThatCannotBeWrittenStopsWritesAndLosesNothing) {
  ASSERT_OK(WriteCheckpoint(*store, LargeCheckpoint('a')));
  std::filesystem::create_directory(folder / "checkpoint-7-2");
  EXPECT_TRUE(FailsWith(WriteCheckpoint(*store, LargeCheckpoint('k')),
                        absl::StatusCode::kUnavailable, "checkpoint-7-2"));
  EXPECT_FALSE(database->health().ok());
  EXPECT_EQ(database->chunk_files().failed_bytes(), kChunkBytes);
  ASSERT_OK(database->Reopen());
  EXPECT_TRUE(Holds(LargeCheckpoint('a')));
  ASSERT_OK(WriteCheckpoint(*store, LargeCheckpoint('k')));
  EXPECT_TRUE(Holds(LargeCheckpoint('k')));
}

}  // namespace
}  // namespace shoal
