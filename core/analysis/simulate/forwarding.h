#ifndef SHOAL_CORE_ANALYSIS_SIMULATE_FORWARDING_H_
#define SHOAL_CORE_ANALYSIS_SIMULATE_FORWARDING_H_

// Message forwarding among people who meet, as in QCA's first application
// (Nguyen et al., 2014). Whoever holds a message hands it to its destination on
// meeting it. Strategies differ in whom else they give a copy. Nobody learns of
// a delivery, so copying goes on for the message's whole lifetime.

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "core/base/time.h"
#include "core/engine/change.h"
#include "core/engine/options.h"

namespace shoal {

enum class Forwarding {
  kWait,      // To nobody.
  kMcp,       // To anybody, up to a number of hops.
  kLabel,     // To those who shared a community with it after the warm-up.
  kAdaptive,  // To those who share a published community with it now.
};

struct ForwardingOptions {
  // They have random ends, and start at even intervals after the warm-up.
  int messages = 1000;
  // If empty, 1/64, 1/16, 1/4 and all of the time after the warm-up.
  std::vector<Duration> lifetimes;
  // The share of the contacts, below 1, that only serve to find communities.
  double warm_up = 0.2;
  // The longest chain of copies under kMcp. Unset means no limit.
  std::optional<int> max_hops;
  uint64_t seed = 1;
};

struct ForwardingResult {
  Duration lifetime;
  Forwarding strategy = Forwarding::kWait;
  double delivery_ratio = 0;
  std::optional<Duration> mean_delay;  // Of those delivered, if any were.
  double copies = 0;  // For each message. A delivery is not a copy.

  bool operator==(const ForwardingResult&) const = default;
};

// Each interaction of `changes` is a contact. They must have passed
// ValidateChange, and have times, in order. An engine with the options `graph`
// finds the communities, from earlier contacts only.
//
// Returns a result for each lifetime and strategy, in that order.
// FailedPrecondition if no time passes after the warm-up.
absl::StatusOr<std::vector<ForwardingResult>> SimulateForwarding(
    std::span<const Change> changes, const GraphOptions& graph,
    const ForwardingOptions& options);

}  // namespace shoal

#endif  // SHOAL_CORE_ANALYSIS_SIMULATE_FORWARDING_H_
