#ifndef SHOAL_SERVER_STORAGE_GRAPH_STORE_H_
#define SHOAL_SERVER_STORAGE_GRAPH_STORE_H_

#include <cstdint>
#include <initializer_list>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "absl/base/thread_annotations.h"
#include "absl/status/statusor.h"
#include "absl/synchronization/mutex.h"
#include "core/lifecycle/event.h"
#include "server/base/callback.h"
#include "server/storage/database.h"
#include "server/storage/input_log.h"
#include "server/storage/records.h"

namespace shoal {

// A place in a graph's stored events: before this fragment of this event.
struct EventCursor {
  Revision revision = 1;
  int64_t fragment = 0;

  void StepOver(const EventFragment& read) {
    *this = read.continued ? EventCursor{revision, fragment + 1}
                           : EventCursor{revision + 1};
  }
};

// The last stored event, and the input that caused it. Zero before the first.
struct EventLogEnd {
  Revision revision = 0;
  LogPosition position = 0;
};

// Everything that a database holds of one graph. Thread-safe. Writes become
// durable in the order of the calls, those to the input log included.
class GraphStore {
 public:
  // Stores a new graph durably. `number` must be above that of any other.
  static absl::StatusOr<std::unique_ptr<GraphStore>> Create(
      Database& database, uint64_t number, GraphDefinition definition);

  // Every stored graph, by number.
  static absl::StatusOr<std::vector<std::unique_ptr<GraphStore>>> OpenAll(
      Database& database);

  uint64_t number() const { return number_; }
  const GraphDefinition& definition() const { return definition_; }

  // The input log in this database. It must not outlive the store.
  std::unique_ptr<InputLog> OpenInputLog();

  // Stores the next events, at least one, which the input at `position` caused.
  // `done` is as for Database::Write.
  void AppendEvents(std::span<const Event> events, LogPosition position,
                    Done done);

  absl::StatusOr<EventLogEnd> ReadEventLogEnd() const;

  // The fragments from `from` up to the end of revision `through`, which must
  // be durable. Stops early once it has `max_bytes` of stored bytes.
  absl::StatusOr<std::vector<EventFragment>> ReadEvents(EventCursor from,
                                                        Revision through,
                                                        size_t max_bytes) const;

  // Replaces the checkpoint, and returns once that is durable. A crash leaves
  // the old one or the new. It is written in chunks, so that other writes go on
  // meanwhile. One call at a time.
  absl::Status WriteCheckpoint(absl::string_view checkpoint);

  absl::StatusOr<std::optional<std::string>> ReadCheckpoint() const;

  // Waits for the writes before it, and fails if any did.
  absl::Status Sync();

  // Deletes all of the graph durably. Later writes fail with NotFound.
  absl::Status Drop();

 private:
  class LocalInputLog;
  enum class Kind : char;

  struct CheckpointHead {
    uint64_t generation = 0;  // Zero if there is no checkpoint.
    uint64_t size = 0;
  };

  GraphStore(Database& database, uint64_t number, GraphDefinition definition);

  std::string Key(Kind kind, std::initializer_list<uint64_t> path = {}) const;
  absl::StatusOr<CheckpointHead> ReadCheckpointHead() const;
  void Write(Batch batch, Done done);
  absl::Status CheckNotDropped() const;

  Database& database_;
  const uint64_t number_;
  const GraphDefinition definition_;

  mutable absl::Mutex mutex_;
  absl::Status dropped_ ABSL_GUARDED_BY(mutex_);
};

// The error for a graph that was there when the call began.
absl::Status GraphDeleted(absl::string_view id);

}  // namespace shoal

#endif  // SHOAL_SERVER_STORAGE_GRAPH_STORE_H_
