#ifndef SHOAL_CORE_ENGINE_BOUNDARY_H_
#define SHOAL_CORE_ENGINE_BOUNDARY_H_

#include "core/base/time.h"

namespace shoal {

// The first multiple of `span` after `time`.
constexpr Time NextBoundary(Time time, Duration span) {
  const Duration past = (time.time_since_epoch() % span + span) % span;
  return time - past + span;
}

}  // namespace shoal

#endif  // SHOAL_CORE_ENGINE_BOUNDARY_H_
