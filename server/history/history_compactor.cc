#include "server/history/history_compactor.h"

#include <algorithm>
#include <vector>

#include "absl/cleanup/cleanup.h"
#include "core/base/status_macros.h"
#include "core/base/text.h"
#include "server/base/log.h"
#include "server/history/history_reader.h"

namespace shoal {

Task HistoryCompactor::NextRound(Revision published, std::optional<Time> clock,
                                 const Retention& retention) {
  if (busy_.exchange(true)) return nullptr;
  RoundInputs inputs = {published, store_.events().horizon(),
                        store_.events().checkpointed()};
  if (retention.max_events > 0) {
    inputs.drop_through_revision = published - retention.max_events;
  }
  if (clock && retention.max_age != kForever) {
    inputs.drop_through_time = *clock - retention.max_age - Duration(1);
  }
  if (inputs != last_completed_) return [this, inputs] { Run(inputs); };
  busy_ = false;
  return nullptr;
}

absl::Status HistoryCompactor::Exclusively(
    absl::FunctionRef<absl::Status()> work) {
  absl::MutexLock lock(&round_mutex_);
  // `scanned_` may be inside an event, whose fragments could change.
  last_snapshot_.reset();
  bytes_since_snapshot_ = 0;
  return work();
}

void HistoryCompactor::Run(const RoundInputs& inputs) {
  const absl::Cleanup end_round = [this] { busy_ = false; };
  absl::MutexLock lock(&round_mutex_);
  if (store_.events().last_erasure() == GraphStore::kErasing) return;
  absl::Status status = WriteSnapshots(inputs.published);
  if (status.ok()) status = ApplyRetention(inputs);
  if (status.ok()) {
    last_completed_ = inputs;
    Log(LogLevel::kDebug, "graph ", Quote(store_.events().definition().id),
        ": history compacted through revision ", inputs.published);
  } else if (status != last_status_ && store_.events().writable().ok()) {
    // Otherwise the graph has been deleted or has moved, or a write has failed
    // and the database has said so.
    Log(LogLevel::kError, "graph ", Quote(store_.events().definition().id),
        ": cannot compact its history: ", status.message());
  }
  last_status_ = status;
}

absl::Status HistoryCompactor::WriteSnapshots(Revision published) {
  if (!last_snapshot_) {
    SHOAL_ASSIGN_OR_RETURN(last_snapshot_, store_.FindSnapshot(published));
    scanned_ = {last_snapshot_->revision + 1};
  }
  while (scanned_.revision <= published) {
    const size_t interval =
        std::max<size_t>(min_interval_bytes_, last_snapshot_->size);
    bool due = false;
    SHOAL_RETURN_IF_ERROR(store_.events().VisitEvents(
        scanned_, published, [&](const EventFragment& fragment, size_t bytes) {
          scanned_.StepOver(fragment);
          bytes_since_snapshot_ += bytes;
          due = bytes_since_snapshot_ >= interval &&
                fragment.event.last_in_step && !fragment.continued;
          return !due;
        }));
    if (!due) break;
    const Revision revision = scanned_.revision - 1;
    SHOAL_ASSIGN_OR_RETURN(const std::vector<Community> communities,
                           RebuildCommunities(store_, revision));
    SHOAL_ASSIGN_OR_RETURN(last_snapshot_,
                           store_.WriteSnapshot(revision, communities));
    bytes_since_snapshot_ = 0;
  }
  return absl::OkStatus();
}

absl::Status HistoryCompactor::ApplyRetention(const RoundInputs& inputs) {
  Revision horizon = std::max(inputs.horizon, inputs.drop_through_revision);
  if (inputs.drop_through_time) {
    SHOAL_ASSIGN_OR_RETURN(
        horizon, LastEventBy(store_.events(), *inputs.drop_through_time,
                             horizon + 1, inputs.published));
  }
  SHOAL_RETURN_IF_ERROR(store_.MoveHorizon(horizon));
  // Deleting lags by a round, so that reads in progress can finish.
  return store_.DeleteBefore(inputs.horizon);
}

}  // namespace shoal
