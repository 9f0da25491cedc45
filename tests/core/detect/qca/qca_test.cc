#include <algorithm>
#include <map>
#include <memory>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "core/analysis/generate/lfr.h"
#include "core/base/random.h"
#include "core/detect/qca/clustering.h"
#include "core/detect/qca/pieces.h"
#include "core/detect/qca/qca_detector.h"
#include "tests/support/status.h"

namespace shoal::qca {
namespace {

using Edges = std::vector<std::pair<uint32_t, uint32_t>>;
using Sets = std::set<std::set<uint32_t>>;

Edges Clique(uint32_t first, uint32_t last) {
  Edges edges;
  for (uint32_t u = first; u <= last; ++u) {
    for (uint32_t v = u + 1; v <= last; ++v) edges.emplace_back(u, v);
  }
  return edges;
}

EdgeChange SetEdge(Graph& graph, uint32_t u, uint32_t v, Weight weight) {
  const NodeId source = graph.AddNode(std::to_string(u));
  const NodeId target = graph.AddNode(std::to_string(v));
  return graph.SetWeight(graph.FindOrAddEdge(source, target), weight);
}

// From the definition. A node that is in no group stands alone.
Gain PlainScore(const Graph& graph, const Groups& groups) {
  const auto label = [&](NodeId node) -> int64_t {
    const auto memberships = groups.sets().memberships(node);
    return memberships.empty() ? -1 - int64_t{node} : memberships.front().set;
  };
  std::map<int64_t, Weight> volumes;
  Gain score = 0;
  for (NodeId node = 0; node < graph.nodes().id_limit(); ++node) {
    for (const Neighbor& neighbor : graph.neighbors(node)) {
      volumes[label(node)] += neighbor.weight;
      if (label(node) != label(neighbor.node)) continue;
      score += Gain(neighbor.weight) * 2 * graph.total_weight();
    }
  }
  for (const auto& [group, volume] : volumes) score -= Gain(volume) * volume;
  return score;
}

// A detector without an engine, on nodes that are named by numbers.
class Rig {
 public:
  explicit Rig(const std::string& refresh = "never")
      : refresh_(refresh), detector_(NewDetector()) {}

  void Set(uint32_t u, uint32_t v, Weight weight) {
    detector_->OnEdgeChange(SetEdge(graph_, u, v, weight));
  }
  void Add(const Edges& edges) {
    for (const auto& [u, v] : edges) Set(u, v, kUnitWeight);
  }
  void Remove(uint32_t u, uint32_t v) {
    if (graph_.FindEdge(Id(u), Id(v))) Set(u, v, 0);
  }
  void Remove(uint32_t name) {
    const NodeId node = Id(name);
    if (graph_.degree(node) > 0) detector_->OnNodeRemoval(node);
    while (graph_.degree(node) > 0) {
      detector_->OnEdgeChange(
          graph_.SetWeight(graph_.neighbors(node).back().edge, 0));
    }
  }

  // Requires that no node has lost its last edge.
  void EndStepUnchecked() {
    detector_->EndStep({});
    groups_->EndStep();
  }

  // Also checks the invariants, and that the step did not lower modularity.
  void EndStep(bool finalize = false) {
    std::vector<NodeId> departed;
    for (NodeId node = 0; node < graph_.nodes().id_limit(); ++node) {
      if (graph_.nodes().contains(node) && graph_.degree(node) == 0) {
        departed.push_back(node);
      }
    }
    const Gain before = PlainScore(graph_, *groups_);
    detector_->EndStep({.departed = departed, .finalize = finalize});
    groups_->EndStep();
    for (const NodeId node : departed) graph_.ReleaseNode(node);
    ASSERT_OK(detector_->CheckInvariants());
    ASSERT_GE(PlainScore(graph_, *groups_), before);
  }

  // Has a new detector go on from `sets`.
  void Adopt(const Sets& sets) {
    std::vector<std::vector<NodeId>> communities;
    for (const auto& set : sets) {
      communities.emplace_back();
      for (const uint32_t name : set) communities.back().push_back(Id(name));
    }
    groups_ = std::make_unique<Groups>();
    detector_ = NewDetector();
    detector_->Adopt(communities);
    EndStep();
  }

  Sets Found() const {
    Sets sets;
    for (GroupId group = 0; group < groups_->sets().id_limit(); ++group) {
      std::set<uint32_t> names;
      for (const NodeId node : groups_->members(group)) {
        names.insert(std::stoi(graph_.nodes().name(node)));
      }
      if (!names.empty()) sets.insert(names);
    }
    return sets;
  }
  GroupId GroupOf(uint32_t name) {
    return groups_->sets().memberships(Id(name)).front().set;
  }
  double Figure(const std::string& name) const {
    return detector_->Report().figures.at(name);
  }

 private:
  NodeId Id(uint32_t name) { return graph_.AddNode(std::to_string(name)); }
  std::unique_ptr<Detector> NewDetector() {
    return QcaAlgorithm().create({graph_, *groups_, Pace(graph_, std::nullopt)},
                                 DetectorOptions({{"refresh", refresh_}}));
  }

  const std::string refresh_;
  Graph graph_;
  std::unique_ptr<Groups> groups_ = std::make_unique<Groups>();
  std::unique_ptr<Detector> detector_;
};

TEST(QcaTest, FindsTwoTrianglesEdgeByEdge) {
  Rig rig;
  for (const auto& edge :
       Edges{{1, 2}, {1, 3}, {2, 3}, {3, 4}, {4, 5}, {4, 6}, {5, 6}}) {
    rig.Add({edge});
    rig.EndStep();
  }
  EXPECT_EQ(rig.Found(), (Sets{{1, 2, 3}, {4, 5, 6}}));
  EXPECT_DOUBLE_EQ(rig.Figure("modularity"), 5.0 / 14);
}

class TwoCliquesTest : public testing::Test {
 protected:
  TwoCliquesTest() {
    rig_.Add(Clique(1, 4));
    rig_.Add(Clique(5, 8));
    rig_.Add({{4, 5}});
    rig_.EndStep();
  }

  Rig rig_;
};

TEST_F(TwoCliquesTest, StartsFromScratchOnce) {
  EXPECT_EQ(rig_.Found(), (Sets{{1, 2, 3, 4}, {5, 6, 7, 8}}));
  rig_.Add(Clique(10, 30));
  rig_.EndStep();
  EXPECT_EQ(rig_.Figure("refreshes"), 1);
}

TEST_F(TwoCliquesTest, ANewNodeJoinsTheStrongerPull) {
  rig_.Add({{9, 1}, {9, 6}, {9, 7}});
  rig_.EndStep();
  EXPECT_EQ(rig_.Found(), (Sets{{1, 2, 3, 4}, {5, 6, 7, 8, 9}}));
}

TEST_F(TwoCliquesTest, ANewNodeDrawsNeighborsIn) {
  rig_.Set(9, 4, 5 * kUnitWeight);
  rig_.Set(9, 5, 5 * kUnitWeight);
  rig_.EndStep();
  EXPECT_EQ(rig_.Found(), (Sets{{1, 2, 3}, {4, 5, 9}, {6, 7, 8}}));
}

TEST_F(TwoCliquesTest, ANodeFollowsItsEdges) {
  rig_.Add({{4, 6}});
  rig_.Remove(4, 1);
  rig_.Remove(4, 2);
  rig_.EndStep();
  EXPECT_EQ(rig_.Found(), (Sets{{1, 2, 3}, {4, 5, 6, 7, 8}}));
}

TEST_F(TwoCliquesTest, GroupsMergeWhenNoSingleNodeWouldMove) {
  rig_.Add(Clique(10, 30));
  rig_.EndStep();
  rig_.Add({{3, 6}});
  rig_.EndStep();
  EXPECT_EQ(rig_.GroupOf(1), rig_.GroupOf(8));
  EXPECT_EQ(rig_.Found().size(), 2);
}

TEST_F(TwoCliquesTest, RemovingANodeRebuildsItsGroup) {
  rig_.Add({{9, 1}, {9, 8}});
  rig_.Adopt({{1, 2, 3, 4, 5, 6, 7, 8, 9}});
  ASSERT_EQ(rig_.Found().size(), 1);
  rig_.Remove(9);
  rig_.EndStep();
  EXPECT_EQ(rig_.Found(), (Sets{{1, 2, 3, 4}, {5, 6, 7, 8}}));
  EXPECT_EQ(rig_.Figure("rebuilds"), 1);
}

TEST_F(TwoCliquesTest, TheLargerSideOfACutKeepsTheId) {
  for (const uint32_t anchor : {1, 8}) {
    rig_.Add({{4, 5}, {9, anchor}});
    rig_.Adopt({{1, 2, 3, 4, 5, 6, 7, 8, 9}});
    const GroupId before = rig_.GroupOf(9);
    rig_.Remove(4, 5);
    rig_.EndStep();
    EXPECT_EQ(rig_.Found().size(), 2);
    EXPECT_EQ(rig_.GroupOf(9), before);
    rig_.Remove(9);
  }
}

TEST_F(TwoCliquesTest, AdoptsCommunitiesAndPlacesTheRest) {
  rig_.Adopt({{1, 2, 3}, {3, 6, 7, 8}});
  EXPECT_EQ(rig_.Found(), (Sets{{1, 2, 3, 4}, {5, 6, 7, 8}}));
  EXPECT_EQ(rig_.Figure("refreshes"), 0);
  rig_.Adopt({});
  EXPECT_EQ(rig_.Found(), (Sets{{1, 2, 3, 4}, {5, 6, 7, 8}}));
  EXPECT_EQ(rig_.Figure("refreshes"), 1);
}

TEST(QcaTest, AHubPutsOffItsChoiceUnlessTheStepIsFinal) {
  Rig rig;
  std::set<uint32_t> right = {210};
  rig.Add(Clique(0, 3));
  for (uint32_t node = 10; node < 210; ++node) {
    rig.Add({{0, node}, {node, 210}});
    right.insert(node);
  }
  rig.Set(500, 501, 1000 * kUnitWeight);
  rig.Adopt({{0, 1, 2, 3}, right, {500, 501}});
  rig.Remove(0, 1);
  rig.EndStep();
  EXPECT_NE(rig.GroupOf(0), rig.GroupOf(10));
  rig.EndStep(/*finalize=*/true);
  EXPECT_EQ(rig.GroupOf(0), rig.GroupOf(10));
}

TEST(QcaTest, OneHeavyEdgeDoesNotCostARefreshEachTime) {
  Rig rig("0.25");
  for (uint32_t node = 0; node < 640; ++node) rig.Add({{node, node + 1}});
  rig.EndStep();
  for (int round = 0; round < 20; ++round) {
    rig.Set(0, 1, (round % 2 == 0 ? 1'000'000 : 1) * kUnitWeight);
    rig.EndStep();
  }
  EXPECT_LE(rig.Figure("refreshes"), 2);
}

void ChangeAtRandom(Rig& rig, Random& random, Weight heaviest) {
  constexpr uint32_t kNodes = 36;
  const uint32_t u = random.Below(kNodes);
  const uint32_t v =
      (u + 1 + random.Below(random.Chance(0.9) ? 4 : 30)) % kNodes;
  if (random.Chance(0.04)) {
    rig.Remove(u);
  } else if (random.Chance(0.45)) {
    rig.Remove(u, v);
  } else {
    rig.Set(u, v, 1 + random.Below(heaviest));
  }
}

TEST(QcaTest, InvariantsHoldAfterEveryStep) {
  Random random(1);
  for (const char* refresh : {"never", "0.25"}) {
    for (const Weight heaviest : {Weight{1}, Weight{5}, Weight{1} << 52}) {
      for (const double step_chance : {1.0, 0.05}) {
        Rig rig(refresh);
        for (int change = 0; change < 1200; ++change) {
          ChangeAtRandom(rig, random, heaviest);
          if (!random.Chance(step_chance)) continue;
          ASSERT_NO_FATAL_FAILURE(rig.EndStep()) << change;
        }
        EXPECT_GT(rig.Figure("rebuilds"), 0);
      }
    }
  }
}

TEST(QcaTest, KeepsUpWithARunFromScratch) {
  ASSERT_OK_AND_ASSIGN(
      LfrStream stream,
      LfrStream::Create({.nodes = 300, .degree = 12, .mu = 0.3, .frames = 1}));
  Edges edges;
  while (const std::optional<Change> change = stream.Next()) {
    edges.emplace_back(std::stoi(std::string(change->source)),
                       std::stoi(std::string(change->target)));
  }
  constexpr size_t kChecks = 20;
  const size_t stride = edges.size() / kChecks;
  Rig rig("0.25");
  double sum = 0;
  for (size_t count = 1; count <= kChecks * stride; ++count) {
    rig.Add({edges[count - 1]});
    rig.EndStepUnchecked();
    if (count % stride != 0) continue;
    Rig scratch;
    scratch.Add({edges.begin(), edges.begin() + count});
    scratch.EndStep();
    const double ratio =
        rig.Figure("modularity") / scratch.Figure("modularity");
    EXPECT_GE(ratio, 0.94) << count;
    sum += ratio;
  }
  EXPECT_GE(sum / kChecks, 0.98);
}

TEST(ClusteringTest, MovesAndMergesRaiseTheScoreByTwiceTheirGain) {
  Random random(2);
  Graph graph;
  Groups groups;
  Clustering clustering(graph, groups);
  for (int round = 0; round < 600; ++round) {
    const uint32_t u = random.Below(round + 2);
    const EdgeChange change = SetEdge(graph, u, u + 1 + random.Below(9),
                                      1 + random.Below(Weight{1} << 50));
    clustering.OnEdgeChange(change);
    const GroupId from = clustering.partition().group_of(change.u);
    const GroupId to = clustering.partition().group_of(change.v);
    if (from == to) continue;

    Gain expected = PlainScore(graph, groups);
    if (random.Chance(0.2)) {
      expected += 2 * clustering.MergeGain(from, to);
      clustering.Merge(from, to);
    } else {
      Weight between = 0;
      for (const Neighbor& neighbor : graph.neighbors(change.u)) {
        if (groups.sets().Contains(to, neighbor.node)) {
          between += neighbor.weight;
        }
      }
      expected += 2 * clustering.MoveGain(change.u, to, between);
      clustering.Move(change.u, to);
    }
    ASSERT_EQ(PlainScore(graph, groups), expected);
    ASSERT_EQ(clustering.score(), expected);
  }
  EXPECT_OK(clustering.CheckInvariants());
}

// Tries every three nodes, and joins classes that have an edge in common.
std::vector<std::set<uint32_t>> PlainQuasiCliques(uint32_t node_count,
                                                  const Edges& edges) {
  std::vector<Sets> classes;
  for (const auto& [u, v] : edges) {
    for (uint32_t w = v + 1; w < node_count; ++w) {
      if (std::ranges::count(edges, std::pair(u, w)) == 0 ||
          std::ranges::count(edges, std::pair(v, w)) == 0) {
        continue;
      }
      const Sets triangle = {{u, v}, {u, w}, {v, w}};
      Sets joined = triangle;
      std::erase_if(classes, [&](const Sets& other) {
        if (std::ranges::find_first_of(other, triangle) == other.end()) {
          return false;
        }
        joined.insert(other.begin(), other.end());
        return true;
      });
      classes.push_back(joined);
    }
  }
  std::vector<std::set<uint32_t>> cliques;
  for (const Sets& sides : classes) {
    cliques.emplace_back();
    for (const auto& side : sides) {
      cliques.back().insert(side.begin(), side.end());
    }
  }
  std::ranges::sort(cliques);
  std::ranges::stable_sort(cliques, std::greater(), std::ranges::size);
  return cliques;
}

TEST(PiecesTest, AgreeWithPlainPercolation) {
  constexpr uint32_t kNodes = 14;
  Random random(3);
  for (int round = 0; round < 200; ++round) {
    Edges edges = Clique(0, kNodes - 1);
    random.Shuffle(edges);
    edges.resize(random.Below(40));

    std::vector<std::set<uint32_t>> claims = PlainQuasiCliques(kNodes, edges);
    for (uint32_t node = 0; node < kNodes; ++node) claims.push_back({node});
    const auto first_claim = [&](uint32_t node) {
      return std::ranges::find_if(
          claims, [&](const auto& claim) { return claim.contains(node); });
    };
    const std::vector<uint32_t> pieces = FindPieces(kNodes, edges);
    for (const auto& [u, v] : Clique(0, kNodes - 1)) {
      ASSERT_EQ(pieces[u] == pieces[v], first_claim(u) == first_claim(v))
          << round;
    }
  }
}

}  // namespace
}  // namespace shoal::qca
