#ifndef SHOAL_SERVER_STORAGE_DATABASE_H_
#define SHOAL_SERVER_STORAGE_DATABASE_H_

#include <memory>
#include <optional>
#include <span>
#include <string>
#include <thread>
#include <utility>
#include <vector>

#include "absl/base/thread_annotations.h"
#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "absl/synchronization/mutex.h"
#include "absl/time/time.h"
#include "server/base/callback.h"
#include "server/base/worker_pool.h"
#include "server/storage/chunk_files.h"
#include "server/storage/data_directory.h"
#include "server/storage/keys.h"
#include "server/storage/reopenable_db.h"

namespace shoal {

// Changes that are stored all or none: first the deletions, then the rest.
struct Batch {
  std::vector<KeyRange> deletions;
  std::vector<std::string> key_deletions;  // Deletions of single keys.
  std::vector<std::pair<std::string, std::string>> puts;
};

// An ordered map of bytes on RocksDB, with group commit. Thread-safe.
//
// Batches become durable in the order of their Write calls. After one fails,
// the state of the disk is unknown, so every later one fails too, until Reopen.
//
// A scan shows the chunks of ChunkFiles in place of their index, so a copy of
// the entries is whole without the files.
class Database {
 public:
  class Snapshot;

  // Fails as LockedDirectory does.
  static absl::StatusOr<std::unique_ptr<Database>> Open(
      const DataDirectory& directory);

  // Finishes the waiting writes first.
  ~Database();

  // Calls `done`, if there is one, once `batch` would survive a power cut or
  // has failed. That call holds up all writes, so it must be brief.
  void Write(Batch batch, Done done);

  // Waits for the writes before it, and then returns health().
  absl::Status Sync();

  // A write to one that fails counts as a failed batch.
  ChunkFiles& chunk_files() { return chunk_files_; }
  // Removes the chunk files whose indexes are gone, also from all snapshots.
  absl::Status Sweep();
  // Schedules that.
  void SweepSoon();

  // Once a write has failed, Unavailable with the cause; or DataLoss, if that
  // is damage.
  absl::Status health() const;

  // Both are for one thread, after a failed write. The first says whether the
  // second is worth trying. Reopen lets writes go on from what the disk holds,
  // which may include the batches that failed first. Reads wait for it.
  bool DiskIsWritable() const {
    return directory_->IsWritable(chunk_files_.failed_bytes());
  }
  absl::Status Reopen();

  // Schedules a compaction that frees the disk space of deleted keys in
  // `range`: soon, or once no snapshot is left.
  void ReclaimSoon(KeyRange range);

  // Returns once no file holds what the writes so far have deleted or replaced
  // in `ranges`. It compacts them, and ends the snapshots that are still in the
  // way after some seconds.
  absl::Status Purge(std::span<const KeyRange> ranges);

  // Reads may see a batch that is not durable yet, or has failed.
  absl::StatusOr<std::optional<std::string>> Get(const std::string& key) const;

  // Visits the entries of `range` in order, while `visit` gives true.
  using Visitor = ChunkFiles::Visitor;
  absl::Status Scan(const KeyRange& range, Visitor visit) const;

  // If the keys of `range`, which are deleted, still take much of the disk,
  // compacts them now rather than after later writes. It blocks.
  absl::Status ReclaimIfLarge(const KeyRange& range);

  // About what each of `ranges` takes in the tables and chunk files, and so
  // without the latest writes. After a failed write it fails, rather than wait
  // for a Reopen.
  absl::StatusOr<std::vector<uint64_t>> TableBytes(
      std::span<const KeyRange> ranges) const;
  // Whether an earlier release can still open the store. That ends just before
  // the first write of a graph's data.
  bool has_older_format() const { return directory_->has_older_format(); }

  DiskUse MeasureDisk() const { return directory_->MeasureDisk(); }

  // The durable entries of this moment. It must not outlive the database.
  absl::StatusOr<std::unique_ptr<Snapshot>> TakeSnapshot();
  size_t snapshot_count() const { return db_.snapshot_count(); }

 private:
  struct Pending {
    Batch batch;
    Done done;
  };

  Database(std::unique_ptr<LockedDirectory> directory,
           std::unique_ptr<rocksdb::DB> db);

  // Waits for writes. Gives none once the database is closing. Meanwhile, it
  // schedules ReleaseMemoryIfIdle and a sweep every few seconds.
  std::vector<Pending> TakeGroup();
  absl::Status Commit(const std::vector<Pending>& group);
  // Refuses all further writes, and returns why.
  absl::Status FailWrites(const rocksdb::Status& cause);
  void CommitUntilClosed();
  void ReclaimIfPossible();
  // If next to nothing was written since the last call, empties the block cache
  // and writes out the memtable.
  void ReleaseMemoryIfIdle();

  const std::unique_ptr<LockedDirectory> directory_;
  mutable ReopenableDb db_;
  ChunkFiles chunk_files_;
  absl::Mutex sweep_mutex_;  // Held during a Sweep.

  mutable absl::Mutex mutex_;
  absl::CondVar has_work_;
  std::vector<Pending> waiting_ ABSL_GUARDED_BY(mutex_);
  absl::Status health_ ABSL_GUARDED_BY(mutex_);
  bool closing_ ABSL_GUARDED_BY(mutex_) = false;
  std::vector<KeyRange> unreclaimed_ ABSL_GUARDED_BY(mutex_);
  absl::Time next_sweep_ ABSL_GUARDED_BY(mutex_);

  absl::Time next_idle_check_;   // The committer's.
  uint64_t memtable_bytes_ = 0;  // The reclaimer's: at the last such check.

  WorkerPool reclaimer_{1};
  WorkerPool sweeper_{1};  // It must not wait for a long compaction.
  std::thread committer_;
};

// While it lives, what is deleted stays on the disk.
class Database::Snapshot {
 public:
  Snapshot(Database& database, ReopenableDb::SnapshotId id)
      : database_(database), id_(id) {}
  Snapshot(const Snapshot&) = delete;
  Snapshot& operator=(const Snapshot&) = delete;
  ~Snapshot();

  // As Database::Scan. Unavailable once a Reopen or Purge has ended it.
  absl::Status Scan(const KeyRange& range, Visitor visit) const;

 private:
  Database& database_;
  const ReopenableDb::SnapshotId id_;
};

}  // namespace shoal

#endif  // SHOAL_SERVER_STORAGE_DATABASE_H_
