#ifndef SHOAL_SERVER_HOST_CHECKPOINT_SCHEDULE_H_
#define SHOAL_SERVER_HOST_CHECKPOINT_SCHEDULE_H_

#include <algorithm>
#include <chrono>

namespace shoal {

// Says when the inputs since a graph's checkpoint take so long to replay that
// another is due. All its times are processor times of the engine.
class CheckpointSchedule {
 public:
  using Cost = std::chrono::nanoseconds;

  // A replay may take this many times as long as loading the checkpoint.
  static constexpr int kReplayPerLoad = 2;
  // Loading, which builds every index, takes about this many times as long as
  // saving.
  static constexpr int kLoadPerSave = 9;

  CheckpointSchedule() = default;
  // For an engine that has just been recovered.
  CheckpointSchedule(Cost load, Cost replay)
      : save_(load / kLoadPerSave), work_(replay) {}

  void Applied(Cost input) { work_ += input; }

  void Begun() { work_ = save_ = {}; }
  void Saved(Cost part) { save_ += part; }
  void Stored() { lag_ = work_; }

  // The old checkpoint counts until the next is stored, so that begins early,
  // by the work that the last one had to let pass. That work has passed
  // already, so inputs always get at least as long as loading takes.
  bool IsDue(Cost min_interval) const {
    return work_ >=
           std::max(min_interval, kReplayPerLoad * kLoadPerSave * save_ - lag_);
  }

 private:
  Cost save_{};  // Of the latest checkpoint.
  Cost work_{};  // The inputs since it began.
  Cost lag_{};   // Those of them before it was stored.
};

}  // namespace shoal

#endif  // SHOAL_SERVER_HOST_CHECKPOINT_SCHEDULE_H_
