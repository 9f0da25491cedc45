#include "core/base/chunks.h"

#include <algorithm>

namespace shoal {

void ChunkWriter::Add(std::string bytes) {
  if (bytes.empty()) return;
  if (bytes.size() <= chunk_bytes_) return AddChunk(std::move(bytes));
  for (size_t at = 0; at < bytes.size(); at += chunk_bytes_) {
    AddChunk(bytes.substr(at, chunk_bytes_));
  }
}

void ChunkWriter::AddLater(size_t size, std::function<std::string()> make) {
  size_ += size;
  unmade_.emplace_back(count_++, std::move(make));
}

bool ChunkWriter::MakeOne() {
  if (unmade_.empty()) return false;
  const auto [index, make] = std::move(unmade_.back());
  unmade_.pop_back();
  sink_(index, make());
  return true;
}

void ChunkWriter::OpenBlank(size_t offset, size_t length) {
  blanks_.push_back({offset, length});
}

void ChunkWriter::CloseBlank(absl::string_view bytes) {
  const Blank blank = blanks_.back();
  blanks_.pop_back();
  for (Chunk& chunk : std::exchange(held_, {})) {
    const size_t end = std::min(blank.offset + blank.length,
                                chunk.offset + chunk.bytes.size());
    for (size_t at = std::max(blank.offset, chunk.offset); at < end; ++at) {
      chunk.bytes[at - chunk.offset] = bytes[at - blank.offset];
    }
    PassOrHold(std::move(chunk));
  }
}

void ChunkWriter::AddChunk(std::string bytes) {
  const size_t offset = std::exchange(size_, size_ + bytes.size());
  PassOrHold({count_++, offset, std::move(bytes)});
}

void ChunkWriter::PassOrHold(Chunk chunk) {
  const auto overlaps = [&](const Blank& blank) {
    return blank.offset < chunk.offset + chunk.bytes.size() &&
           chunk.offset < blank.offset + blank.length;
  };
  if (std::ranges::any_of(blanks_, overlaps)) {
    held_.push_back(std::move(chunk));
  } else {
    sink_(chunk.index, std::move(chunk.bytes));
  }
}

absl::string_view ChunkReader::Peek(size_t count) {
  Fill(peeked_, std::min(count, left_));
  return absl::string_view(peeked_).substr(0, std::min(count, left_));
}

std::string ChunkReader::Take(size_t count) {
  count = std::min(count, left_);
  std::string bytes = peeked_.substr(0, count);
  peeked_.erase(0, count);
  left_ -= count;
  Fill(bytes, count);
  return bytes;
}

void ChunkReader::Fill(std::string& bytes, size_t size) {
  if (bytes.size() < size) bytes.reserve(size);
  while (bytes.size() < size) {
    if (chunk_.empty()) {
      const absl::StatusOr<absl::string_view> next = source_();
      if (!next.ok()) {
        status_ = next.status();
        left_ = 0;
        return;
      }
      chunk_ = *next;
    }
    const absl::string_view piece = chunk_.substr(0, size - bytes.size());
    bytes.append(piece.data(), piece.size());
    chunk_.remove_prefix(piece.size());
  }
}

}  // namespace shoal
