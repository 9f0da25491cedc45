#ifndef SHOAL_CORE_ANALYSIS_SCORE_FRAMES_H_
#define SHOAL_CORE_ANALYSIS_SCORE_FRAMES_H_

#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "core/analysis/score/covers.h"
#include "core/analysis/score/truth.h"
#include "core/base/time.h"
#include "core/lifecycle/event.h"

namespace shoal {

// The communities at each of `times`, which must not fall, after the events up
// to and including that time. Fails as EventFold::Apply does.
absl::StatusOr<std::vector<Frame>> FoldFrames(std::span<const Event> events,
                                              std::span<const Time> times);

// One community for each id, whose members are its (node, frame) pairs: the
// images of TimeRank. Comparing these punishes a
// lost identity, which comparing frame by frame does not.
std::vector<Community> ImagesOf(std::span<const Frame> frames);

// Each measure's mean over the scores that have it.
CoverScore MeanOf(std::span<const CoverScore> scores);

}  // namespace shoal

#endif  // SHOAL_CORE_ANALYSIS_SCORE_FRAMES_H_
