#ifndef SHOAL_SERVER_STORAGE_DATABASE_H_
#define SHOAL_SERVER_STORAGE_DATABASE_H_

#include <memory>
#include <optional>
#include <string>
#include <thread>
#include <utility>
#include <vector>

#include "absl/base/thread_annotations.h"
#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "absl/synchronization/mutex.h"
#include "server/base/callback.h"
#include "server/storage/data_directory.h"

namespace shoal {

// The keys from `begin` up to but not including `end`.
struct KeyRange {
  std::string begin;
  std::string end;
};

// Changes that are stored all or none: first the deletions, then the rest.
struct Batch {
  std::vector<KeyRange> deletions;
  std::vector<std::pair<std::string, std::string>> puts;
};

// An ordered map of bytes on RocksDB, with group commit. Thread-safe.
//
// Batches become durable in the order of their Write calls. After one fails,
// the state of the disk is unknown, so every later one fails too.
class Database {
 public:
  // Fails as OpenDataDirectory does.
  static absl::StatusOr<std::unique_ptr<Database>> Open(
      const DataDirectory& directory);

  // Finishes the waiting writes first.
  ~Database();

  // Calls `done`, if there is one, once `batch` would survive a power cut or
  // has failed. That call holds up all writes, so it must be brief.
  void Write(Batch batch, Done done);

  // Waits for the writes before it, and then returns health().
  absl::Status Sync();

  // Unavailable with the cause, once a write has failed.
  absl::Status health() const;

  // Reads may see a batch that is not durable yet, or has failed.
  absl::StatusOr<std::optional<std::string>> Get(const std::string& key) const;

  // Visits the entries of `range` in order, while `visit` gives true.
  using Visitor = absl::FunctionRef<absl::StatusOr<bool>(
      absl::string_view key, absl::string_view value)>;
  absl::Status Scan(const KeyRange& range, Visitor visit) const;

 private:
  struct Pending {
    Batch batch;
    Done done;
  };

  explicit Database(std::unique_ptr<rocksdb::DB> db);

  // Waits for writes. Gives none once the database is closing.
  std::vector<Pending> TakeGroup();
  absl::Status Commit(const std::vector<Pending>& group);
  void CommitUntilClosed();

  const std::unique_ptr<rocksdb::DB> db_;

  mutable absl::Mutex mutex_;
  absl::CondVar has_work_;
  std::vector<Pending> waiting_ ABSL_GUARDED_BY(mutex_);
  absl::Status health_ ABSL_GUARDED_BY(mutex_);
  bool closing_ ABSL_GUARDED_BY(mutex_) = false;

  std::thread committer_;
};

}  // namespace shoal

#endif  // SHOAL_SERVER_STORAGE_DATABASE_H_
