#ifndef SHOAL_SERVER_HOST_STATE_MACHINE_H_
#define SHOAL_SERVER_HOST_STATE_MACHINE_H_

#include <memory>
#include <optional>
#include <set>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "core/base/chunks.h"
#include "core/base/codec.h"
#include "core/engine/engine.h"
#include "server/base/callback.h"
#include "server/host/annotations.h"
#include "server/host/producer_table.h"
#include "server/storage/graph_control.h"
#include "server/storage/input_log.h"
#include "server/storage/input_record.h"
#include "server/storage/records.h"

namespace shoal {

// A point in a graph's history.
struct GraphVersion {
  Revision revision = 0;
  LogPosition position = 0;
  std::optional<Time> clock;

  bool operator==(const GraphVersion&) const = default;
};

// What inputs can change of a graph's definition.
struct GraphConfig {
  GraphOptions options;  // As they were given.
  GraphOptions effective_options;
  bool seeding = false;
  SeedCounts seed_counts;
  Retention retention;

  bool operator==(const GraphConfig&) const = default;
};

// A version of a graph, with its running counts, configuration and annotations.
struct GraphSummary {
  GraphVersion version;
  EngineStats stats;
  GraphConfig config;
  Annotations annotations;

  bool operator==(const GraphSummary&) const = default;
};

// How many bytes of inputs and events, at least `min_bytes`, may follow a
// checkpoint before the next is due. It bounds the log on the disk, as a
// CheckpointSchedule bounds the time to replay that.
size_t CheckpointInterval(size_t checkpoint_bytes, size_t min_bytes);

// The state that a graph's input log determines: its engine, its producers and
// its annotations. It does no I/O and reads no clock. Not thread-safe.
class StateMachine {
 public:
  // What one input did.
  struct Effect {
    ChangeCounts counts;
    std::vector<Event> events;
    uint32_t engine_version = 0;  // The record's engine version.
  };

  // Is given the next whole steps of an input that is still being applied.
  using EventSink = absl::FunctionRef<void(std::vector<Event>)>;
  // About how many bytes of events may pile up, apart from those of one step.
  static constexpr size_t kEventPartBytes = size_t{2} << 20;

  // The state before the first input.
  static absl::StatusOr<StateMachine> Create(const GraphDefinition& definition);

  // The state that gave `checkpoint`.
  static absl::StatusOr<StateMachine> Restore(ChunkReader checkpoint);

  // Applies the record at the next position.
  absl::StatusOr<Effect> Apply(absl::string_view record);
  // The same, but the Effect has only the events that `sink` was not given.
  // `on_handover` is as for Engine::Reconfigure.
  absl::StatusOr<Effect> Apply(absl::string_view record, EventSink sink,
                               const Task& on_handover = nullptr);

  // An input that erases names only removes their nodes, so that its events are
  // those of a removal. The next input must wait for FinishErasure, which gives
  // up a pending checkpoint, replaces the names, and returns how.
  bool erasing() const { return erasure_.has_value(); }
  Renaming FinishErasure();

  bool Awaits(const DetectorSwitch& change) const {
    return change.IsAfter(switch_number_, position_);
  }
  // Between these two, inputs change only the graph. The second starts the new
  // detector from `publication`, and returns the events of its first step.
  absl::Status BeginSwitch(const DetectorSwitch& change);
  std::vector<Event> FinishSwitch(const Publication& publication);

  // As Engine::Adopt.
  void Adopt(const Publication& publication);
  // The fold of the events that Apply has returned.
  Publication Published() const;

  // By CheckpointInterval.
  bool CheckpointIsDue(size_t min_bytes) const;
  void Checkpoint(ChunkSink sink, size_t chunk_bytes);
  // An incremental checkpoint of the state at BeginCheckpoint. Call
  // ContinueCheckpoint until it returns true; inputs may be applied in between,
  // and may call `sink` too. One checkpoint at a time.
  void BeginCheckpoint(ChunkSink sink, size_t chunk_bytes);
  bool ContinueCheckpoint();
  size_t checkpoint_bytes() const { return checkpoint_bytes_; }
  size_t replay_bytes() const { return replay_bytes_; }

  const Engine& engine() const { return *engine_; }
  const ProducerTable& producers() const { return producers_; }
  const Annotations& annotations() const { return annotations_; }
  GraphVersion version() const;
  GraphConfig config() const;
  GraphSummary summary() const {
    return {version(), engine_->Stats(), config(), annotations_};
  }

 private:
  struct PendingCheckpoint {
    ChunkWriter chunks;
    Encoder out;
    Encoder::Mark engine = 0;
  };

  StateMachine() = default;

  Encoder EncodeHeader() const;

  absl::StatusOr<ChangeCounts> Apply(const AnyInput& input,
                                     const Task& on_handover);
  std::vector<Event> TakeEvents(uint32_t engine_version);
  // Clears the fields that the release which logged the input did not publish.
  // Its stored events then replay exactly, and recovery keeps the detector's
  // state instead of adopting them.
  void ClearNewerFields(std::span<Event> events, uint32_t engine_version);

  GraphOptions given_options_;
  Retention retention_;
  std::unique_ptr<Engine> engine_;
  ProducerTable producers_;
  Annotations annotations_;
  std::optional<Renaming> erasure_;
  // The communities whose latest event had its significance cleared.
  std::set<CommunityId> unscored_;
  LogPosition position_ = 0;
  // Those of the last switch.
  LogPosition updated_through_ = 0;
  int64_t switch_number_ = 0;
  size_t checkpoint_bytes_ = 0;
  size_t replay_bytes_ = 0;
  std::unique_ptr<PendingCheckpoint> pending_;  // The engine points into it.
};

}  // namespace shoal

#endif  // SHOAL_SERVER_HOST_STATE_MACHINE_H_
