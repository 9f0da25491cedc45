#ifndef SHOAL_CORE_ANALYSIS_SIMULATE_CONTAINMENT_H_
#define SHOAL_CORE_ANALYSIS_SIMULATE_CONTAINMENT_H_

// Worm containment, as in QCA's second application (Nguyen et al., 2014).
//
// A worm starts at 0.02% of the nodes, and at least one. An infected node tries
// each neighbour once; the chance is proportional to the edge's weight, and the
// delay inversely so. When the alarm rises, the chosen nodes get a patch and
// pass it to their neighbours in their own communities. A patched node is cured
// and stays so. The worm then goes on as far as it can.

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "core/graph/graph.h"

namespace shoal {

// Who is chosen.
enum class Patching {
  kBridges,  // The first of RankBridges.
  kDegree,   // Those with the most edges.
  kRandom,
};

struct ContainmentOptions {
  // The shares of the nodes, up to 1, whose infection raises the alarm.
  std::vector<double> alarms = {0.02, 0.1, 0.2};
  // The shares of the nodes, up to 1, that may be chosen.
  std::vector<double> budgets = {0.02, 0.05, 0.1, 0.2};
  // The chance of infection over an edge of mean weight.
  double chance = 0.5;
  int runs = 1000;
  uint64_t seed = 1;
};

struct ContainmentResult {
  double alarm = 0;
  double budget = 0;
  Patching strategy = Patching::kBridges;
  int64_t patches = 0;  // Less than the budget if there are too few bridges.
  // The runs in which the alarm rose. The figures below are means over these,
  // and unset if there are none.
  int64_t outbreaks = 0;
  // The article's measure: those still infected over those ever infected.
  std::optional<double> infection_rate;
  // Those ever infected over all nodes.
  std::optional<double> infected_share;

  bool operator==(const ContainmentResult&) const = default;
};

// Returns a result for each alarm, budget and strategy, in that order. All of
// them face the same worms. FailedPrecondition if the graph has no edges.
absl::StatusOr<std::vector<ContainmentResult>> SimulateContainment(
    const Graph& graph, std::span<const std::span<const NodeId>> communities,
    const ContainmentOptions& options);

}  // namespace shoal

#endif  // SHOAL_CORE_ANALYSIS_SIMULATE_CONTAINMENT_H_
