#ifndef SHOAL_SERVER_HOST_HOSTED_GRAPH_H_
#define SHOAL_SERVER_HOST_HOSTED_GRAPH_H_

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <utility>

#include "absl/base/thread_annotations.h"
#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "absl/synchronization/mutex.h"
#include "absl/time/time.h"
#include "server/host/admit_stage.h"
#include "server/host/apply_stage.h"
#include "server/host/graph_context.h"
#include "server/host/stored_control.h"
#include "server/host/stored_view.h"
#include "server/host/subscriber_lag.h"

namespace shoal {

class NodeFinder;

// One graph in a running server. Its inputs pass through an AdmitStage, an
// ApplyStage and a PublishStage, and this starts and stops those:
//
//                       all inputs replayed
//     Open ─▶ recovering ───────────────────▶ serving
//               ▲    │                           │
//        resume │    │ pause, or the stage halts │
//               │    ▼                           │
//               paused ◀─────────────────────────┘
//
// docs/architecture.md lists the threads. Thread-safe. Nothing here waits for
// the engine, except AwaitRecovery.
class HostedGraph : public std::enable_shared_from_this<HostedGraph> {
 public:
  // Starts to recover the graph, unless it is stored as paused. `services` must
  // outlive its work.
  static std::shared_ptr<HostedGraph> Open(HostServices& services,
                                           std::unique_ptr<GraphStore> store,
                                           std::shared_ptr<InputLog> log);

  // The present options are in config().
  const GraphDefinition& definition() const { return context_->definition(); }
  const GraphStore& store() const { return *context_->store; }
  const InputLog& log() const { return *context_->log; }
  PublishedState& published() { return context_->published; }
  HistoryReader& history() { return context_->history; }
  NodeFinder& node_finder() { return *node_finder_; }
  GraphMetrics& metrics() { return context_->metrics; }
  MemoryAccount& memory() { return *context_->memory; }
  SubscriberLag& subscriber_lag() { return subscriber_lag_; }
  Subscriptions& subscriptions() { return context_->subscriptions; }
  AdmitStage& inputs() { return admit_; }

  // As ApplyStage::Query. `done` is a Done or a Waiter.
  template <typename DoneOrWaiter>
  void Query(ApplyStage::Reader read, DoneOrWaiter done) {
    apply_->Query(std::move(read), std::move(done));
  }

  // As AdmitStage::Erase, but the reply comes once no file holds the names. It
  // need not be brief.
  absl::Status Erase(std::span<const std::string> nodes, InputReply reply);

  // The published settings while it serves, and otherwise those of
  // ReadSettings, or failing that its first.
  GraphConfig config();
  // Reads the disk.
  absl::StatusOr<LatestSettings> ReadSettings() const;

  // Waits while it is recovering, and fails with DeadlineExceeded after
  // `patience`. Fails too if it is then damaged or closed.
  absl::Status AwaitRecovery(
      absl::Duration patience = absl::InfiniteDuration());

  // The last that it has obeyed, with the pause of any halt since.
  GraphOrder order() const;
  // Unless it has had a later one. It does not wait for that to be durable.
  absl::Status Obey(const GraphOrder& order);
  // Whether it has yet to make the order's switch. Reads the disk.
  bool HasPendingSwitch() const;

  // These two are for a log that others append to as well.

  // Applies what has become applicable.
  void Follow();
  // Answers nothing until it has caught up with the log, and confirmed its
  // events. Calls `meanwhile` first, while no input can be admitted.
  void Reopen(absl::FunctionRef<void()> meanwhile);

  // To be called once a second.
  void Tick();

  // Refuses further inputs, and ends streams and a recovery, with `reason`.
  // Inputs that have been admitted still complete.
  void Close(const absl::Status& reason);
  // For a closed graph: as ApplyStage::Checkpoint.
  void Checkpoint() { apply_->Checkpoint(); }
  // As Close, but all work stops, and later writes fail. Another object can
  // then recover the graph.
  void Abandon(const absl::Status& reason);

  // Deletes the stored graph, which it waits for, and abandons it.
  absl::Status Delete();

  // Makes later writes fail with `reason`, and leaves it to answer reads.
  void StopWriting(const absl::Status& reason) {
    context_->store->Abandon(reason);
  }

 private:
  explicit HostedGraph(std::shared_ptr<GraphContext> context);

  void StartRecovery() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void StartEngine() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void CloseInputs() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void OpenInputsAtEndOfLog() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void StartServing(uint64_t transition, AdmitStage::State state);
  void Halt(uint64_t engine, PauseRecord::Cause cause,
            const std::string& reason);
  void FailRecovery(uint64_t transition, const absl::Status& failed_write);
  void EnterPause(const PauseRecord& pause)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void PublishFromStore() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void StoreLastProgress(uint64_t transition);
  void TickControl();
  bool IsEnding();
  bool ServesAndStores();
  void CompactHistory();

  const std::shared_ptr<GraphContext> context_;
  const std::shared_ptr<ApplyStage> apply_;
  const std::shared_ptr<NodeFinder> node_finder_;
  AdmitStage admit_{*context_, *apply_};
  SubscriberLag subscriber_lag_;

  // Held for each change of state, and never while the disk works.
  mutable absl::Mutex mutex_;
  // Counts them, so that the end of an earlier one's work can be told apart.
  uint64_t transitions_ ABSL_GUARDED_BY(mutex_) = 0;
  // What config() has last read, since the last of them.
  std::optional<GraphConfig> stored_config_ ABSL_GUARDED_BY(mutex_);
  // Counts the engines' starts, so that an earlier one's halt pauses nothing.
  uint64_t engines_ ABSL_GUARDED_BY(mutex_) = 0;
  StoredControl control_ ABSL_GUARDED_BY(mutex_);
};

// FailedPrecondition, with the reason.
absl::Status GraphPaused(absl::string_view id, const PauseRecord& pause);

absl::Status GraphRecovering(absl::string_view id);

}  // namespace shoal

#endif  // SHOAL_SERVER_HOST_HOSTED_GRAPH_H_
