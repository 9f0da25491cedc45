#ifndef SHOAL_CORE_DETECT_TIMERANK_TIMERANK_DETECTOR_H_
#define SHOAL_CORE_DETECT_TIMERANK_TIMERANK_DETECTOR_H_

#include "core/detect/algorithm.h"
#include "core/detect/timerank/timerank.h"

namespace shoal {

// TimeRank over a sliding window. The graph at the end of each step is a frame;
// the last few are clustered together, and the newest one's clusters are the
// groups. A step therefore takes time for the whole graph.
Algorithm TimeRankAlgorithm();

// What the options of TimeRankAlgorithm ask of each clustering.
TimeRankOptions ToTimeRankOptions(const DetectorOptions& options);

}  // namespace shoal

#endif  // SHOAL_CORE_DETECT_TIMERANK_TIMERANK_DETECTOR_H_
