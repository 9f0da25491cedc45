#ifndef SHOAL_CORE_ANALYSIS_SCORE_MODULARITY_H_
#define SHOAL_CORE_ANALYSIS_SCORE_MODULARITY_H_

#include <optional>
#include <span>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "core/analysis/score/covers.h"

namespace shoal {

// It does not own its names.
struct NamedEdge {
  absl::string_view source;
  absl::string_view target;
  double weight = 1;
};

struct ModularityOptions {
  double resolution = 1;  // A greater one favours smaller communities.
  bool directed = false;
};

// A node in no community is one of its own. Absent if the edges weigh nothing,
// and InvalidArgument if communities overlap.
absl::StatusOr<std::optional<double>> MeasureModularity(
    std::span<const NamedEdge> edges, Cover communities,
    const ModularityOptions& options = {});

}  // namespace shoal

#endif  // SHOAL_CORE_ANALYSIS_SCORE_MODULARITY_H_
