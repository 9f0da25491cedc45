#ifndef SHOAL_SERVER_STORAGE_DATA_DIRECTORY_H_
#define SHOAL_SERVER_STORAGE_DATA_DIRECTORY_H_

#include <atomic>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "server/storage/sync_mark.h"

namespace rocksdb {
class DB;
class Env;
class FileLock;
}  // namespace rocksdb

namespace shoal {

// Rises with every change to what docs/storage.md describes that an older
// server would misread, and with the format of the engine's checkpoint. A new
// field in a tagged record needs no new format.
inline constexpr int kStoreFormat = 4;

struct DataDirectory {
  std::string path;
  // The file system, for tests that make it fail. Null means the real one.
  rocksdb::Env* env = nullptr;
  // Whether to give up all that follows damage in the write-ahead log, though
  // it was acknowledged. Once opened so, the store opens in no other way until
  // FinishSalvage.
  bool accept_loss = false;
};

// Each is unset if the file system does not tell.
struct DiskUse {
  std::optional<uint64_t> store_bytes;
  std::optional<uint64_t> free_bytes;
};

// A data directory that this process alone may use. Each refusal says what to
// do about it. Not thread-safe.
class LockedDirectory {
 public:
  // Makes the directory if it is new. Refuses one that is foreign, newer or in
  // use.
  static absl::StatusOr<std::unique_ptr<LockedDirectory>> Take(
      const DataDirectory& directory);

  // The store must be closed by then.
  ~LockedDirectory();

  // Makes the store if it is new. Drops a last write that never finished, and
  // refuses any other damage. All that it shows is durable.
  absl::StatusOr<std::unique_ptr<rocksdb::DB>> OpenStore();

  // Needs no room on the disk. It may show a write that failed.
  absl::StatusOr<std::unique_ptr<rocksdb::DB>> OpenStoreForReading() const;

  rocksdb::Env& env() const { return env_; }
  // The folder of RocksDB's files.
  const std::string& store_folder() const { return store_; }

  // Whether FORMAT still lets an older release open the store. For any thread.
  bool has_older_format() const { return format_ < kStoreFormat; }
  // Durably sets FORMAT to kStoreFormat. That is the whole migration, since old
  // records are read in place. It must precede the first new record.
  absl::Status RaiseFormat();

  // To be called after each synced write to `store`.
  void RecordSynced(const rocksdb::DB& store);

  // Whether the disk takes a synced write, and has the room that OpenStore
  // needs and `more_bytes`, with some to spare.
  bool IsWritable(uint64_t more_bytes) const;

  // For any thread.
  DiskUse MeasureDisk() const;

 private:
  LockedDirectory(const DataDirectory& directory, rocksdb::FileLock* lock,
                  int format);

  absl::StatusOr<std::unique_ptr<rocksdb::DB>> CreateStore();
  absl::Status BeginSalvage();
  // DataLoss if one has begun, and not finished.
  absl::Status CheckNoSalvage() const;
  // DataLoss if opening would drop an acknowledged write. It changes no file.
  absl::Status CheckLog() const;

  const DataDirectory directory_;
  rocksdb::Env& env_;
  const std::string store_;
  rocksdb::FileLock* const lock_;
  SyncMark mark_;
  std::atomic<int> format_;
};

bool HoldsStore(const DataDirectory& directory);

// Lets a store that was opened with `accept_loss` be served again. The
// directory must still be locked.
absl::Status FinishSalvage(const DataDirectory& directory);

// Calls `fill` to make a store in a draft directory, and then moves that into
// `directory`, which must hold none. No server can open it in between.
absl::Status FillNewDirectory(
    const DataDirectory& directory,
    absl::FunctionRef<absl::Status(const DataDirectory& draft)> fill);

// Refuses a format above kStoreFormat.
absl::Status CheckStoreFormat(int format);

}  // namespace shoal

#endif  // SHOAL_SERVER_STORAGE_DATA_DIRECTORY_H_
