#ifndef SHOAL_SERVER_STORAGE_CHECKPOINT_CHUNKS_H_
#define SHOAL_SERVER_STORAGE_CHECKPOINT_CHUNKS_H_

// A graph's checkpoint on its way into the store and out of it.

#include <cstdint>
#include <memory>
#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "server/storage/graph_store.h"

namespace shoal {

// Writes a new checkpoint beside the old one, which counts until Commit. Other
// writes go on meanwhile. One writer at a time may be at work on a store. All
// chunks but the first go to one of the ChunkFiles.
class CheckpointWriter {
 public:
  explicit CheckpointWriter(GraphStore& store) : store_(store) {}

  // As a ChunkSink. It waits for the disk, and leaves a failure to Commit.
  void Add(size_t index, absl::string_view chunk);

  // Replaces the checkpoint, and returns once that is durable. A crash leaves
  // the old one or the new. The events after `revision` are kept for recovery,
  // whatever the horizon. Call it once, after at least one chunk.
  absl::Status Commit(Revision revision);

  uint64_t size() const { return size_; }

 private:
  absl::Status Write(size_t index, absl::string_view chunk);

  GraphStore& store_;
  std::unique_ptr<ChunkFiles::Writer> file_;  // Null before any chunk.
  std::string first_chunk_;
  uint64_t size_ = 0;
  absl::Status status_;
};

// Reads the checkpoint, which must not be replaced meanwhile.
class CheckpointSource {
 public:
  // Unset if there is none.
  static absl::StatusOr<std::optional<CheckpointSource>> Open(
      const GraphStore& store);

  uint64_t size() const { return size_; }
  // As a ChunkReader's source.
  absl::StatusOr<absl::string_view> Next();

 private:
  CheckpointSource(const GraphStore& store, uint64_t generation, uint64_t size)
      : store_(store), generation_(generation), size_(size), left_(size) {}

  const GraphStore& store_;
  uint64_t generation_;
  uint64_t size_;
  uint64_t left_;
  uint64_t next_ = 0;
  std::string chunk_;
};

}  // namespace shoal

#endif  // SHOAL_SERVER_STORAGE_CHECKPOINT_CHUNKS_H_
