#ifndef SHOAL_CORE_DETECT_LEIDEN_LEIDEN_DETECTOR_H_
#define SHOAL_CORE_DETECT_LEIDEN_LEIDEN_DETECTOR_H_

#include "core/detect/algorithm.h"

namespace shoal {

// shoal's default detector. It keeps a partition of high modularity as the
// graph changes, at a constant cost for each change on average: a NodeMover
// follows every step, a Reviewer splits and merges groups when a ReviewSchedule
// says so, and the resolution follows the scale of the groups found.
Algorithm LeidenAlgorithm();

}  // namespace shoal

#endif  // SHOAL_CORE_DETECT_LEIDEN_LEIDEN_DETECTOR_H_
