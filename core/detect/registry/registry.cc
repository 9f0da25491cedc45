#include "core/detect/registry/registry.h"

#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "core/base/text.h"
#include "core/detect/dcdid/dcdid_detector.h"
#include "core/detect/dgt/dgt_detector.h"
#include "core/detect/leiden/leiden_detector.h"
#include "core/detect/qca/qca_detector.h"
#include "core/detect/tiles/tiles_detector.h"
#include "core/detect/timerank/timerank_detector.h"

namespace shoal {

std::span<const Algorithm> Algorithms() {
  static const auto& algorithms = *new std::vector<Algorithm>{
      LeidenAlgorithm(), TilesAlgorithm(), QcaAlgorithm(),
      DcdidAlgorithm(),  DgtAlgorithm(),   TimeRankAlgorithm(),
  };
  return algorithms;
}

absl::StatusOr<const Algorithm*> FindAlgorithm(absl::string_view name) {
  std::vector<std::string> names;
  for (const Algorithm& algorithm : Algorithms()) {
    if (algorithm.name == name) return &algorithm;
    names.push_back(algorithm.name);
  }
  return absl::InvalidArgumentError(
      absl::StrCat("unknown algorithm ", Quote(name),
                   "; the algorithms are: ", absl::StrJoin(names, ", ")));
}

}  // namespace shoal
