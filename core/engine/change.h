#ifndef SHOAL_CORE_ENGINE_CHANGE_H_
#define SHOAL_CORE_ENGINE_CHANGE_H_

#include <cstdint>
#include <optional>

#include "absl/status/status.h"
#include "absl/strings/string_view.h"
#include "core/base/time.h"

namespace shoal {

inline constexpr size_t kMaxNameBytes = 4096;

enum class Action { kInteract, kRemoveEdge, kRemoveNode };

// One item of input. It does not own its names.
struct Change {
  absl::string_view source;
  absl::string_view target;  // Empty for kRemoveNode.
  std::optional<Time> time;  // Unset means the graph's clock.
  double weight = 1;
  std::optional<Duration> ttl;  // Unset means the graph's.
  Action action = Action::kInteract;
};

// What became of changes. Each is counted in one of the first four.
struct ChangeCounts {
  int64_t applied = 0;
  int64_t too_late = 0;    // Already past its TTL.
  int64_t self_loops = 0;  // The source is the target.
  int64_t absent = 0;      // There was nothing to remove.
  int64_t late = 0;        // Applied, but behind the clock.

  // Every change, once.
  int64_t total() const { return applied + too_late + self_loops + absent; }

  ChangeCounts& operator+=(const ChangeCounts& other);
  bool operator==(const ChangeCounts&) const = default;
};

// What a graph accepts at one moment.
struct TimeRules {
  // Whether an interaction must have a time.
  bool time_required = true;
  // The wall clock, which the caller reads, and how far a time may be ahead.
  Time now;
  Duration max_skew = kForever;
};

// InvalidArgument with the cause, if an Engine must not be given `change`. The
// caller adds the place: an index or a line.
absl::Status ValidateChange(const Change& change, const TimeRules& rules);

// The same for a node's name. The message calls it `field`.
absl::Status ValidateName(absl::string_view field, absl::string_view name);

// The same for a time to which the clock is to move.
absl::Status ValidateTime(Time time, const TimeRules& rules);

}  // namespace shoal

#endif  // SHOAL_CORE_ENGINE_CHANGE_H_
