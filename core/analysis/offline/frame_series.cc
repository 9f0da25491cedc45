#include "core/analysis/offline/frame_series.h"

#include <algorithm>
#include <map>
#include <string>
#include <utility>

#include "absl/strings/str_cat.h"
#include "core/base/status_macros.h"
#include "core/engine/boundary.h"

namespace shoal {
namespace {

constexpr StepRule kEndlessStep = {.count = INT64_MAX};

}  // namespace

std::vector<Frame> FrameSeries::Group(const FrameLabels& labels,
                                      size_t min_size) const {
  std::vector<Frame> frames;
  std::map<uint32_t, CommunityId> ids;
  for (size_t frame = 0; frame < graphs.size(); ++frame) {
    std::map<uint32_t, std::vector<std::string>> members;
    for (uint32_t node = 0; node < graphs[frame].size(); ++node) {
      members[labels[frame][node]].push_back(graphs[frame].names()[node]);
    }
    std::vector<Community> communities;
    for (auto& [label, names] : members) {
      if (label == kNoLabel || names.size() < min_size) continue;
      const CommunityId id =
          ids.try_emplace(label, ids.size() + 1).first->second;
      communities.push_back({.id = id, .members = std::move(names)});
    }
    std::ranges::sort(communities, {}, &Community::id);
    frames.push_back({times[frame], std::move(communities)});
  }
  return frames;
}

absl::StatusOr<FrameCutter> FrameCutter::Create(const GraphOptions& options,
                                                size_t max_frames) {
  SHOAL_ASSIGN_OR_RETURN(auto engine,
                         Engine::Create({.ttl = options.ttl,
                                         .step = kEndlessStep,
                                         .weights = options.weights}));
  const StepRule usual =
      options.ttl == kForever ? kEndlessStep : StepRule{.span = options.ttl};
  return FrameCutter(std::move(engine), options.step.value_or(usual),
                     max_frames);
}

absl::Status FrameCutter::Apply(std::span<const Change> changes) {
  for (const Change& change : changes) {
    if (change.time >= step_end_) SHOAL_RETURN_IF_ERROR(Cut());
    if (engine_->Apply({&change, 1}).applied == 0) continue;
    if (step_.count == 0)
      step_end_ = NextBoundary(*engine_->clock(), step_.span);
    if (++changes_in_step_ == step_.count) SHOAL_RETURN_IF_ERROR(Cut());
  }
  engine_->TakeEvents();
  return absl::OkStatus();
}

absl::StatusOr<FrameSeries> FrameCutter::Finish() {
  // As a flush does, this ends the last step without moving the clock.
  if (changes_in_step_ > 0) SHOAL_RETURN_IF_ERROR(Keep());
  return std::move(series_);
}

absl::Status FrameCutter::Cut() {
  // As in an engine, a span ends before the expiries at its end.
  if (step_end_ != kNever) engine_->AdvanceClock(step_end_ - Duration(1));
  return Keep();
}

absl::Status FrameCutter::Keep() {
  Time time = step_end_ == kNever ? *engine_->clock() : step_end_;
  changes_in_step_ = 0;
  step_end_ = kNever;
  if (engine_->graph().edge_count() == 0) return absl::OkStatus();
  if (series_.graphs.size() == max_frames_) {
    return absl::OutOfRangeError(absl::StrCat("the input has more than ",
                                              max_frames_,
                                              " frames; give a longer step"));
  }
  // Files tell frames apart by their times.
  if (!series_.times.empty()) {
    time = std::max(time, series_.times.back() + Duration(1));
  }
  series_.times.push_back(time);
  series_.graphs.emplace_back(engine_->graph());
  return absl::OkStatus();
}

}  // namespace shoal
