#ifndef SHOAL_CORE_DETECT_REGISTRY_REGISTRY_H_
#define SHOAL_CORE_DETECT_REGISTRY_REGISTRY_H_

#include <span>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "core/detect/algorithm.h"

namespace shoal {

// Every algorithm, the default first. They live as long as the program.
std::span<const Algorithm> Algorithms();

// InvalidArgument, with the valid names, if there is no such algorithm.
absl::StatusOr<const Algorithm*> FindAlgorithm(absl::string_view name);

}  // namespace shoal

#endif  // SHOAL_CORE_DETECT_REGISTRY_REGISTRY_H_
