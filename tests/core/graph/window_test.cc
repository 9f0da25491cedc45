#include "core/graph/window.h"

#include <cmath>
#include <map>
#include <string>
#include <utility>
#include <vector>

#include "core/base/random.h"
#include "gtest/gtest.h"

namespace shoal {
namespace {

using Pair = std::pair<NodeId, NodeId>;

// The window as a plain list, from which every weight is summed anew.
struct PlainWindow {
  struct Interaction {
    Pair pair;
    Weight weight;
    Time expiry;
  };

  std::map<Pair, Weight> Weights(Time now, WeightScale scale) const {
    std::map<Pair, Weight> weights;
    for (const Interaction& interaction : interactions) {
      if (interaction.expiry > now)
        weights[interaction.pair] += interaction.weight;
    }
    for (auto& [pair, weight] : weights) {
      if (scale == WeightScale::kBinary) weight = kUnitWeight;
      if (scale == WeightScale::kLog && weight > kUnitWeight) {
        weight = std::llround(1e6 * (1 + std::log(weight / 1e6)));
      }
    }
    return weights;
  }

  std::vector<Interaction> interactions;
};

void ExpectGraphHolds(const Graph& graph,
                      const std::map<Pair, Weight>& expected) {
  std::map<Pair, Weight> found;
  Weight volume = 0;
  size_t node_count = 0;
  for (NodeId node = 0; node < graph.nodes().id_limit(); ++node) {
    Weight strength = 0;
    for (const Neighbor& neighbor : graph.neighbors(node)) {
      EXPECT_EQ(graph.FindEdge(node, neighbor.node), neighbor.edge);
      EXPECT_EQ(graph.weight(neighbor.edge), neighbor.weight);
      found[std::minmax(node, neighbor.node)] = neighbor.weight;
      strength += neighbor.weight;
    }
    EXPECT_EQ(graph.strength(node), strength);
    volume += strength;
    node_count += strength > 0 ? 1 : 0;
  }
  EXPECT_EQ(found, expected);
  EXPECT_EQ(graph.edge_count(), expected.size());
  EXPECT_EQ(graph.node_count(), node_count);
  EXPECT_EQ(2 * graph.total_weight(), volume);
}

class WindowTest : public testing::TestWithParam<WeightScale> {};

TEST_P(WindowTest, AgreesWithAPlainList) {
  constexpr int kNodes = 9;
  Graph graph;
  for (int node = 0; node < kNodes; ++node) graph.AddNode(std::to_string(node));
  Window window(graph, GetParam());
  PlainWindow plain;
  Random random(7);
  for (Time now; now < Time(Duration(1500)) && !HasFailure();
       now += Duration(1)) {
    while (window.NextExpiry() <= now) window.ExpireNext();
    const NodeId u = random.Below(kNodes);
    const NodeId v = (u + 1 + random.Below(kNodes - 1)) % kNodes;
    const Pair pair = std::minmax(u, v);
    if (random.Chance(0.9)) {
      const Weight weight = ToWeight(0.01 + 2 * random.Uniform());
      const Duration ttl(random.Chance(0.7) ? 40 : 1 + random.Below(80));
      const Time expiry = random.Chance(0.01) ? kNever : now + ttl;
      window.Add(u, v, weight, expiry);
      plain.interactions.push_back({pair, weight, expiry});
    } else if (const auto edge = graph.FindEdge(u, v)) {
      window.Remove(*edge);
      std::erase_if(plain.interactions,
                    [&](const auto& each) { return each.pair == pair; });
    }
    ExpectGraphHolds(graph, plain.Weights(now, GetParam()));
  }
}

TEST_P(WindowTest, HugeWeightsSaturateAndStillExpireToNothing) {
  Graph graph;
  Window window(graph, GetParam());
  const NodeId hub = graph.AddNode("hub");
  for (int index = 0; index < 400; ++index) {
    window.Add(hub, graph.AddNode(std::to_string(index % 20)),
               ToWeight(kMaxInteractionWeight), Time(Duration(index)));
    ASSERT_GT(graph.total_weight(), 0);
    ASSERT_LE(graph.total_weight(), kMaxTotalWeight + 20);
  }
  EXPECT_EQ(graph.edge_count(), 20U);
  while (window.NextExpiry() != kNever) window.ExpireNext();
  ExpectGraphHolds(graph, {});
}

INSTANTIATE_TEST_SUITE_P(, WindowTest,
                         testing::Values(WeightScale::kLog, WeightScale::kSum,
                                         WeightScale::kBinary));

}  // namespace
}  // namespace shoal
