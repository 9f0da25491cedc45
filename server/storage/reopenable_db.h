#ifndef SHOAL_SERVER_STORAGE_REOPENABLE_DB_H_
#define SHOAL_SERVER_STORAGE_REOPENABLE_DB_H_

#include <cstdint>
#include <map>
#include <memory>
#include <vector>

#include "absl/base/thread_annotations.h"
#include "absl/status/statusor.h"
#include "absl/synchronization/mutex.h"
#include "absl/time/time.h"
#include "server/storage/data_directory.h"

namespace rocksdb {
class Snapshot;
}

namespace shoal {

// A RocksDB database that can be closed and opened again while it is in use.
// That is the only sure way on after a failed write: in RocksDB 7.8 the log's
// writer remembers its error through DB::Resume. Thread-safe.
class ReopenableDb {
 public:
  // Holds up Reopen while it lives. A thread may have several.
  using Lease = std::shared_ptr<rocksdb::DB>;
  using SnapshotId = uint64_t;

  // `db` is the store of `directory`, which must outlive this.
  ReopenableDb(LockedDirectory& directory, std::unique_ptr<rocksdb::DB> db);
  ~ReopenableDb();

  // Waits while the database is being reopened.
  absl::StatusOr<Lease> Borrow();

  // Ends all snapshots. If it fails, the database is open for reading, as far
  // as that is possible. One call at a time.
  absl::Status Reopen();

  // Aborts manual compactions, and refuses more until the next Reopen.
  void StopCompacting();

  absl::StatusOr<SnapshotId> TakeSnapshot();
  void ReleaseSnapshot(SnapshotId id);
  // Null if it has ended. Call it with a lease, which must outlive the result.
  std::shared_ptr<const rocksdb::Snapshot> FindSnapshot(SnapshotId id) const;
  // Likewise, all of them.
  std::vector<std::shared_ptr<const rocksdb::Snapshot>> Snapshots() const;
  size_t snapshot_count() const;
  // Gives the present snapshots `patience` to be released, and ends the rest.
  void EndSnapshots(absl::Duration patience);

 private:
  LockedDirectory& directory_;

  mutable absl::Mutex mutex_;
  absl::StatusOr<std::unique_ptr<rocksdb::DB>> db_ ABSL_GUARDED_BY(mutex_);
  bool settled_ ABSL_GUARDED_BY(mutex_) = true;  // False during Reopen.
  int leases_ ABSL_GUARDED_BY(mutex_) = 0;
  std::map<SnapshotId, std::shared_ptr<const rocksdb::Snapshot>> snapshots_
      ABSL_GUARDED_BY(mutex_);
  SnapshotId last_snapshot_ ABSL_GUARDED_BY(mutex_) = 0;
};

}  // namespace shoal

#endif  // SHOAL_SERVER_STORAGE_REOPENABLE_DB_H_
