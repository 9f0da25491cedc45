#include "server/storage/checkpoint_chunks.h"

#include <utility>

#include "core/base/status_macros.h"
#include "server/storage/damage.h"

namespace shoal {
namespace {

absl::Status LostChunkError() {
  return DamagedStore("a part of the checkpoint is lost");
}

}  // namespace

void CheckpointWriter::Add(size_t index, absl::string_view chunk) {
  if (status_.ok()) status_ = Write(index, chunk);
  size_ += chunk.size();
}

absl::Status CheckpointWriter::Write(size_t index, absl::string_view chunk) {
  SHOAL_RETURN_IF_ERROR(store_.writable());
  if (file_ == nullptr) {
    SHOAL_ASSIGN_OR_RETURN(const auto old, store_.ReadCheckpointHead());
    file_ = store_.database_.chunk_files().NewWriter(store_.number(),
                                                     old.generation);
  }
  if (index > 0) return file_->Add(index, chunk);
  first_chunk_ = std::string(chunk);
  return absl::OkStatus();
}

absl::Status CheckpointWriter::Commit(Revision revision) {
  SHOAL_RETURN_IF_ERROR(status_);
  constexpr KeyKind kChunk = KeyKind::kCheckpointChunk;
  const uint64_t generation = file_->generation();
  Batch batch = {
      .deletions = {{store_.Key(kChunk), store_.Key(kChunk, {kLastInKey})}}};
  batch.puts.emplace_back(store_.Key(kChunk, {generation, 0}),
                          std::move(first_chunk_));
  if (!file_->empty()) {
    SHOAL_ASSIGN_OR_RETURN(batch.puts.emplace_back(), file_->Finish());
  }
  batch.puts.emplace_back(
      store_.Key(KeyKind::kCheckpointHead),
      EncodeNumbers({generation, size_, static_cast<uint64_t>(revision)}));
  store_.Write(std::move(batch), nullptr);
  absl::Status status = store_.Sync();
  file_.reset();
  store_.database_.SweepSoon();
  if (status.ok()) store_.checkpointed_ = revision;
  return status;
}

absl::StatusOr<std::optional<CheckpointSource>> CheckpointSource::Open(
    const GraphStore& store) {
  SHOAL_ASSIGN_OR_RETURN(const auto head, store.ReadCheckpointHead());
  if (head.generation == 0) return std::nullopt;
  // So that a damaged size cannot ask for much memory.
  SHOAL_ASSIGN_OR_RETURN(
      const bool plausible,
      store.HasKeysIn(
          {store.Key(KeyKind::kCheckpointChunk,
                     {head.generation, (head.size - 1) / kChunkBytes}),
           store.Key(KeyKind::kCheckpointChunk, {head.generation + 1})}));
  if (!plausible) return LostChunkError();
  return CheckpointSource(store, head.generation, head.size);
}

absl::StatusOr<absl::string_view> CheckpointSource::Next() {
  constexpr KeyKind kChunk = KeyKind::kCheckpointChunk;
  const std::string wanted = store_.Key(kChunk, {generation_, next_++});
  chunk_.clear();
  SHOAL_RETURN_IF_ERROR(store_.database_.Scan(
      {wanted, store_.Key(kChunk, {generation_ + 1})},
      [&](absl::string_view key, absl::string_view chunk) {
        if (key == wanted) chunk_.assign(chunk.data(), chunk.size());
        return false;
      }));
  if (chunk_.empty() || chunk_.size() > left_) return LostChunkError();
  left_ -= chunk_.size();
  return chunk_;
}

}  // namespace shoal
