#ifndef SHOAL_CORE_ANALYSIS_SCORE_EVENTS_H_
#define SHOAL_CORE_ANALYSIS_SCORE_EVENTS_H_

#include <cstdint>
#include <map>
#include <optional>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "core/analysis/score/truth.h"
#include "core/lifecycle/event.h"

namespace shoal {

// A ratio is absent if there is nothing to divide by.
struct EventTally {
  int64_t planted = 0;
  int64_t reported = 0;
  int64_t hits = 0;
  double total_delay = 0;  // Of the hits, in TTLs.

  std::optional<double> precision() const;
  std::optional<double> recall() const;
  std::optional<double> f1() const;
  std::optional<double> mean_delay() const;  // In TTLs.
};

struct EventScore {
  EventTally overall;
  // Has kBirth, kMerge, kSplit and kDeath. A resurgence counts as a birth.
  std::map<EventType, EventTally> by_type;
  // Groups that came back, and those of them that were hit by a RESURGE.
  int64_t returns = 0;
  int64_t returns_recognized = 0;
  std::vector<Event> false_events;
  std::vector<TrueEvent> missed_events;
};

// Scores the births, resurgences, merges, splits and deaths after the warm-up.
// One is a hit if it has a true event's type, comes within kDetectionTtls after
// it, and at least half of its nodes belong to that event. Each true event is
// hit at most once. A reported event's nodes are those that its community
// starts with, or ends with for a death, or has after a merge. True events
// in the warm-up, and the reports that hit them, count for nothing.
//
// `reported` is a graph's whole event log; fails as EventFold::Apply does.
absl::StatusOr<EventScore> ScoreEvents(std::span<const Event> reported,
                                       const TrueHistory& truth);

// The share of nodes that change community in a TTL, from the end of the
// warm-up to the end of the stream. A node counts once for each step in which
// it joins, leaves or changes a community. The share is of the mean number of
// nodes in a community, and absent if there are none.
absl::StatusOr<std::optional<double>> MeasureChurn(
    std::span<const Event> reported, const TrueHistory& truth);

}  // namespace shoal

#endif  // SHOAL_CORE_ANALYSIS_SCORE_EVENTS_H_
