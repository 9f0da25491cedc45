#ifndef SHOAL_CORE_DETECT_PACE_H_
#define SHOAL_CORE_DETECT_PACE_H_

#include <algorithm>
#include <cstdint>
#include <optional>

#include "core/base/time.h"
#include "core/graph/graph.h"

namespace shoal {

// A point in a graph's life, or a distance between two, in a Pace's unit.
using Beat = int64_t;

// What it means to wait a while. Given a duration, beats are microseconds on
// the graph's clock. A graph without a TTL has no natural time scale, so there
// they are interactions, and a while is a quarter as many as it has edges.
class Pace {
 public:
  // `graph` must outlive the pace.
  Pace(const Graph& graph, std::optional<Duration> wait)
      : graph_(graph), wait_(wait) {}

  bool follows_activity() const { return !wait_; }

  Beat Now(Time clock) const {
    return wait_ ? clock.time_since_epoch().count()
                 : graph_.interaction_count();
  }

  // The length of a while that starts now.
  Beat Wait() const {
    if (wait_) return wait_->count();
    return std::max<Beat>(ShortestWait(), graph_.edge_count() / 4);
  }

  // The length of a while in the smallest graph.
  Beat ShortestWait() const {
    constexpr Beat kFewestInteractions = 32;
    return wait_ ? wait_->count() : kFewestInteractions;
  }

  // When the clock alone brings `beat`, or kNever.
  Time TimeOf(Beat beat) const { return wait_ ? Time(Duration(beat)) : kNever; }

 private:
  const Graph& graph_;
  const std::optional<Duration> wait_;
};

}  // namespace shoal

#endif  // SHOAL_CORE_DETECT_PACE_H_
