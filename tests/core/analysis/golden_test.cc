// The measures against the values of their reference programs.

#include <simdjson.h>

#include <deque>
#include <string>
#include <string_view>
#include <vector>

#include "core/analysis/score/covers.h"
#include "core/analysis/score/modularity.h"
#include "tests/support/shared_files.h"
#include "tests/support/status.h"

namespace shoal {
namespace {

using simdjson::dom::array;
using simdjson::dom::element;

class GoldenTest : public testing::Test {
 protected:
  static constexpr double kTolerance = 1e-9;

  void SetUp() override {
    SKIP_WITHOUT_SHARED_FILES();
    golden_ = parser_.load(SharedDir() / "golden/metrics.json");
  }

  array Cases(std::string_view key) const { return golden_[key]; }

  static std::vector<Community> ToCover(array sets) {
    std::vector<Community> cover;
    for (const array set : sets) {
      cover.emplace_back();
      for (const element node : set) {
        cover.back().members.push_back(simdjson::minify(node));
      }
    }
    return cover;
  }

 private:
  simdjson::dom::parser parser_;
  element golden_;
};

TEST_F(GoldenTest, Covers) {
  ASSERT_GT(Cases("cases").size(), 0);
  for (const element test : Cases("cases")) {
    SCOPED_TRACE(std::string_view(test["name"]));
    ASSERT_OK_AND_ASSIGN(
        const CoverScore score,
        CompareCovers(ToCover(test["found"]), ToCover(test["truth"])));
    for (const auto& [name, value] : kCoverMeasures) {
      if (value == &CoverScore::coverage) continue;
      const auto expected = test["expected"][std::string(name)];
      ASSERT_EQ((score.*value).has_value(), !expected.error()) << name;
      if (expected.error()) continue;
      EXPECT_NEAR(*(score.*value), double{expected["value"]}, kTolerance)
          << name;
    }
  }
}

TEST_F(GoldenTest, Modularity) {
  ASSERT_GT(Cases("modularity_cases").size(), 0);
  for (const element test : Cases("modularity_cases")) {
    SCOPED_TRACE(std::string_view(test["name"]));
    std::deque<std::string> names;
    std::vector<NamedEdge> edges;
    for (const element edge : array(test["edges"])) {
      edges.push_back({names.emplace_back(simdjson::minify(edge.at(0))),
                       names.emplace_back(simdjson::minify(edge.at(1))),
                       edge.at(2)});
    }
    for (const element expected : array(test["expected"])) {
      ASSERT_OK_AND_ASSIGN(
          const std::optional<double> modularity,
          MeasureModularity(edges, ToCover(test["partition"]),
                            {.resolution = expected["resolution"],
                             .directed = test["directed"]}));
      EXPECT_NEAR(*modularity, double{expected["value"]}, kTolerance);
    }
  }
}

}  // namespace
}  // namespace shoal
