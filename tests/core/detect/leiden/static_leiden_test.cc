#include "core/detect/modularity/static_leiden.h"

#include <algorithm>
#include <vector>

#include "core/base/random.h"
#include "core/detect/leiden/split_screen.h"
#include "gtest/gtest.h"

namespace shoal {
namespace {

using Matrix = std::vector<std::vector<double>>;

// Blocks of `block_size` nodes, linked more often inside than between.
Matrix RandomMatrix(uint32_t size, uint32_t block_size, double inside,
                    double between, Random& random) {
  Matrix weights(size, std::vector<double>(size));
  for (uint32_t u = 0; u < size; ++u) {
    for (uint32_t v = 0; v < u; ++v) {
      if (random.Chance(u / block_size == v / block_size ? inside : between)) {
        weights[u][v] = weights[v][u] = 1 + random.Below(3);
      }
    }
  }
  return weights;
}

// Returns the total volume.
double Build(const Matrix& weights, CompactGraph& graph) {
  double total = 0;
  for (const std::vector<double>& row : weights) {
    double volume = 0;
    for (uint32_t v = 0; v < row.size(); ++v) {
      if (row[v] > 0) graph.AddLink(v, row[v]);
      volume += row[v];
    }
    graph.FinishNode(volume);
    total += volume;
  }
  return total;
}

// The number of pieces, if only links inside a part count.
uint32_t CountPieces(const CompactGraph& graph,
                     std::span<const uint32_t> parts) {
  std::vector<bool> seen(graph.size());
  uint32_t pieces = 0;
  for (uint32_t start = 0; start < graph.size(); ++start) {
    if (!seen[start]) ++pieces;
    for (std::vector<uint32_t> stack = {start}; !stack.empty();) {
      const uint32_t node = stack.back();
      stack.pop_back();
      if (seen[node]) continue;
      seen[node] = true;
      for (const auto& link : graph.links(node)) {
        if (parts[link.node] == parts[node]) stack.push_back(link.node);
      }
    }
  }
  return pieces;
}

TEST(StaticLeidenTest, FindsPlantedBlocks) {
  Random random(1);
  CompactGraph graph;
  const double total = Build(RandomMatrix(120, 20, 0.6, 0.02, random), graph);
  StaticLeiden leiden;
  ASSERT_EQ(leiden.Run(graph, 1 / total, /*passes=*/2), 6U);
  for (uint32_t node = 0; node < graph.size(); ++node) {
    EXPECT_EQ(leiden.parts()[node], node / 20);
  }
}

TEST(StaticLeidenTest, EveryPartIsConnected) {
  Random random(2);
  StaticLeiden leiden;
  for (int round = 0; round < 100; ++round) {
    CompactGraph graph;
    const double total = Build(RandomMatrix(40, 8, 0.2, 0.04, random), graph);
    const uint32_t count = leiden.Run(graph, 4 * random.Uniform() / total);
    EXPECT_EQ(CountPieces(graph, leiden.parts()), count);
  }
}

TEST(SplitScreenTest, PassesNearlyAllThatLeidenSplitsAndSparesMostOfTheRest) {
  Random random(3);
  StaticLeiden leiden;
  SplitScreen screen;
  int splits = 0;
  int missed = 0;
  int whole = 0;
  int spared = 0;
  for (int round = 0; round < 400; ++round) {
    const uint32_t size = 30 + random.Below(60);
    const uint32_t block = size / 3 + random.Below(size / 2);
    const double between = random.Chance(0.5) ? 0.3 : 0.03 * random.Uniform();
    CompactGraph graph;
    const double total =
        Build(RandomMatrix(size, block, 0.3, between, random), graph);
    const double penalty = 0.15 * random.Uniform() / total;
    const bool passes = screen.MaySplit(graph, penalty);
    if (leiden.Run(graph, penalty) > 1) {
      ++splits;
      missed += passes ? 0 : 1;
    } else {
      ++whole;
      spared += passes ? 0 : 1;
    }
  }
  EXPECT_GT(splits, 50);
  EXPECT_LE(missed, splits / 20);
  EXPECT_GT(spared, whole / 2);
}

}  // namespace
}  // namespace shoal
