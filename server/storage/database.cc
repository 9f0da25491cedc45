#include "server/storage/database.h"

#include <algorithm>
#include <functional>

#include "absl/memory/memory.h"
#include "absl/strings/str_cat.h"
#include "absl/synchronization/notification.h"
#include "absl/time/clock.h"
#include "core/base/status_macros.h"
#include "rocksdb/db.h"
#include "rocksdb/table.h"
#include "rocksdb/write_batch.h"
#include "server/base/log.h"
#include "server/storage/damage.h"
#include "server/storage/keys.h"
#include "server/storage/purge.h"
#include "server/storage/rocksdb_versions.h"

namespace shoal {
namespace {

constexpr absl::Duration kIdleCheckPeriod = absl::Seconds(10);

absl::string_view View(const rocksdb::Slice& slice) {
  return {slice.data(), slice.size()};
}

absl::Status ReadStatus(const rocksdb::Status& status) {
  if (status.ok()) return absl::OkStatus();
  if (status.IsCorruption()) return DamagedStore(status.ToString());
  return absl::UnavailableError(
      absl::StrCat("the store cannot be read: ", status.ToString()));
}

rocksdb::Status Add(const Batch& batch, rocksdb::WriteBatch& all) {
  rocksdb::Status status;
  for (const KeyRange& range : batch.deletions) {
    if (status.ok()) status = all.DeleteRange(range.begin, range.end);
  }
  for (const std::string& key : batch.key_deletions) {
    if (status.ok()) status = all.Delete(key);
  }
  for (const auto& [key, value] : batch.puts) {
    if (status.ok()) status = all.Put(key, value);
  }
  return status;
}

// A node's own keys are the same in every format. So a node that has not yet
// written to a graph can go back to the release that it was upgraded from.
rocksdb::Status RaiseFormatFor(const Batch& batch, LockedDirectory& directory) {
  const auto is_of_graph = [](const auto& put) {
    return put.first.starts_with(kDefinitionPrefix) ||
           put.first.starts_with(kGraphPrefix);
  };
  if (!directory.has_older_format() ||
      std::ranges::none_of(batch.puts, is_of_graph)) {
    return rocksdb::Status::OK();
  }
  const absl::Status raised = directory.RaiseFormat();
  return raised.ok() ? rocksdb::Status::OK()
                     : rocksdb::Status::IOError(std::string(raised.message()));
}

absl::Status WriteFailure(const rocksdb::Status& status) {
  if (status.IsCorruption()) return DamagedStore(status.ToString());
  return absl::UnavailableError(absl::StrCat(
      "the server accepts no writes for now, because one failed (",
      status.ToString(),
      "); make room on the disk or fix it, and writes resume automatically"));
}

absl::Status ScanWith(rocksdb::DB& db, const ChunkFiles& files,
                      rocksdb::ReadOptions options, const KeyRange& range,
                      Database::Visitor visit) {
  const rocksdb::Slice end = range.end;
  options.iterate_upper_bound = &end;
  const std::unique_ptr<rocksdb::Iterator> entry(db.NewIterator(options));
  for (entry->Seek(range.begin); entry->Valid(); entry->Next()) {
    const absl::string_view key = View(entry->key());
    const absl::string_view value = View(entry->value());
    SHOAL_ASSIGN_OR_RETURN(const bool go_on,
                           ChunkFiles::IsIndex(key)
                               ? files.Visit(key, value, range.begin, visit)
                               : visit(key, value));
    if (!go_on) break;
  }
  return ReadStatus(entry->status());
}

// Whether `key` is neither in `db` nor in a snapshot of it.
absl::StatusOr<bool> IsGone(const std::string& key, rocksdb::DB& db,
                            const ReopenableDb& owner) {
  rocksdb::ReadOptions options;
  std::string value;
  // The present first, since a snapshot taken later cannot have what it lacks.
  rocksdb::Status status = db.Get(options, key, &value);
  for (const auto& snapshot : owner.Snapshots()) {
    options.snapshot = snapshot.get();
    if (status.IsNotFound()) status = db.Get(options, key, &value);
  }
  if (status.IsNotFound()) return true;
  SHOAL_RETURN_IF_ERROR(ReadStatus(status));
  return false;
}

}  // namespace

absl::StatusOr<std::unique_ptr<Database>> Database::Open(
    const DataDirectory& directory) {
  SHOAL_ASSIGN_OR_RETURN(auto locked, LockedDirectory::Take(directory));
  SHOAL_ASSIGN_OR_RETURN(std::unique_ptr<rocksdb::DB> db, locked->OpenStore());
  auto database =
      absl::WrapUnique(new Database(std::move(locked), std::move(db)));
  SHOAL_RETURN_IF_ERROR(database->chunk_files_.FindExisting());
  database->SweepSoon();
  return database;
}

Database::Database(std::unique_ptr<LockedDirectory> directory,
                   std::unique_ptr<rocksdb::DB> db)
    : directory_(std::move(directory)),
      db_(*directory_, std::move(db)),
      chunk_files_(directory_->env(), directory_->store_folder(),
                   std::bind_front(&Database::FailWrites, this)),
      committer_([this] { CommitUntilClosed(); }) {}

Database::~Database() {
  {
    absl::MutexLock lock(&mutex_);
    closing_ = true;
    has_work_.Signal();
  }
  committer_.join();
  db_.StopCompacting();
  Sweep().IgnoreError();  // The next start tries again.
}

void Database::Write(Batch batch, Done done) {
  absl::MutexLock lock(&mutex_);
  waiting_.push_back({std::move(batch), std::move(done)});
  has_work_.Signal();
}

absl::Status Database::Sync() {
  absl::Notification written;
  Write({}, [&](const absl::Status&) { written.Notify(); });
  written.WaitForNotification();
  return health();
}

void Database::SweepSoon() {
  // Each costs a flush. The files wait for the next, or for the idle check.
  constexpr absl::Duration kLeastPause = absl::Seconds(1);
  absl::MutexLock lock(&mutex_);
  if (absl::Now() < next_sweep_) return;
  next_sweep_ = absl::Now() + kLeastPause;
  sweeper_.Post([this] { Sweep().IgnoreError(); });
}

absl::Status Database::health() const {
  absl::MutexLock lock(&mutex_);
  return health_;
}

absl::Status Database::Reopen() {
  Sync().IgnoreError();  // What is still waiting must fail.
  absl::Status status = db_.Reopen();
  if (status.ok() || absl::IsDataLoss(status)) {
    absl::MutexLock lock(&mutex_);
    health_ = status;
  }
  return status;
}

void Database::ReclaimSoon(KeyRange range) {
  absl::MutexLock lock(&mutex_);
  unreclaimed_.push_back(std::move(range));
  reclaimer_.Post([this] { ReclaimIfPossible(); });
}

absl::Status Database::Purge(std::span<const KeyRange> ranges) {
  constexpr absl::Duration kSnapshotPatience = absl::Seconds(5);
  // No key is empty. Without a write to flush, the old logs would stay.
  Write({.key_deletions = {""}}, nullptr);
  SHOAL_RETURN_IF_ERROR(Sync());
  db_.EndSnapshots(kSnapshotPatience);
  SHOAL_RETURN_IF_ERROR(Sweep());
  SHOAL_ASSIGN_OR_RETURN(const ReopenableDb::Lease db, db_.Borrow());
  return PurgeFiles(*db, ranges, [this] { return health(); });
}

absl::StatusOr<std::optional<std::string>> Database::Get(
    const std::string& key) const {
  SHOAL_ASSIGN_OR_RETURN(const ReopenableDb::Lease db, db_.Borrow());
  std::string value;
  const rocksdb::Status status = db->Get({}, key, &value);
  if (status.IsNotFound()) return std::nullopt;
  SHOAL_RETURN_IF_ERROR(ReadStatus(status));
  return value;
}

absl::Status Database::Scan(const KeyRange& range, Visitor visit) const {
  SHOAL_ASSIGN_OR_RETURN(const ReopenableDb::Lease db, db_.Borrow());
  return ScanWith(*db, chunk_files_, {}, range, visit);
}

absl::StatusOr<std::unique_ptr<Database::Snapshot>> Database::TakeSnapshot() {
  SHOAL_ASSIGN_OR_RETURN(const auto id, db_.TakeSnapshot());
  return std::make_unique<Snapshot>(*this, id);
}

absl::Status Database::ReclaimIfLarge(const KeyRange& range) {
  constexpr uint64_t kWorthwhileBytes = uint64_t{32} << 20;
  if (snapshot_count() > 0) return absl::OkStatus();  // It would free nothing.
  SHOAL_ASSIGN_OR_RETURN(const ReopenableDb::Lease db, db_.Borrow());
  const rocksdb::Range keys(range.begin, range.end);
  uint64_t bytes = 0;
  SHOAL_RETURN_IF_ERROR(ReadStatus(db->GetApproximateSizes(&keys, 1, &bytes)));
  if (bytes < kWorthwhileBytes) return absl::OkStatus();
  rocksdb::CompactRangeOptions options;
  options.exclusive_manual_compaction = false;
  return ReadStatus(db->CompactRange(options, &keys.start, &keys.limit));
}

absl::StatusOr<std::vector<uint64_t>> Database::TableBytes(
    std::span<const KeyRange> ranges) const {
  SHOAL_RETURN_IF_ERROR(health());
  SHOAL_ASSIGN_OR_RETURN(const ReopenableDb::Lease db, db_.Borrow());
  std::vector<rocksdb::Range> keys;
  keys.reserve(ranges.size());
  for (const KeyRange& range : ranges) {
    keys.emplace_back(range.begin, range.end);
  }
  std::vector<uint64_t> sizes(keys.size());
  SHOAL_RETURN_IF_ERROR(ReadStatus(db->GetApproximateSizes(
      keys.data(), static_cast<int>(keys.size()), sizes.data())));
  for (size_t index = 0; index < ranges.size(); ++index) {
    sizes[index] += chunk_files_.BytesIn(ranges[index]);
  }
  return sizes;
}

std::vector<Database::Pending> Database::TakeGroup() {
  absl::MutexLock lock(&mutex_);
  while (waiting_.empty() && !closing_) {
    if (has_work_.WaitWithDeadline(&mutex_, next_idle_check_)) {
      next_idle_check_ = absl::Now() + kIdleCheckPeriod;
      reclaimer_.Post([this] { ReleaseMemoryIfIdle(); });
      sweeper_.Post([this] { Sweep().IgnoreError(); });
    }
  }
  return std::exchange(waiting_, {});
}

absl::Status Database::Commit(const std::vector<Pending>& group) {
  SHOAL_RETURN_IF_ERROR(health());
  SHOAL_ASSIGN_OR_RETURN(const ReopenableDb::Lease db, db_.Borrow());
  rocksdb::WriteBatch all;
  rocksdb::Status status;
  for (const Pending& pending : group) {
    if (status.ok()) status = RaiseFormatFor(pending.batch, *directory_);
    if (status.ok()) status = Add(pending.batch, all);
  }
  rocksdb::WriteOptions options;
  options.sync = true;
  if (status.ok() && all.Count() > 0) status = db->Write(options, &all);
  if (!status.ok()) return FailWrites(status);
  directory_->RecordSynced(*db);
  return absl::OkStatus();
}

absl::Status Database::FailWrites(const rocksdb::Status& cause) {
  absl::Status failure = WriteFailure(cause);
  LogLine(LogLevel::kError, failure.message());
  absl::MutexLock lock(&mutex_);
  health_ = failure;
  return failure;
}

void Database::CommitUntilClosed() {
  for (auto group = TakeGroup(); !group.empty(); group = TakeGroup()) {
    const absl::Status status = Commit(group);
    for (const Pending& pending : group) {
      if (pending.done) pending.done(status);
    }
    group.clear();
  }
}

absl::Status Database::Sweep() {
  absl::MutexLock lock(&sweep_mutex_);
  SHOAL_ASSIGN_OR_RETURN(const ReopenableDb::Lease db, db_.Borrow());
  const std::vector<std::string> closed = chunk_files_.Closed();
  // After a failed write, the disk may hold an index that reads do not show.
  SHOAL_RETURN_IF_ERROR(health());
  std::vector<std::string> keys;
  for (const std::string& key : closed) {
    SHOAL_ASSIGN_OR_RETURN(const bool gone, IsGone(key, *db, db_));
    if (gone) keys.push_back(key);
  }
  if (keys.empty()) return absl::OkStatus();
  // A salvage may undo what is only in the log, and would then need the files.
  if (const rocksdb::Status flushed = db->Flush({}); !flushed.ok()) {
    return WriteFailure(flushed);
  }
  for (const std::string& key : keys) {
    SHOAL_RETURN_IF_ERROR(chunk_files_.Remove(key));
  }
  return absl::OkStatus();
}

// If this fails or is cut short, RocksDB's own compactions do it in time.
void Database::ReclaimIfPossible() {
  Sweep().IgnoreError();
  if (snapshot_count() > 0) return;
  std::vector<KeyRange> ranges;
  {
    absl::MutexLock lock(&mutex_);
    ranges.swap(unreclaimed_);
  }
  rocksdb::CompactRangeOptions options;
  options.bottommost_level_compaction =
      rocksdb::BottommostLevelCompaction::kForceOptimized;
  for (const KeyRange& range : ranges) {
    const absl::StatusOr<ReopenableDb::Lease> db = db_.Borrow();
    if (!db.ok()) return;
    const rocksdb::Slice begin = range.begin;
    const rocksdb::Slice end = range.end;
    (*db)->CompactRange(options, &begin, &end).PermitUncheckedError();
  }
}

void Database::ReleaseMemoryIfIdle() {
  constexpr uint64_t kLittleBytes = uint64_t{256} << 10;
  if (!health().ok()) return;
  const absl::StatusOr<ReopenableDb::Lease> lease = db_.Borrow();
  if (!lease.ok()) return;
  rocksdb::DB& db = **lease;
  uint64_t bytes = 0;
  db.GetIntProperty(rocksdb::DB::Properties::kCurSizeActiveMemTable, &bytes);
  const uint64_t before = std::exchange(memtable_bytes_, bytes);
  if (bytes < before || bytes > before + kLittleBytes) return;

  const rocksdb::Options options = db.GetOptions();
  options.table_factory->GetOptions<rocksdb::BlockBasedTableOptions>()
      ->block_cache->EraseUnRefEntries();
  if (bytes <= kLittleBytes) return;
  rocksdb::FlushOptions flush;
  flush.wait = false;
  flush.allow_write_stall = true;
  // If it fails, so does the next write.
  db.Flush(flush).PermitUncheckedError();
}

Database::Snapshot::~Snapshot() {
  database_.db_.ReleaseSnapshot(id_);
  database_.reclaimer_.Post(
      [&database = database_] { database.ReclaimIfPossible(); });
}

absl::Status Database::Snapshot::Scan(const KeyRange& range,
                                      Visitor visit) const {
  SHOAL_ASSIGN_OR_RETURN(const ReopenableDb::Lease db, database_.db_.Borrow());
  if (const auto snapshot = database_.db_.FindSnapshot(id_)) {
    rocksdb::ReadOptions options;
    options.snapshot = snapshot.get();
    options.fill_cache = false;
    absl::Status status =
        ScanWith(*db, database_.chunk_files_, options, range, visit);
    // If it has ended meanwhile, its chunk files may be gone.
    if (status.ok() || database_.db_.FindSnapshot(id_)) return status;
  }
  return absl::UnavailableError(
      "the store was reopened meanwhile, after a failed write, or names were "
      "erased from it; try again");
}

}  // namespace shoal
