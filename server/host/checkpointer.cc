#include "server/host/checkpointer.h"

#include <atomic>
#include <chrono>
#include <optional>
#include <string>
#include <thread>

#include "absl/synchronization/notification.h"
#include "core/base/status_macros.h"
#include "core/base/text.h"
#include "server/base/cpu_timer.h"
#include "server/base/log.h"
#include "server/base/strand.h"
#include "server/storage/checkpoint_chunks.h"

namespace shoal {
namespace {

void LogCheckpointBegun(const GraphContext& graph) {
  Log(LogLevel::kDebug, "graph ", Quote(graph.definition().id),
      ": writing a checkpoint");
}

absl::Status CommitCheckpoint(CheckpointWriter& writer,
                              const GraphVersion& version,
                              const GraphContext& graph) {
  SHOAL_RETURN_IF_ERROR(writer.Commit(version.revision));
  Log(LogLevel::kDebug, "graph ", Quote(graph.definition().id),
      ": checkpoint of ", writer.size(), " bytes at input ", version.position);
  return absl::OkStatus();
}

}  // namespace

// One checkpoint on its way to the disk, on a strand of its own.
class Checkpointer::Upload : public std::enable_shared_from_this<Upload> {
 public:
  Upload(std::shared_ptr<GraphContext> graph, GraphVersion version)
      : graph_(std::move(graph)), version_(version) {}

  // `chunk` is charged to the graph.
  void Add(size_t index, std::string chunk) {
    const ChargeScope uncharged(nullptr);
    ++waiting_;
    strand_->Post([this, self = shared_from_this(), index,
                   chunk = ShareCharged(graph_->memory, std::move(chunk))] {
      if (!abandoned_) writer_->Add(index, *chunk);
      --waiting_;
    });
  }

  // Whether more chunks would only take memory.
  bool is_behind() const {
    constexpr int kEnoughChunks = 3;
    return waiting_ >= kEnoughChunks;
  }

  // Call one of these two, once.
  void Commit() {
    strand_->Post([this, self = shared_from_this()] {
      stored_ = Store();
      End();
    });
  }
  void Abandon() {
    abandoned_ = true;
    strand_->Post([this, self = shared_from_this()] { End(); });
  }

  bool ended() const { return ended_.HasBeenNotified(); }
  // Waits for the end, and returns whether it is stored.
  bool Await() const {
    ended_.WaitForNotification();
    return stored_;
  }

 private:
  bool Store() {
    const absl::Status status = CommitCheckpoint(*writer_, version_, *graph_);
    if (status.ok()) {
      graph_->log->Trim(version_.position);
      graph_->metrics.CheckpointStored(MetricsClock::now());
    } else if (!absl::IsNotFound(status) && graph_->published.closed().ok()) {
      Log(LogLevel::kError, "graph ", Quote(graph_->definition().id),
          ": no checkpoint was written: ", status.message());
    }
    return status.ok();
  }

  // An unfinished file goes first, since an erasure may be waiting for that.
  void End() {
    writer_.reset();
    ended_.Notify();
  }

  const std::shared_ptr<GraphContext> graph_;
  const GraphVersion version_;
  const std::shared_ptr<Strand> strand_ =
      std::make_shared<Strand>(graph_->services.support_workers);
  std::optional<CheckpointWriter> writer_{std::in_place, *graph_->store};
  std::atomic<int> waiting_ = 0;
  std::atomic<bool> abandoned_ = false;
  bool stored_ = false;
  absl::Notification ended_;
};

void Checkpointer::Applied(Cost input) {
  schedule_.Applied(input);
  last_input_ = input;
}

void Checkpointer::KeepPace(StateMachine& machine) {
  // More would keep a graph at half its top rate from catching up.
  constexpr int kInputPerPart = 4;
  if (!taking_) return;
  for (const CpuTimer timer; taking_ && !upload_->is_behind() &&
                             timer.Elapsed() < last_input_ / kInputPerPart;) {
    TakePart(machine);
  }
}

bool Checkpointer::BeginIfDue(StateMachine& machine) {
  if (upload_ != nullptr) {
    if (!upload_->ended()) return false;
    Complete(machine);
    schedule_.Stored();
  }
  const HostOptions& options = graph_->services.options;
  if (!machine.CheckpointIsDue(options.min_checkpoint_interval_bytes) &&
      !schedule_.IsDue(options.min_checkpoint_interval)) {
    return false;
  }
  Begin(machine);
  return true;
}

bool Checkpointer::Continue(StateMachine& machine) {
  if (!taking_) return false;
  if (upload_->is_behind()) {
    std::this_thread::sleep_for(std::chrono::microseconds(500));
  } else {
    TakePart(machine);
  }
  return taking_;
}

void Checkpointer::CoverAllInputs(StateMachine& machine) {
  Complete(machine);
  if (machine.replay_bytes() == 0 && !failed_) return;
  Begin(machine);
  Complete(machine);
}

void Checkpointer::Reset() {
  if (upload_ == nullptr) return;
  if (std::exchange(taking_, false)) upload_->Abandon();
  failed_ = !std::exchange(upload_, nullptr)->Await();
}

void Checkpointer::Begin(StateMachine& machine) {
  LogCheckpointBegun(*graph_);
  graph_->metrics.CheckpointBegun();
  schedule_.Begun();
  upload_ = std::make_shared<Upload>(graph_, machine.version());
  taking_ = true;
  const CpuTimer timer;
  {
    const ChargeScope scope(graph_->memory.get());
    // After a Reset, the machine may yet give chunks.
    machine.BeginCheckpoint(
        [this](size_t index, std::string chunk) {
          if (taking_) upload_->Add(index, std::move(chunk));
        },
        graph_->services.options.checkpoint_chunk_bytes);
  }
  schedule_.Saved(timer.Elapsed());
}

void Checkpointer::TakePart(StateMachine& machine) {
  const CpuTimer timer;
  {
    const ChargeScope scope(graph_->memory.get());
    taking_ = !machine.ContinueCheckpoint();
  }
  schedule_.Saved(timer.Elapsed());
  if (taking_) return;
  graph_->metrics.CheckpointTaken(machine.checkpoint_bytes());
  upload_->Commit();
}

void Checkpointer::Complete(StateMachine& machine) {
  while (Continue(machine)) {
  }
  Reset();
}

absl::Status StoreCheckpointNow(StateMachine& machine, GraphContext& graph) {
  const ChargeScope uncharged(nullptr);
  LogCheckpointBegun(graph);
  CheckpointWriter writer(*graph.store);
  {
    const ChargeScope scope(graph.memory.get());
    machine.Checkpoint(
        [&](size_t index, const std::string& chunk) {
          const ChargeScope writing(nullptr);
          writer.Add(index, chunk);
        },
        graph.services.options.checkpoint_chunk_bytes);
  }
  return CommitCheckpoint(writer, machine.version(), graph);
}

}  // namespace shoal
