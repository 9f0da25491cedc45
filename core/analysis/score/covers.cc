#include "core/analysis/score/covers.h"

#include <algorithm>
#include <cmath>
#include <set>
#include <vector>

#include "core/analysis/score/overlaps.h"
#include "core/analysis/score/pairs.h"

namespace shoal {
namespace {

double PairsAmong(double count) { return count * (count - 1) / 2; }

// What `part` of `whole` nodes adds to an entropy.
double Bits(double part, double whole) {
  return part > 0 ? -part / whole * std::log2(part / whole) : 0;
}

bool ArePartitions(const Overlaps& overlaps) {
  return std::ranges::all_of(overlaps.classes, [](const auto& nodes) {
    return nodes.communities[kFound].size() <= 1 &&
           nodes.communities[kTrue].size() <= 1;
  });
}

// The entropy of a partition, and the pairs of nodes that it puts together.
struct PartitionSums {
  // Nodes that are in none of the `parts` are singletons.
  PartitionSums(std::span<const double> parts, double node_count) {
    double singletons = node_count;
    for (const double size : parts) {
      entropy += Bits(size, node_count);
      pairs += PairsAmong(size);
      singletons -= size;
    }
    entropy += singletons * Bits(1, node_count);
  }

  double entropy = 0;
  double pairs = 0;
};

void ScorePartitions(const Overlaps& overlaps, CoverScore& score) {
  std::vector<double> cells;
  for (const auto& row : overlaps.shared[kFound]) {
    for (const auto& [column, size] : row) cells.push_back(size);
  }
  const double n = overlaps.node_count;
  const PartitionSums found(overlaps.sizes[kFound], n);
  const PartitionSums truth(overlaps.sizes[kTrue], n);
  const PartitionSums joint(cells, n);
  if (joint.pairs == found.pairs && joint.pairs == truth.pairs) {
    score.nmi = score.ari = 1;
    return;
  }
  const double entropies = found.entropy + truth.entropy;
  score.nmi = std::max(0.0, 2 * (entropies - joint.entropy) / entropies);
  const double by_chance = found.pairs * truth.pairs / PairsAmong(n);
  score.ari =
      (joint.pairs - by_chance) / ((found.pairs + truth.pairs) / 2 - by_chance);
}

bool AreEqual(const Overlaps& overlaps) {
  BySide<std::multiset<std::vector<size_t>>> covers;
  for (const size_t side : kSides) {
    std::vector<std::vector<size_t>> classes_of(overlaps.sizes[side].size());
    for (size_t index = 0; index < overlaps.classes.size(); ++index) {
      for (const size_t community : overlaps.classes[index].communities[side]) {
        classes_of[community].push_back(index);
      }
    }
    covers[side] = {classes_of.begin(), classes_of.end()};
  }
  return covers[kFound] == covers[kTrue];
}

// The entropies of one side's communities, and what is left of them once each
// one's best match on the other side is known.
struct CoverEntropy {
  double total = 0;
  double unexplained = 0;
  double mean_share_unexplained = 0;
};

CoverEntropy MeasureEntropy(const Overlaps& overlaps, size_t side) {
  // Rounding must not let an exact tie pass as a match.
  constexpr double kTie = 1e-13;
  const double n = overlaps.node_count;
  const auto entropy_of = [&](double size) {
    return Bits(size, n) + Bits(n - size, n);
  };
  const std::vector<double>& sizes = overlaps.sizes[side];
  CoverEntropy result;
  for (size_t index = 0; index < sizes.size(); ++index) {
    const double size = sizes[index];
    const double entropy = entropy_of(size);
    double least = entropy;
    for (const auto& [other, both] : overlaps.shared[side][index]) {
      const double other_size = overlaps.sizes[1 - side][other];
      const double agree =
          Bits(both, n) + Bits(n - size - other_size + both, n);
      const double differ = Bits(size - both, n) + Bits(other_size - both, n);
      // Otherwise a community would match its complement.
      if (agree > differ + kTie) {
        least = std::min(least, agree + differ - entropy_of(other_size));
      }
    }
    result.total += entropy;
    result.unexplained += least;
    result.mean_share_unexplained += entropy > 0 ? least / entropy : 1;
  }
  result.mean_share_unexplained /= sizes.size();
  return result;
}

void ScoreOverlappingNmi(const Overlaps& overlaps, CoverScore& score) {
  const CoverEntropy found = MeasureEntropy(overlaps, kFound);
  const CoverEntropy truth = MeasureEntropy(overlaps, kTrue);
  const double greater = std::max(found.total, truth.total);
  if (greater == 0 || AreEqual(overlaps)) {
    score.onmi_lfk = score.onmi_max = 1;
    return;
  }
  score.onmi_lfk =
      1 - (found.mean_share_unexplained + truth.mean_share_unexplained) / 2;
  score.onmi_max =
      (found.total - found.unexplained + truth.total - truth.unexplained) /
      (2 * greater);
}

void ScoreMatches(const Overlaps& overlaps, CoverScore& score) {
  const auto& [found_sizes, true_sizes] = overlaps.sizes;
  double precision = 0;
  double recall = 0;
  double f1 = 0;
  double matches = 0;
  std::set<size_t> matched;
  for (size_t x = 0; x < found_sizes.size(); ++x) {
    double most = 0;
    for (const auto& [y, both] : overlaps.shared[kFound][x]) {
      most = std::max(most, both);
    }
    for (const auto& [y, both] : overlaps.shared[kFound][x]) {
      if (both < most) continue;
      precision += both / found_sizes[x];
      recall += both / true_sizes[y];
      f1 += 2 * both / (found_sizes[x] + true_sizes[y]);
      ++matches;
      matched.insert(y);
    }
  }
  matches = std::max(matches, 1.0);
  score.community_precision = precision / matches;
  score.community_recall = recall / matches;
  score.community_f1 = f1 / matches;
  const double distinct = matched.size();
  score.community_nf1 = f1 / matches * (distinct / true_sizes.size()) *
                        (distinct / found_sizes.size());
}

}  // namespace

absl::StatusOr<CoverScore> CompareCovers(Cover found, Cover truth,
                                         NodeScope scope) {
  const Overlaps overlaps(found, truth, scope);
  if (scope != NodeScope::kAll && overlaps.sizes[kFound].empty()) {
    return absl::InvalidArgumentError(
        "no found community has a node of a true group");
  }
  if (overlaps.sizes[kFound].empty()) {
    return absl::InvalidArgumentError("there is no found community");
  }
  if (overlaps.sizes[kTrue].empty()) {
    return absl::InvalidArgumentError("there is no true group");
  }
  CoverScore score = {.coverage = overlaps.coverage};
  if (ArePartitions(overlaps)) ScorePartitions(overlaps, score);
  ScoreOverlappingNmi(overlaps, score);
  ScorePairs(overlaps, score);
  ScoreMatches(overlaps, score);
  return score;
}

}  // namespace shoal
