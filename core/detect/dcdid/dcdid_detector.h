#ifndef SHOAL_CORE_DETECT_DCDID_DCDID_DETECTOR_H_
#define SHOAL_CORE_DETECT_DCDID_DCDID_DETECTOR_H_

#include "core/detect/algorithm.h"

namespace shoal {

// DCDID (Sun et al., 2020): at the end of each step, runs CDID on the groups
// that the step's changes may have altered, and leaves the others alone. It
// ignores weights.
Algorithm DcdidAlgorithm();

}  // namespace shoal

#endif  // SHOAL_CORE_DETECT_DCDID_DCDID_DETECTOR_H_
