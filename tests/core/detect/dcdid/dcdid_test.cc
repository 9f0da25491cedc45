#include <cmath>
#include <map>
#include <string>
#include <vector>

#include "core/detect/dcdid/cdid.h"
#include "tests/series/player.h"
#include "tests/support/shared_files.h"
#include "tests/support/status.h"

namespace shoal {
namespace {

CdidResult RunOn(const EdgeSet& edges, const CdidOptions& options) {
  Graph graph;
  for (const auto& [u, v] : edges) {
    const NodeId first = graph.AddNode(std::to_string(u));
    const NodeId second = graph.AddNode(std::to_string(v));
    graph.SetWeight(graph.FindOrAddEdge(first, second), kUnitWeight);
  }
  std::vector<NodeId> nodes;
  while (nodes.size() < graph.node_count()) nodes.push_back(nodes.size());
  Subgraph subgraph;
  subgraph.Induce(graph, nodes);
  return RunCdid(subgraph, options);
}

NodeGroups DetectOnce(const Method& method, const EdgeSet& edges) {
  SeriesPlayer player(method);
  player.StepTo(edges);
  return player.Found();
}

// A hub 1 with the leaves 2 and 3. Towards a leaf J = 2/3, S = 1, a = 2/3 and
// b = 3/2, so the conductance is 2/3 - 4/27 when the loss factor is 1.
TEST(CdidTest, OneSweepFollowsTheFormulas) {
  const CdidResult result =
      RunOn({{1, 2}, {1, 3}}, {.loss_factor = 1, .max_sweeps = 1});
  const auto leaf =
      testing::DoubleEq(0.5 + (2.0 / 3 - 4.0 / 27) * (std::exp(0.5) - 1));
  EXPECT_EQ(result.sweeps, 1);
  EXPECT_THAT(result.levels, testing::ElementsAre(1, leaf, leaf));
}

TEST(CdidTest, OnlyConductingEdgesLinkByDefault) {
  // Two cliques whose hubs have equal degree reach the same level.
  const EdgeSet edges = Cliques(2, 5, {{0, 5}});
  EXPECT_EQ(DetectOnce(ReferenceDcdid(), edges).size(), 1);
  EXPECT_EQ(DetectOnce({"dcdid"}, edges),
            (NodeGroups{{0, 1, 2, 3, 4}, {5, 6, 7, 8, 9}}));
}

TEST(CdidTest, ANodeInNoTriangleIsAttachedByDefault) {
  const EdgeSet edges = Cliques(2, 5, {{0, 10}, {5, 10}});
  EXPECT_TRUE(DetectOnce({"dcdid", {{"attach_lone_nodes", "off"}}}, edges)
                  .contains({10}));
  EXPECT_TRUE(DetectOnce({"dcdid"}, edges).contains({0, 1, 2, 3, 4, 10}));
}

TEST(DcdidTest, RedetectsOnlyTheGroupsThatABatchUnsettles) {
  struct Case {
    const char* what;
    EdgeSet flipped;
    int redetected;
  };
  // Three groups of six. The first lacks an edge, and the others share one.
  const EdgeSet base = Flipped(Cliques(3, 6, {{6, 12}}), {{0, 1}});
  for (const auto& [what, flipped, redetected] :
       std::vector<Case>{{"edge added inside", {{0, 1}}, 0},
                         {"edge added between", {{0, 7}}, 12},
                         {"edge removed inside", {{2, 3}}, 6},
                         {"edge removed between", {{6, 12}}, 0},
                         {"new node inside", {{0, 20}, {1, 20}}, 0},
                         {"new node between", {{0, 20}, {7, 20}}, 13},
                         {"new node beside another", {{0, 20}, {20, 21}}, 8},
                         {"removed node",
                          {{6, 7}, {6, 8}, {6, 9}, {6, 10}, {6, 11}, {6, 12}},
                          11}}) {
    SCOPED_TRACE(what);
    SeriesPlayer player({"dcdid"});
    player.StepTo(base);
    ASSERT_EQ(player.Found().size(), 3);
    player.StepTo(Flipped(base, flipped));
    EXPECT_EQ(player.engine().Stats().detector_figures.at("redetected_nodes"),
              redetected);
    EXPECT_OK(player.engine().CheckInvariants());
  }
}

TEST(DcdidTest, AGroupThatIsFoundAgainMakesNoEvent) {
  SeriesPlayer player({"dcdid"});
  player.StepTo(Cliques(3, 6));
  player.StepTo(Cliques(3, 6, {{0, 7}, {8, 13}}));
  EXPECT_THAT(player.engine().TakeEvents(), testing::IsEmpty());
}

TEST(DcdidGoldenTest, EqualsTheAuthorsProgramAndThePrototype) {
  SKIP_WITHOUT_SHARED_FILES();
  for (const std::string name : {"karate", "football", "lfr_a", "lfr_b"}) {
    SCOPED_TRACE(name);
    const EdgeSet edges = GoldenGraph(SharedDir(), name).edges;
    Labelling authors;
    Labelling defaults;
    std::vector<double> levels;
    for (const auto& row :
         ReadNumbers(SharedDir() / ("golden/dcdid_" + name + ".expected"))) {
      authors[row[0]] = row[1];
      levels.push_back(row[2]);
      defaults[row[0]] = row[3];
    }
    EXPECT_EQ(DetectOnce(ReferenceDcdid(), edges), GroupsOf(authors));
    EXPECT_EQ(DetectOnce({"dcdid"}, edges), GroupsOf(defaults));
    EXPECT_THAT(RunOn(edges, {.loss_factor = 1, .max_sweeps = {}}).levels,
                testing::Pointwise(testing::DoubleNear(1e-9), levels));
  }
}

TEST(DcdidGoldenTest, FollowsTheAuthorsExampleFromSliceToSlice) {
  SKIP_WITHOUT_SHARED_FILES();
  std::map<int, LabelledGraph> slices;
  for (const auto& row : ReadNumbers(SharedDir() / "golden/dcdid_toy.edges")) {
    slices[row[0]].AddEdge(row[1], row[2]);
  }
  ASSERT_EQ(slices.size(), 4);
  for (const auto& [method, column] :
       {std::pair(ReferenceDcdid(), 2), {{"dcdid"}, 3}}) {
    for (const auto& row :
         ReadNumbers(SharedDir() / "golden/dcdid_toy.expected")) {
      slices[row[0]].truth[row[1]] = row[column];
    }
    SeriesPlayer player(method);
    for (const auto& [index, slice] : slices) {
      player.StepTo(slice.edges);
      EXPECT_EQ(player.Found(), GroupsOf(slice.truth)) << "in slice " << index;
    }
  }
}

}  // namespace
}  // namespace shoal
