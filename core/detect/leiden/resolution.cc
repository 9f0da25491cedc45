#include "core/detect/leiden/resolution.h"

#include <algorithm>
#include <cmath>

namespace shoal {
namespace {

// Requires a > b > 0.
double LogarithmicMean(double a, double b) { return (a - b) / std::log(a / b); }

}  // namespace

std::optional<double> EstimateResolution(const Partition& partition,
                                         Weight mean_edge_weight) {
  const double total = partition.total_volume();
  if (total == 0) return std::nullopt;
  const double inner = partition.inner_volume();
  const double inner_by_chance =
      static_cast<double>(partition.squared_volumes()) / total;
  // With one group there is nothing to compare its inside with.
  if (inner_by_chance >= total * (1 - 1e-9)) return 1;

  const double outer = std::max(total - inner, 2.0 * mean_edge_weight);
  const double inner_rate = inner / inner_by_chance;
  const double outer_rate = outer / (total - inner_by_chance);
  if (inner_rate <= outer_rate) return std::nullopt;
  return std::max(1.0, LogarithmicMean(inner_rate, outer_rate));
}

double ResolutionAtScale(const Partition& partition, Weight volume) {
  constexpr double kLeastOuterRate = 1e-6;
  const double inner = partition.inner_volume();
  const double inner_rate = inner / volume;
  const double outer_rate =
      std::max(1 - inner / partition.total_volume(), kLeastOuterRate);
  return inner_rate > outer_rate ? LogarithmicMean(inner_rate, outer_rate) : 0;
}

}  // namespace shoal
