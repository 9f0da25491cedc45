#ifndef SHOAL_CORE_ANALYSIS_SCORE_OVERLAPS_H_
#define SHOAL_CORE_ANALYSIS_SCORE_OVERLAPS_H_

#include <array>
#include <cstddef>
#include <map>
#include <vector>

#include "core/analysis/score/covers.h"

namespace shoal {

// Indices of the two sides of a comparison.
inline constexpr size_t kFound = 0;
inline constexpr size_t kTrue = 1;
inline constexpr std::array kSides = {kFound, kTrue};

template <typename T>
using BySide = std::array<T, kSides.size()>;

// How two covers lie over each other: all that the measures need to know.
// Counts are doubles, since products of pair counts overflow 64 bits.
struct Overlaps {
  // The nodes that are in exactly these communities. No measure can tell them
  // apart, which spares the work for each pair of nodes.
  struct NodeClass {
    BySide<std::vector<size_t>> communities;
    double size = 0;
  };

  // Communities are numbered anew, without those that are empty in `scope`.
  Overlaps(Cover found, Cover truth, NodeScope scope);

  double node_count = 0;
  double coverage = 0;
  std::vector<NodeClass> classes;
  BySide<std::vector<double>> sizes;
  // For each community, the nodes that it shares with each of the other side's
  // that it meets.
  BySide<std::vector<std::map<size_t, double>>> shared;
};

}  // namespace shoal

#endif  // SHOAL_CORE_ANALYSIS_SCORE_OVERLAPS_H_
