#ifndef SHOAL_SERVER_STORAGE_CHUNK_FILES_H_
#define SHOAL_SERVER_STORAGE_CHUNK_FILES_H_

#include <atomic>
#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "absl/base/thread_annotations.h"
#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "absl/synchronization/mutex.h"
#include "server/storage/keys.h"

namespace rocksdb {
class Env;
class Status;
class WritableFile;
}  // namespace rocksdb

namespace shoal {

// The files that hold the chunks of checkpoints, from the second on. A
// checkpoint is large and soon replaced. RocksDB would write it several times
// over, and in the same log as the inputs, whose clients are waiting.
//
// A file counts only while the database holds its *index*, under the key that
// follows those of its chunks. Thread-safe.
class ChunkFiles {
 public:
  class Writer;
  // Is told of a write that has failed, and gives the error to report.
  using FailureHandler = std::function<absl::Status(const rocksdb::Status&)>;
  using Visitor = absl::FunctionRef<absl::StatusOr<bool>(
      absl::string_view key, absl::string_view value)>;

  ChunkFiles(rocksdb::Env& env, std::string folder, FailureHandler on_failure)
      : env_(env),
        folder_(std::move(folder)),
        on_failure_(std::move(on_failure)) {}

  // Call it before all else.
  absl::Status FindExisting();

  // For the first generation above `generation` that has no file. It must not
  // outlive this.
  std::unique_ptr<Writer> NewWriter(uint64_t graph, uint64_t generation);

  static bool IsIndex(absl::string_view key);
  // Visits the chunks that an index stands for, from the key `from` on, while
  // `visit` gives true. Returns whether it always did.
  absl::StatusOr<bool> Visit(absl::string_view index_key,
                             absl::string_view index, absl::string_view from,
                             Visitor visit) const;

  // The keys of the indexes of all files that have no writer.
  std::vector<std::string> Closed() const;
  // It is not durable.
  absl::Status Remove(const std::string& index_key);

  // The size of the files whose indexes are in `range`.
  uint64_t BytesIn(const KeyRange& range) const;

  // What had been given to the last writer, if it failed. The room that its
  // file left is known not to be enough.
  uint64_t failed_bytes() const { return failed_bytes_; }

 private:
  struct File {
    uint64_t size = 0;  // Zero until it is closed.
    bool closed = false;
  };

  std::string PathOf(absl::string_view index_key) const;

  rocksdb::Env& env_;
  const std::string folder_;
  const FailureHandler on_failure_;
  std::atomic<uint64_t> failed_bytes_ = 0;

  mutable absl::Mutex mutex_;
  std::map<std::string, File> files_ ABSL_GUARDED_BY(mutex_);  // By index key.
};

// It must live until the write of its index has ended. Not thread-safe.
class ChunkFiles::Writer {
 public:
  Writer(ChunkFiles& files, uint64_t graph, uint64_t generation);
  // Removes the file unless it was finished.
  ~Writer();

  uint64_t generation() const { return generation_; }
  // A writer that is given no chunk makes no file.
  bool empty() const { return places_.empty(); }

  // Takes the chunks from 1 on, in any order, and waits for the disk.
  absl::Status Add(size_t number, absl::string_view chunk);

  // Makes the file durable, and gives the key and value of its index.
  absl::StatusOr<std::pair<std::string, std::string>> Finish();

 private:
  struct Place {
    uint64_t offset = 0;
    uint64_t size = 0;
    uint32_t checksum = 0;
  };

  absl::Status Fail(const rocksdb::Status& cause);

  ChunkFiles& files_;
  const uint64_t generation_;
  const std::string key_;
  std::unique_ptr<rocksdb::WritableFile> file_;
  std::vector<Place> places_;  // From chunk 1.
  uint64_t size_ = 0;
  bool finished_ = false;
};

}  // namespace shoal

#endif  // SHOAL_SERVER_STORAGE_CHUNK_FILES_H_
