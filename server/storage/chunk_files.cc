#include "server/storage/chunk_files.h"

#include <algorithm>
#include <optional>

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "core/base/codec.h"
#include "core/base/status_macros.h"
#include "rocksdb/env.h"
#include "server/storage/damage.h"
#include "server/storage/records.h"

namespace shoal {
namespace {

constexpr absl::string_view kChunkFileWord = "checkpoint";

// A chunk's key is a letter, the graph, a letter, the generation and a number.
constexpr size_t kNumberBytes = sizeof(uint64_t);
constexpr size_t kGraphEnd = 1 + kNumberBytes;
constexpr size_t kGenerationEnd = kGraphEnd + 1 + kNumberBytes;

uint64_t GraphOfChunk(absl::string_view key) {
  return LastNumberIn(key.substr(0, kGraphEnd));
}

uint64_t GenerationOfChunk(absl::string_view key) {
  return LastNumberIn(key.substr(0, kGenerationEnd));
}

std::string IndexKey(uint64_t graph, uint64_t generation) {
  return GraphKey(graph, KeyKind::kCheckpointChunk, {generation, kLastInKey});
}

std::optional<std::string> IndexKeyOfFile(absl::string_view name) {
  const std::vector<absl::string_view> words = absl::StrSplit(name, '-');
  uint64_t graph = 0;
  uint64_t generation = 0;
  if (words.size() != 3 || words[0] != kChunkFileWord ||
      !absl::SimpleAtoi(words[1], &graph) ||
      !absl::SimpleAtoi(words[2], &generation)) {
    return std::nullopt;
  }
  return IndexKey(graph, generation);
}

absl::Status FileError(const rocksdb::Status& status) {
  return absl::UnavailableError(absl::StrCat(
      "the file of a checkpoint cannot be used: ", status.ToString()));
}

}  // namespace

absl::Status ChunkFiles::FindExisting() {
  std::vector<rocksdb::Env::FileAttributes> found;
  const rocksdb::Status status =
      env_.GetChildrenFileAttributes(folder_, &found);
  if (!status.ok()) return FileError(status);
  absl::MutexLock lock(&mutex_);
  for (const auto& file : found) {
    if (const std::optional<std::string> key = IndexKeyOfFile(file.name)) {
      files_[*key] = {.size = file.size_bytes, .closed = true};
    }
  }
  return absl::OkStatus();
}

std::unique_ptr<ChunkFiles::Writer> ChunkFiles::NewWriter(uint64_t graph,
                                                          uint64_t generation) {
  absl::MutexLock lock(&mutex_);
  // A file without an index may yet be in a snapshot, or in a write that has
  // failed and still reached the disk.
  while (!files_.try_emplace(IndexKey(graph, ++generation)).second) {
  }
  return std::make_unique<Writer>(*this, graph, generation);
}

bool ChunkFiles::IsIndex(absl::string_view key) {
  return key.size() == kGenerationEnd + kNumberBytes &&
         key[kGraphEnd] == static_cast<char>(KeyKind::kCheckpointChunk) &&
         key == IndexKey(GraphOfChunk(key), GenerationOfChunk(key));
}

absl::StatusOr<bool> ChunkFiles::Visit(absl::string_view index_key,
                                       absl::string_view index,
                                       absl::string_view from,
                                       Visitor visit) const {
  const std::string path = PathOf(index_key);
  const auto damaged = [&](absl::string_view how) {
    return DamagedStore(absl::StrCat("the file ", path, " is ", how));
  };
  uint64_t file_size = 0;
  std::unique_ptr<rocksdb::RandomAccessFile> file;
  rocksdb::Status status = env_.GetFileSize(path, &file_size);
  if (status.ok()) status = env_.NewRandomAccessFile(path, &file, {});
  if (status.IsPathNotFound()) return damaged("lost");
  if (!status.ok()) return FileError(status);

  Decoder in(index);
  std::string buffer;
  for (uint64_t number = 1; !in.done(); ++number) {
    const uint64_t offset = in.GetUint();
    const uint64_t size = in.GetUint();
    const uint64_t checksum = in.GetUint();
    SHOAL_RETURN_IF_ERROR(in.status());
    const std::string key =
        GraphKey(GraphOfChunk(index_key), KeyKind::kCheckpointChunk,
                 {GenerationOfChunk(index_key), number});
    if (key < from) continue;
    if (size > file_size || offset > file_size - size) {
      return damaged("cut short");
    }
    buffer.resize(size);
    rocksdb::Slice read;
    status = file->Read(offset, size, &read, buffer.data());
    if (!status.ok()) return FileError(status);
    const absl::string_view chunk(read.data(), read.size());
    if (Crc32(chunk) != checksum) return damaged("garbled");
    SHOAL_ASSIGN_OR_RETURN(const bool go_on, visit(key, chunk));
    if (!go_on) return false;
  }
  return true;
}

std::vector<std::string> ChunkFiles::Closed() const {
  std::vector<std::string> keys;
  absl::MutexLock lock(&mutex_);
  for (const auto& [key, file] : files_) {
    if (file.closed) keys.push_back(key);
  }
  return keys;
}

absl::Status ChunkFiles::Remove(const std::string& index_key) {
  const rocksdb::Status status = env_.DeleteFile(PathOf(index_key));
  if (!status.ok() && !status.IsPathNotFound()) return FileError(status);
  absl::MutexLock lock(&mutex_);
  files_.erase(index_key);
  return absl::OkStatus();
}

uint64_t ChunkFiles::BytesIn(const KeyRange& range) const {
  uint64_t bytes = 0;
  absl::MutexLock lock(&mutex_);
  for (auto file = files_.lower_bound(range.begin);
       file != files_.end() && file->first < range.end; ++file) {
    bytes += file->second.size;
  }
  return bytes;
}

std::string ChunkFiles::PathOf(absl::string_view index_key) const {
  return absl::StrCat(folder_, "/", kChunkFileWord, "-",
                      GraphOfChunk(index_key), "-",
                      GenerationOfChunk(index_key));
}

ChunkFiles::Writer::Writer(ChunkFiles& files, uint64_t graph,
                           uint64_t generation)
    : files_(files),
      generation_(generation),
      key_(IndexKey(graph, generation)) {}

ChunkFiles::Writer::~Writer() {
  file_.reset();
  if (!empty() && !finished_ && files_.Remove(key_).ok()) return;
  absl::MutexLock lock(&files_.mutex_);
  if (empty()) {
    files_.files_.erase(key_);
  } else {
    files_.files_[key_] = {.size = size_, .closed = true};
  }
}

absl::Status ChunkFiles::Writer::Add(size_t number, absl::string_view chunk) {
  places_.resize(std::max(places_.size(), number));
  places_[number - 1] = {size_, chunk.size(), Crc32(chunk)};
  size_ += chunk.size();
  rocksdb::Status status;
  if (file_ == nullptr) {
    rocksdb::EnvOptions options;
    options.use_mmap_writes = false;
    status = files_.env_.NewWritableFile(files_.PathOf(key_), &file_, options);
  }
  if (status.ok()) status = file_->Append({chunk.data(), chunk.size()});
  // A file that was synced all at once would hold up the syncs of inputs.
  if (status.ok()) status = file_->Sync();
  return status.ok() ? absl::OkStatus() : Fail(status);
}

absl::StatusOr<std::pair<std::string, std::string>>
ChunkFiles::Writer::Finish() {
  std::unique_ptr<rocksdb::Directory> folder;
  rocksdb::Status status = file_->Close();
  if (status.ok()) status = files_.env_.NewDirectory(files_.folder_, &folder);
  if (status.ok()) status = folder->Fsync();
  if (!status.ok()) return Fail(status);
  finished_ = true;
  files_.failed_bytes_ = 0;
  Encoder index;
  for (const Place& place : places_) {
    index.PutUints(place.offset, place.size, place.checksum);
  }
  return std::pair(key_, std::move(index).Finish());
}

absl::Status ChunkFiles::Writer::Fail(const rocksdb::Status& cause) {
  files_.failed_bytes_ = size_;
  return files_.on_failure_(cause);
}

}  // namespace shoal
