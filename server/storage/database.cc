#include "server/storage/database.h"

#include "absl/memory/memory.h"
#include "absl/strings/str_cat.h"
#include "absl/synchronization/notification.h"
#include "core/base/status_macros.h"
#include "rocksdb/db.h"
#include "rocksdb/write_batch.h"
#include "server/base/log.h"

namespace shoal {
namespace {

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
  for (const auto& [key, value] : batch.puts) {
    if (status.ok()) status = all.Put(key, value);
  }
  return status;
}

}  // namespace

absl::StatusOr<std::unique_ptr<Database>> Database::Open(
    const DataDirectory& directory) {
  SHOAL_ASSIGN_OR_RETURN(std::unique_ptr<rocksdb::DB> db,
                         OpenDataDirectory(directory));
  return absl::WrapUnique(new Database(std::move(db)));
}

Database::Database(std::unique_ptr<rocksdb::DB> db)
    : db_(std::move(db)), committer_([this] { CommitUntilClosed(); }) {}

Database::~Database() {
  {
    absl::MutexLock lock(&mutex_);
    closing_ = true;
    has_work_.Signal();
  }
  committer_.join();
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

absl::Status Database::health() const {
  absl::MutexLock lock(&mutex_);
  return health_;
}

absl::StatusOr<std::optional<std::string>> Database::Get(
    const std::string& key) const {
  std::string value;
  const rocksdb::Status status = db_->Get({}, key, &value);
  if (status.IsNotFound()) return std::nullopt;
  SHOAL_RETURN_IF_ERROR(ReadStatus(status));
  return value;
}

absl::Status Database::Scan(const KeyRange& range, Visitor visit) const {
  const rocksdb::Slice end = range.end;
  rocksdb::ReadOptions options;
  options.iterate_upper_bound = &end;
  const std::unique_ptr<rocksdb::Iterator> entry(db_->NewIterator(options));
  for (entry->Seek(range.begin); entry->Valid(); entry->Next()) {
    SHOAL_ASSIGN_OR_RETURN(const bool go_on,
                           visit(View(entry->key()), View(entry->value())));
    if (!go_on) break;
  }
  return ReadStatus(entry->status());
}

std::vector<Database::Pending> Database::TakeGroup() {
  absl::MutexLock lock(&mutex_);
  while (waiting_.empty() && !closing_) has_work_.Wait(&mutex_);
  return std::exchange(waiting_, {});
}

absl::Status Database::Commit(const std::vector<Pending>& group) {
  SHOAL_RETURN_IF_ERROR(health());
  rocksdb::WriteBatch all;
  rocksdb::Status status;
  for (const Pending& pending : group) {
    if (status.ok()) status = Add(pending.batch, all);
  }
  rocksdb::WriteOptions options;
  options.sync = true;
  if (status.ok() && all.Count() > 0) status = db_->Write(options, &all);
  if (status.ok()) return absl::OkStatus();

  absl::Status failure = absl::UnavailableError(absl::StrCat(
      "the server accepts no more writes, because one failed (",
      status.ToString(), "); mend the disk or make room, and restart shoald"));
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

}  // namespace shoal
