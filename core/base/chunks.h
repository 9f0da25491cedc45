#ifndef SHOAL_CORE_BASE_CHUNKS_H_
#define SHOAL_CORE_BASE_CHUNKS_H_

// A long byte string, such as a checkpoint, that is never in memory as a whole.

#include <cstddef>
#include <cstdint>
#include <functional>
#include <string>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"

namespace shoal {

// Is given each chunk once, but not always in the order of `index`, which
// counts from 0. No chunk is empty.
using ChunkSink = std::function<void(size_t index, std::string chunk)>;

// Passes the output of an Encoder to a sink. It holds back only the chunks with
// a blank: bytes that come early but are known late.
class ChunkWriter {
 public:
  ChunkWriter(size_t chunk_bytes, ChunkSink sink)
      : chunk_bytes_(chunk_bytes), sink_(std::move(sink)) {}

  // The most that a chunk has.
  size_t chunk_bytes() const { return chunk_bytes_; }
  // How many bytes have been added.
  size_t size() const { return size_; }

  void Add(std::string bytes);
  // Adds a chunk of `size` bytes and no blank, which `make` is to give later.
  void AddLater(size_t size, std::function<std::string()> make);
  // Makes one of those, and returns false if there was none.
  bool MakeOne();

  // The blank must not have been added yet.
  void OpenBlank(size_t offset, size_t length);
  // Closes the latest blank, and fills in what has been added of it.
  void CloseBlank(absl::string_view bytes);

 private:
  struct Blank {
    size_t offset = 0;
    size_t length = 0;
  };
  struct Chunk {
    size_t index = 0;
    size_t offset = 0;
    std::string bytes;
  };

  void AddChunk(std::string bytes);
  void PassOrHold(Chunk chunk);

  const size_t chunk_bytes_;
  const ChunkSink sink_;
  size_t size_ = 0;
  size_t count_ = 0;  // Of chunks.
  std::vector<Blank> blanks_;
  std::vector<Chunk> held_;
  std::vector<std::pair<size_t, std::function<std::string()>>> unmade_;
};

// Reads from the front. After a failure nothing is left.
class ChunkReader {
 public:
  // Gives the next chunk, which is valid until the next call, or fails.
  using Source = std::function<absl::StatusOr<absl::string_view>()>;

  // `source` has `size` bytes.
  ChunkReader(size_t size, Source source)
      : left_(size), source_(std::move(source)) {}
  // `bytes` must outlive the reader.
  explicit ChunkReader(absl::string_view bytes)
      : left_(bytes.size()), chunk_(bytes) {}

  size_t left() const { return left_; }
  // That of the source.
  const absl::Status& status() const { return status_; }

  // The next `count` bytes, or all if there are fewer. Those of Peek stay to be
  // taken, and are valid until the next call.
  absl::string_view Peek(size_t count);
  std::string Take(size_t count);

 private:
  // Appends to `bytes` until it has `size`.
  void Fill(std::string& bytes, size_t size);

  size_t left_;
  Source source_;
  std::string peeked_;
  absl::string_view chunk_;  // What follows peeked_.
  absl::Status status_;
};

}  // namespace shoal

#endif  // SHOAL_CORE_BASE_CHUNKS_H_
