#include "core/engine/update.h"

#include <map>
#include <string>

#include "tests/support/status.h"

namespace shoal {
namespace {

using absl::StatusCode;
using std::chrono::seconds;

TEST(ApplyUpdate, ChangesOnlyWhatIsNamed) {
  const GraphOptions given = {
      .algorithm = "dgt",
      .algorithm_options = {{"resolution", "2"}, {"seed", "7"}},
      .settle = seconds(5)};
  const auto updated = [&](const OptionsUpdate& update) {
    return ApplyUpdate(given, update).value();
  };
  EXPECT_EQ(updated({{.algorithm = "dgt", .min_size = 9}, {"algorithm"}}),
            given);
  EXPECT_EQ(updated({{.algorithm = "leiden"}, {"algorithm"}}),
            GraphOptions{.settle = seconds(5)});
  EXPECT_FALSE(updated({{}, {"settle"}}).settle);
  EXPECT_EQ(
      updated({{.algorithm_options = {{"max_labels", "2"}}},
               {"algorithm_options.max_labels", "algorithm_options.seed"}})
          .algorithm_options,
      (std::map<std::string, std::string>{{"max_labels", "2"},
                                          {"resolution", "2"}}));
  EXPECT_EQ(updated({{}, {"ttl", "weights", "clock"}}), given);
}

TEST(ApplyUpdate, RefusesByName) {
  const GraphOptions values = {.ttl = seconds(1),
                               .weights = WeightScale::kSum,
                               .clock = ClockSource::kWall};
  for (const auto& [field, message] : std::map<std::string, std::string>{
           {"ttl", "ttl cannot change"},
           {"weights", "weights cannot change"},
           {"clock", "clock cannot change"},
           {"colour", "no option \"colour\""},
           {"algorithm_options.k", "leiden has no option \"k\""}}) {
    EXPECT_TRUE(FailsWith(ApplyUpdate({}, {values, {field}}),
                          StatusCode::kInvalidArgument, message));
  }
}

}  // namespace
}  // namespace shoal
