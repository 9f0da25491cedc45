#include "server/host/state_machine.h"

#include <algorithm>
#include <functional>
#include <iterator>

#include "core/base/codec.h"
#include "core/base/status_macros.h"
#include "core/lifecycle/fold_event.h"
#include "server/storage/checkpoint_record.h"
#include "server/storage/damage.h"
#include "server/storage/records.h"

namespace shoal {
namespace {

// Roughly what a stored input or event takes besides its contents.
constexpr size_t kEntryBytes = 48;

// The first whose events have `significance`, `peak_size` and `finalized`.
constexpr uint32_t kFirstScoringEngineVersion = 3;

size_t StoredBytes(const Event& event) {
  size_t bytes = kEntryBytes;
  for (const std::string& name : event.added) bytes += name.size() + 1;
  for (const std::string& name : event.removed) bytes += name.size() + 1;
  return bytes;
}

std::vector<Change> RemovalsOf(const EraseInput& input) {
  std::vector<Change> removals;
  for (const auto& [name, new_name] : input.names) {
    removals.push_back({.source = name, .action = Action::kRemoveNode});
  }
  return removals;
}

}  // namespace

size_t CheckpointInterval(size_t checkpoint_bytes, size_t min_bytes) {
  // So much takes several seconds to replay.
  constexpr size_t kLongReplayBytes = size_t{96} << 20;
  return std::max({min_bytes, std::min(2 * checkpoint_bytes, kLongReplayBytes),
                   checkpoint_bytes / 3});
}

absl::StatusOr<StateMachine> StateMachine::Create(
    const GraphDefinition& definition) {
  StateMachine machine;
  machine.given_options_ = definition.options;
  machine.retention_ = definition.retention;
  SHOAL_ASSIGN_OR_RETURN(machine.engine_,
                         Engine::Create(definition.effective_options));
  if (definition.await_seeds) machine.engine_->AwaitSeeds();
  return machine;
}

absl::StatusOr<StateMachine> StateMachine::Restore(ChunkReader checkpoint) {
  StateMachine machine;
  machine.checkpoint_bytes_ = checkpoint.left();
  SHOAL_ASSIGN_OR_RETURN(const CheckpointHeader header,
                         TakeCheckpointHeader(checkpoint));
  machine.position_ = header.position;
  machine.updated_through_ = header.updated_through;
  machine.switch_number_ = header.switch_number;
  machine.given_options_ = header.options;
  machine.retention_ = header.retention;
  machine.unscored_.insert(header.unscored_communities.begin(),
                           header.unscored_communities.end());
  Decoder producers(header.producers);
  machine.producers_.Load(producers);
  SHOAL_RETURN_IF_ERROR(CheckFullyDecoded(producers, "the checkpoint"));
  SHOAL_RETURN_IF_ERROR(
      machine.producers_.LoadPositions(header.producer_positions));
  SHOAL_ASSIGN_OR_RETURN(machine.annotations_,
                         Annotations::Load(header.annotations));

  absl::StatusOr<std::unique_ptr<Engine>> engine =
      Engine::Restore(header.effective_options, checkpoint);
  SHOAL_RETURN_IF_ERROR(checkpoint.status());
  if (absl::IsDataLoss(engine.status())) {
    return DamagedStore(engine.status().message());
  }
  SHOAL_ASSIGN_OR_RETURN(machine.engine_, std::move(engine));
  return machine;
}

absl::StatusOr<StateMachine::Effect> StateMachine::Apply(
    absl::string_view record) {
  std::vector<Event> events;
  const auto collect = [&](std::vector<Event> part) {
    std::ranges::move(part, std::back_inserter(events));
  };
  SHOAL_ASSIGN_OR_RETURN(Effect effect, Apply(record, collect));
  collect(std::move(effect.events));
  effect.events = std::move(events);
  return effect;
}

absl::StatusOr<StateMachine::Effect> StateMachine::Apply(
    absl::string_view record, EventSink sink, const Task& on_handover) {
  if (erasing()) return DamagedStore("an input follows an unfinished erasure");
  SHOAL_ASSIGN_OR_RETURN(const InputRecord decoded, DecodeInput(record));
  const auto drain = [&] { sink(TakeEvents(decoded.engine_version)); };
  engine_->SetEventLimit(kEventPartBytes, std::cref(drain));
  const absl::StatusOr<ChangeCounts> counts = Apply(decoded.input, on_handover);
  engine_->SetEventLimit(SIZE_MAX, nullptr);
  SHOAL_RETURN_IF_ERROR(counts.status());
  ++position_;
  replay_bytes_ += kEntryBytes + record.size();
  return Effect{*counts, TakeEvents(decoded.engine_version),
                decoded.engine_version};
}

Renaming StateMachine::FinishErasure() {
  // The engine lets go of it only at its end.
  if (pending_) engine_->ContinueSave(SIZE_MAX);
  pending_.reset();
  Renaming renaming = *std::exchange(erasure_, std::nullopt);
  engine_->Rename(renaming);
  annotations_.labels = annotations_.labels.Renamed(renaming);
  return renaming;
}

absl::Status StateMachine::BeginSwitch(const DetectorSwitch& change) {
  engine_->SuspendDetection();
  SHOAL_RETURN_IF_ERROR(engine_->Reconfigure(change.effective_options));
  given_options_ = change.options;
  retention_ = change.retention;
  updated_through_ = change.updated_through;
  switch_number_ = change.number;
  return absl::OkStatus();
}

std::vector<Event> StateMachine::FinishSwitch(const Publication& publication) {
  engine_->Flush(/*finalize=*/false);
  Adopt(publication);
  engine_->Flush(/*finalize=*/false);
  return TakeEvents(kEngineVersion);
}

absl::StatusOr<ChangeCounts> StateMachine::Apply(const AnyInput& input,
                                                 const Task& on_handover) {
  ChangeCounts counts;
  if (const auto* push = std::get_if<PushInput>(&input)) {
    SHOAL_ASSIGN_OR_RETURN(const std::vector<Change> changes,
                           DecodeChanges(*push));
    counts = engine_->Apply(changes);
    producers_.Record(*push, counts);
  } else if (const auto* flush = std::get_if<FlushInput>(&input)) {
    engine_->Flush(flush->finalize);
  } else if (const auto* clock = std::get_if<ClockInput>(&input)) {
    engine_->AdvanceClock(clock->time);
  } else if (const auto* seed = std::get_if<SeedInput>(&input)) {
    engine_->AddSeeds(seed->seeds);
    if (seed->finish) engine_->FinishSeeding();
  } else if (const auto* update = std::get_if<UpdateInput>(&input)) {
    if (position_ < updated_through_) return counts;
    if (!update->retention_only) {
      SHOAL_RETURN_IF_ERROR(
          engine_->Reconfigure(update->effective_options, on_handover));
    }
    retention_ = update->retention;
    given_options_ = update->options;
  } else if (const auto* erase = std::get_if<EraseInput>(&input)) {
    counts = engine_->Apply(RemovalsOf(*erase));
    erasure_.emplace(erase->names);
  } else if (const auto* forget = std::get_if<ForgetInput>(&input)) {
    producers_.Forget(*forget);
  } else {
    annotations_.Apply(input, position_ + 1);
  }
  return counts;
}

std::vector<Event> StateMachine::TakeEvents(uint32_t engine_version) {
  std::vector<Event> events = engine_->TakeEvents();
  ClearNewerFields(events, engine_version);
  for (const Event& event : events) replay_bytes_ += StoredBytes(event);
  return events;
}

void StateMachine::ClearNewerFields(std::span<Event> events,
                                    uint32_t engine_version) {
  for (Event& event : events) {
    if (engine_version < kFirstScoringEngineVersion) {
      event.significance = 0;
      event.peak_size = 0;
      event.finalized = false;
      unscored_.insert(event.community);
    } else {
      unscored_.erase(event.community);
    }
    for (const CommunityId id : EndedCommunities(event)) unscored_.erase(id);
  }
}

void StateMachine::Adopt(const Publication& publication) {
  engine_->Adopt(publication);
  unscored_.clear();
}

Publication StateMachine::Published() const {
  Publication publication = engine_->Published();
  for (Community& community : publication.communities) {
    if (unscored_.contains(community.id)) community.significance = 0;
  }
  return publication;
}

bool StateMachine::CheckpointIsDue(size_t min_bytes) const {
  return replay_bytes_ >= CheckpointInterval(checkpoint_bytes_, min_bytes);
}

void StateMachine::Checkpoint(ChunkSink sink, size_t chunk_bytes) {
  BeginCheckpoint(std::move(sink), chunk_bytes);
  while (!ContinueCheckpoint()) {
  }
}

void StateMachine::BeginCheckpoint(ChunkSink sink, size_t chunk_bytes) {
  pending_ = std::make_unique<PendingCheckpoint>(
      PendingCheckpoint{{chunk_bytes, std::move(sink)}, EncodeHeader()});
  Encoder& out = pending_->out;
  out.StreamTo(pending_->chunks);
  replay_bytes_ = 0;
  pending_->engine = out.BeginString();
  engine_->BeginSave(out);
}

bool StateMachine::ContinueCheckpoint() {
  constexpr size_t kEdgesPerPart = 16384;  // Under a millisecond.
  if (pending_->chunks.MakeOne() || !engine_->ContinueSave(kEdgesPerPart)) {
    return false;
  }
  pending_->out.EndString(pending_->engine);
  pending_->out.Flush();
  checkpoint_bytes_ = pending_->chunks.size();
  pending_.reset();
  return true;
}

Encoder StateMachine::EncodeHeader() const {
  Encoder producers;
  producers_.Save(producers);
  return StartCheckpointRecord(
      {.position = position_,
       .producers = std::move(producers).Finish(),
       .options = given_options_,
       .effective_options = engine_->options(),
       .retention = retention_,
       .unscored_communities = {unscored_.begin(), unscored_.end()},
       .updated_through = updated_through_,
       .switch_number = switch_number_,
       .producer_positions = producers_.SavePositions(),
       .annotations = annotations_.Save()});
}

GraphConfig StateMachine::config() const {
  return {given_options_, engine_->options(), engine_->seeding(),
          engine_->seed_counts(), retention_};
}

GraphVersion StateMachine::version() const {
  return {engine_->revision(), position_, engine_->clock()};
}

}  // namespace shoal
