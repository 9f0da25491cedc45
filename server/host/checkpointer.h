#ifndef SHOAL_SERVER_HOST_CHECKPOINTER_H_
#define SHOAL_SERVER_HOST_CHECKPOINTER_H_

#include <memory>
#include <utility>

#include "absl/status/status.h"
#include "server/host/checkpoint_schedule.h"
#include "server/host/graph_context.h"
#include "server/host/state_machine.h"

namespace shoal {

// Takes a graph's checkpoints in parts between inputs, one at a time, and
// writes their chunks in the background. Only for the apply stage, whose events
// so far must be on their way to the store.
class Checkpointer {
 public:
  using Cost = CheckpointSchedule::Cost;

  explicit Checkpointer(std::shared_ptr<GraphContext> graph)
      : graph_(std::move(graph)) {}

  // For a new machine.
  void Start(CheckpointSchedule schedule) { schedule_ = schedule; }

  // For after each input.
  void Applied(Cost input);

  // Gives a checkpoint that is being taken a share of the last input's time,
  // so that it ends however many are waiting.
  void KeepPace(StateMachine& machine);

  // Returns whether it has begun one.
  bool BeginIfDue(StateMachine& machine);

  // Takes the next part, or waits a moment if the disk is behind. Returns
  // whether more are left.
  bool Continue(StateMachine& machine);

  // Returns once a checkpoint covers all of the machine's inputs, or has
  // failed.
  void CoverAllInputs(StateMachine& machine);

  // Gives up one that is being taken, and waits for one that is being written.
  void Reset();

 private:
  class Upload;

  void Begin(StateMachine& machine);
  void TakePart(StateMachine& machine);
  void Complete(StateMachine& machine);

  const std::shared_ptr<GraphContext> graph_;
  CheckpointSchedule schedule_;
  std::shared_ptr<Upload> upload_;  // Until its end has been noticed.
  Cost last_input_{};
  bool taking_ = false;
  bool failed_ = false;  // Whether the last was not stored.
};

// Takes and stores a checkpoint on this thread. It leaves the log as it is.
absl::Status StoreCheckpointNow(StateMachine& machine, GraphContext& graph);

}  // namespace shoal

#endif  // SHOAL_SERVER_HOST_CHECKPOINTER_H_
