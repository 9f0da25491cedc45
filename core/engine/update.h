#ifndef SHOAL_CORE_ENGINE_UPDATE_H_
#define SHOAL_CORE_ENGINE_UPDATE_H_

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "core/engine/options.h"

namespace shoal {

// Before a key, this names one entry of the algorithm's options.
inline constexpr absl::string_view kAlgorithmOptionPrefix =
    "algorithm_options.";

// A change to some of a live graph's options.
struct OptionsUpdate {
  GraphOptions values;
  // The options to take from `values`, named as in resources.proto: "settle",
  // "algorithm_options", or "algorithm_options.resolution" for one entry.
  std::vector<std::string> fields;
};

// The options as they are given after `update`. A change of algorithm drops the
// old one's own options. InvalidArgument if a field is unknown, or as
// CheckUpdate. The result has yet to pass ResolveOptions.
absl::StatusOr<GraphOptions> ApplyUpdate(const GraphOptions& given,
                                         const OptionsUpdate& update);

// InvalidArgument naming the option, if the two differ in one that is fixed for
// a graph's life.
absl::Status CheckUpdate(const GraphOptions& before, const GraphOptions& after);

}  // namespace shoal

#endif  // SHOAL_CORE_ENGINE_UPDATE_H_
