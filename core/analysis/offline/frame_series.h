#ifndef SHOAL_CORE_ANALYSIS_OFFLINE_FRAME_SERIES_H_
#define SHOAL_CORE_ANALYSIS_OFFLINE_FRAME_SERIES_H_

#include <cstdint>
#include <limits>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "core/analysis/score/truth.h"
#include "core/detect/timerank/snapshot.h"
#include "core/engine/engine.h"

namespace shoal {

// By frame, and then by that frame's number for a node.
using FrameLabels = std::vector<std::vector<uint32_t>>;
inline constexpr uint32_t kNoLabel = std::numeric_limits<uint32_t>::max();

// A whole stream as frames, for the methods that look at all of them at once.
struct FrameSeries {
  // In each frame, the nodes of each label that has `min_size` of them there.
  // Ids count from 1, and a label has the same one in every frame.
  std::vector<Frame> Group(const FrameLabels& labels, size_t min_size) const;

  std::vector<Time> times;  // Rising.
  std::vector<Snapshot> graphs;
};

// Cuts a stream into frames: the live graph at the end of each step that had
// input, unless it is empty.
class FrameCutter {
 public:
  // Uses the TTL, the weights and the step. The default step is the TTL, and
  // without either the whole stream is one frame.
  static absl::StatusOr<FrameCutter> Create(const GraphOptions& options,
                                            size_t max_frames);

  // Each change must have passed ValidateChange. These two give OutOfRange if
  // there are more than `max_frames`.
  absl::Status Apply(std::span<const Change> changes);
  absl::StatusOr<FrameSeries> Finish();

  ChangeCounts counts() const { return engine_->Stats().changes; }

 private:
  FrameCutter(std::unique_ptr<Engine> engine, StepRule step, size_t max_frames)
      : engine_(std::move(engine)), step_(step), max_frames_(max_frames) {}

  // Both end the open step; Cut first moves the clock to the end of its span.
  absl::Status Cut();
  absl::Status Keep();

  // Keeps the graph, so that it is the very one that a detector would see.
  std::unique_ptr<Engine> engine_;
  StepRule step_;
  size_t max_frames_;

  int64_t changes_in_step_ = 0;
  Time step_end_ = kNever;  // Known only for an open span.
  FrameSeries series_;
};

}  // namespace shoal

#endif  // SHOAL_CORE_ANALYSIS_OFFLINE_FRAME_SERIES_H_
