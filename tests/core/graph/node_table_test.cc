#include "core/graph/node_table.h"

#include <optional>

#include "gtest/gtest.h"

namespace shoal {
namespace {

TEST(NodeTableTest, AWrongGuessDoesNoHarm) {
  NodeTable nodes;
  const NodeId ann = nodes.Intern("ann");
  const NodeId gone = nodes.Intern("bob");
  nodes.Release(gone);
  EXPECT_EQ(nodes.Intern("ann", gone), ann);
  EXPECT_NE(nodes.Intern("cy", ann), ann);
  EXPECT_NE(nodes.Intern("bob", gone), nodes.Find("cy"));
}

TEST(NodeTableTest, RecyclesIdsAndKeepsNamesAsWritten) {
  NodeTable nodes;
  const NodeId padded = nodes.Intern("007");
  const NodeId plain = nodes.Intern("7");
  EXPECT_NE(padded, plain);
  nodes.Release(padded);
  EXPECT_EQ(nodes.Find("007"), std::nullopt);
  EXPECT_EQ(nodes.Intern("another"), padded);
  EXPECT_EQ(nodes.Find("7"), plain);
}

}  // namespace
}  // namespace shoal
