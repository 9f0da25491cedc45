#ifndef SHOAL_CORE_ANALYSIS_GENERATE_NAMES_H_
#define SHOAL_CORE_ANALYSIS_GENERATE_NAMES_H_

#include <span>
#include <string>
#include <vector>

#include "core/base/random.h"

namespace shoal {

// Distinct names for the nodes 0, 1, 2 and so on. They are dealt at random, so
// that a detector which orders nodes by name learns nothing of their groups.
class NodeNames {
 public:
  NodeNames() = default;
  // Numbers, or if `readable` names such as "amber-otter".
  NodeNames(int count, bool readable, Random random);

  const std::string& operator[](int node) const { return names_[node]; }

  // The names of `nodes`, sorted by NameLess.
  std::vector<std::string> Sorted(std::span<const int> nodes) const;

 private:
  std::vector<std::string> names_;
};

}  // namespace shoal

#endif  // SHOAL_CORE_ANALYSIS_GENERATE_NAMES_H_
