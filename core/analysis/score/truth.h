#ifndef SHOAL_CORE_ANALYSIS_SCORE_TRUTH_H_
#define SHOAL_CORE_ANALYSIS_SCORE_TRUTH_H_

#include <string>
#include <vector>

#include "core/base/time.h"
#include "core/lifecycle/event.h"

namespace shoal {

// A stream's first TTLs are not scored, since every group is born in them.
inline constexpr int kWarmUpTtls = 2;
// An event must be reported within this many TTLs.
inline constexpr int kDetectionTtls = 2;

// A change that really happened to a stream's groups.
struct TrueEvent {
  Time time;
  EventType type = EventType::kBirth;  // Never kGrow or kShrink.
  // Both parts, for a merge or a split. Sorted by NameLess.
  std::vector<std::string> nodes;

  bool operator==(const TrueEvent&) const = default;
};

// All that really happened in a stream, which is meant for this `ttl`.
struct TrueHistory {
  Time start;
  Time end;
  Duration ttl{};
  std::vector<TrueEvent> events;  // By time.

  Time scored_from() const { return start + kWarmUpTtls * ttl; }
  bool operator==(const TrueHistory&) const = default;
};

// The communities at one time. An id names the same one in every frame.
struct Frame {
  Time time;
  std::vector<Community> communities;
};

}  // namespace shoal

#endif  // SHOAL_CORE_ANALYSIS_SCORE_TRUTH_H_
