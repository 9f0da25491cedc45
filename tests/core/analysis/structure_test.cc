#include "core/analysis/structure.h"

#include <algorithm>
#include <span>
#include <vector>

#include "absl/strings/str_cat.h"
#include "core/base/random.h"
#include "gtest/gtest.h"

namespace shoal {
namespace {

constexpr NodeId kNodes = 24;
constexpr double kTolerance = 1e-9;

// A random graph, also kept as a matrix. The last node has no edge.
class StructureTest : public testing::TestWithParam<int> {
 protected:
  StructureTest() {
    Random random(GetParam());
    for (NodeId u = 0; u < kNodes; ++u) graph_.AddNode(absl::StrCat(u));
    for (NodeId u = 0; u + 1 < kNodes; ++u) {
      for (NodeId v = 0; v < u; ++v) {
        if (v + 1 != u && !random.Chance(0.1 * GetParam())) continue;
        const double weight = 0.5 * (1 + random.Below(6));
        graph_.SetWeight(graph_.FindOrAddEdge(u, v), ToWeight(weight));
        weights_[u][v] = weights_[v][u] = weight;
        strengths_[u] += weight;
        strengths_[v] += weight;
        volume_ += 2 * weight;
      }
    }
  }

  double Clustering(NodeId u, const std::vector<NodeId>& members) const {
    double pairs = 0;
    double closed = 0;
    for (const NodeId v : members) {
      for (const NodeId w : members) {
        if (v == w || weights_[u][v] == 0 || weights_[u][w] == 0) continue;
        ++pairs;
        closed += weights_[v][w] > 0;
      }
    }
    return pairs > 0 ? closed / pairs : 0;
  }

  Structure Measure(const std::vector<std::vector<NodeId>>& sets) const {
    const std::vector<std::span<const NodeId>> spans(sets.begin(), sets.end());
    return MeasureStructure(graph_, spans);
  }

  Graph graph_;
  double weights_[kNodes][kNodes] = {};
  double strengths_[kNodes] = {};
  double volume_ = 0;
};

TEST_P(StructureTest, CommunityAgreesWithTheMatrix) {
  // Grows past half of the graph, where conductance changes its divisor.
  std::vector<NodeId> members = {kNodes - 1};
  for (NodeId added = 0; added < 20; ++added) {
    members.push_back(added * 7 % (kNodes - 1));
    double volume = 0;
    double inner = 0;
    double linked = 0;
    double clustering = 0;
    for (const NodeId u : members) {
      volume += strengths_[u];
      clustering += Clustering(u, members);
      for (const NodeId v : members) {
        inner += weights_[u][v];
        linked += weights_[u][v] > 0;
      }
    }
    const double size = members.size();
    const CommunityShape shape = MeasureCommunity(graph_, members);
    EXPECT_NEAR(shape.inner_weight, inner / 2, kTolerance);
    EXPECT_NEAR(shape.outer_weight, volume - inner, kTolerance);
    EXPECT_NEAR(shape.conductance,
                (volume - inner) / std::min(volume, volume_ - volume),
                kTolerance);
    EXPECT_NEAR(shape.density, linked / size / (size - 1), kTolerance);
    EXPECT_NEAR(shape.clustering, clustering / size, kTolerance);
  }
}

TEST_P(StructureTest, PartitionAgreesWithTheMatrix) {
  const Structure structure =
      Measure({{0, 1, 2}, {3, 4, 5, 6}, {7, 8, 9, 10, 11, 12, 13}, {14, 23}});
  const auto label = [](NodeId u) { return u >= 14 ? u : (u >= 3) + (u >= 7); };
  double modularity = 0;
  for (NodeId u = 0; u < kNodes; ++u) {
    for (NodeId v = 0; v < kNodes; ++v) {
      if (label(u) != label(v)) continue;
      modularity += weights_[u][v] - strengths_[u] * strengths_[v] / volume_;
    }
  }
  EXPECT_NEAR(*structure.modularity, modularity / volume_, kTolerance);
  EXPECT_EQ(structure.coverage, 15.0 / 23);
  EXPECT_EQ(structure.overlap, 0);
  EXPECT_EQ(structure.median_size, 3);
  EXPECT_EQ(structure.largest_size, 7);
  ASSERT_EQ(structure.sizes.size(), 2);
  EXPECT_EQ(structure.sizes[1].min_size, 4);
  EXPECT_EQ(structure.sizes[1].max_size, 7);
  EXPECT_EQ(structure.sizes[1].count, 2);
}

TEST_P(StructureTest, OverlapHasNoModularity) {
  const Structure structure = Measure({{0, 1, 2}, {2, 3, 4}});
  EXPECT_EQ(structure.overlap, 1.0 / 23);
  EXPECT_FALSE(structure.modularity.has_value());
}

INSTANTIATE_TEST_SUITE_P(Densities, StructureTest, testing::Values(1, 4, 9));

TEST(Structure, OfNothingIsZero) {
  const Structure structure = MeasureStructure(Graph(), {});
  EXPECT_EQ(structure.coverage, 0);
  EXPECT_EQ(structure.median_size, 0);
  EXPECT_FALSE(structure.modularity.has_value());
  EXPECT_EQ(MeasureCommunity(Graph(), {}).conductance, 0);
}

}  // namespace
}  // namespace shoal
