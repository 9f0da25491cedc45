#include "server/storage/reopenable_db.h"

#include <utility>
#include <vector>

#include "absl/time/clock.h"
#include "core/base/status_macros.h"
#include "rocksdb/db.h"

namespace shoal {

ReopenableDb::ReopenableDb(LockedDirectory& directory,
                           std::unique_ptr<rocksdb::DB> db)
    : directory_(directory), db_(std::move(db)) {}

ReopenableDb::~ReopenableDb() = default;

absl::StatusOr<ReopenableDb::Lease> ReopenableDb::Borrow() {
  // A caller that has a lease may need another to finish, so while Reopen waits
  // for those, new ones are only put off.
  constexpr absl::Duration kDelay = absl::Milliseconds(100);
  const auto is_open =
      +[](ReopenableDb* self) { return self->settled_ || self->leases_ > 0; };
  absl::MutexLock lock(&mutex_);
  mutex_.AwaitWithTimeout(absl::Condition(&settled_), kDelay);
  mutex_.Await(absl::Condition(is_open, this));
  SHOAL_RETURN_IF_ERROR(db_.status());
  ++leases_;
  return Lease(db_->get(), [this](rocksdb::DB* /*db*/) {
    absl::MutexLock lock(&mutex_);
    --leases_;
  });
}

absl::Status ReopenableDb::Reopen() {
  StopCompacting();
  std::unique_ptr<rocksdb::DB> old;
  {
    const auto none = +[](int* leases) { return *leases == 0; };
    absl::MutexLock lock(&mutex_);
    settled_ = false;
    mutex_.Await(absl::Condition(none, &leases_));
    if (db_.ok()) old = std::move(*db_);
    snapshots_.clear();
  }
  old.reset();

  absl::StatusOr<std::unique_ptr<rocksdb::DB>> db = directory_.OpenStore();
  absl::Status status = db.status();
  if (!status.ok()) db = directory_.OpenStoreForReading();
  absl::MutexLock lock(&mutex_);
  db_ = std::move(db);
  settled_ = true;
  return status;
}

void ReopenableDb::StopCompacting() {
  if (const auto db = Borrow(); db.ok()) (*db)->DisableManualCompaction();
}

absl::StatusOr<ReopenableDb::SnapshotId> ReopenableDb::TakeSnapshot() {
  SHOAL_ASSIGN_OR_RETURN(const Lease db, Borrow());
  // Under the lock, so that EndSnapshots misses none.
  absl::MutexLock lock(&mutex_);
  std::shared_ptr<const rocksdb::Snapshot> snapshot(
      db->GetSnapshot(), [store = db.get()](const rocksdb::Snapshot* ended) {
        store->ReleaseSnapshot(ended);
      });
  snapshots_[++last_snapshot_] = std::move(snapshot);
  return last_snapshot_;
}

void ReopenableDb::ReleaseSnapshot(SnapshotId id) {
  absl::MutexLock lock(&mutex_);
  snapshots_.erase(id);
}

std::shared_ptr<const rocksdb::Snapshot> ReopenableDb::FindSnapshot(
    SnapshotId id) const {
  absl::MutexLock lock(&mutex_);
  const auto found = snapshots_.find(id);
  return found == snapshots_.end() ? nullptr : found->second;
}

std::vector<std::shared_ptr<const rocksdb::Snapshot>> ReopenableDb::Snapshots()
    const {
  absl::MutexLock lock(&mutex_);
  std::vector<std::shared_ptr<const rocksdb::Snapshot>> all;
  all.reserve(snapshots_.size());
  for (const auto& [id, snapshot] : snapshots_) all.push_back(snapshot);
  return all;
}

size_t ReopenableDb::snapshot_count() const {
  absl::MutexLock lock(&mutex_);
  return snapshots_.size();
}

void ReopenableDb::EndSnapshots(absl::Duration patience) {
  std::vector<std::weak_ptr<const rocksdb::Snapshot>> ended;
  {
    absl::MutexLock lock(&mutex_);
    const SnapshotId last = last_snapshot_;
    const auto released = [&] {
      mutex_.AssertReaderHeld();
      return snapshots_.upper_bound(last) == snapshots_.begin();
    };
    mutex_.AwaitWithTimeout(absl::Condition(&released), patience);
    while (!released()) {
      ended.push_back(snapshots_.extract(snapshots_.begin()).mapped());
    }
  }
  // A scan may still be reading one.
  for (const auto& snapshot : ended) {
    while (!snapshot.expired()) absl::SleepFor(absl::Milliseconds(1));
  }
}

}  // namespace shoal
