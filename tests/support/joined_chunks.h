#ifndef SHOAL_TESTS_SUPPORT_JOINED_CHUNKS_H_
#define SHOAL_TESTS_SUPPORT_JOINED_CHUNKS_H_

#include <map>
#include <string>
#include <utility>

#include "core/base/chunks.h"

namespace shoal {

// Puts what a ChunkSink is given into one string.
class JoinedChunks {
 public:
  ChunkSink sink() {
    return [this](size_t index, std::string chunk) {
      chunks_[index] = std::move(chunk);
    };
  }

  size_t count() const { return chunks_.size(); }

  std::string bytes() const {
    std::string all;
    for (const auto& [index, chunk] : chunks_) all += chunk;
    return all;
  }

 private:
  std::map<size_t, std::string> chunks_;
};

// For a StateMachine.
template <typename Machine>
std::string CheckpointOf(Machine& machine) {
  JoinedChunks chunks;
  machine.Checkpoint(chunks.sink(), /*chunk_bytes=*/4096);
  return chunks.bytes();
}

}  // namespace shoal

#endif  // SHOAL_TESTS_SUPPORT_JOINED_CHUNKS_H_
