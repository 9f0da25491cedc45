#ifndef SHOAL_CORE_ANALYSIS_GENERATE_PLANTED_H_
#define SHOAL_CORE_ANALYSIS_GENERATE_PLANTED_H_

#include <chrono>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "core/analysis/generate/limits.h"
#include "core/analysis/generate/names.h"
#include "core/analysis/score/truth.h"
#include "core/base/random.h"
#include "core/base/time.h"
#include "core/engine/change.h"

namespace shoal {

struct PlantedOptions {
  // The groups at the start. Sizes are log-uniform, both bounds included.
  int groups = 100;
  int min_size = 20;
  int max_size = 100;
  // The share of interactions that go to anyone, not to the source's group.
  double mu = 0.2;
  // The mean number of interactions that a node has within one TTL.
  double degree = 16;
  // Activity is log-normal with this sigma. With 0 all nodes are alike.
  double activity_sigma = 0.6;
  Duration ttl = std::chrono::hours(1);
  double length = 8;  // In TTLs.
  // A quarter each of births, deaths, merges and splits.
  int events = 40;
  // Further groups that fall silent for two TTLs and then return.
  int returns = 0;
  uint64_t seed = 1;
  Time start = kDefaultStart;
  bool readable_names = false;
};

struct PlantedPreset {
  absl::string_view name;
  PlantedOptions options;
};

// The streams of the benchmarks. The first is the default options.
std::span<const PlantedPreset> PlantedPresets();

// InvalidArgument, listing the presets, if there is no such one.
absl::StatusOr<PlantedOptions> FindPlantedPreset(absl::string_view name);

// A time for which a group has the same members.
struct GroupSpan {
  CommunityId id = 0;
  Time from;
  Time until = kNever;  // Not included.
  std::vector<int> nodes;

  bool Holds(Time time) const { return from <= time && time < until; }
};

// A Poisson stream of interactions among groups that are born (of new nodes),
// fall silent, merge in pairs and split into halves at known times. Events lie
// after the warm-up, early enough to be detected, and at least three TTLs apart
// for any one group. The same options give the same stream.
class PlantedStream {
 public:
  // InvalidArgument if an option is out of range, or if the groups are too few
  // for the events.
  static absl::StatusOr<PlantedStream> Create(const PlantedOptions& options);

  // The next interaction in order of time, or nothing at the end. Its names
  // stay valid as long as this stream.
  std::optional<Change> Next();

  const TrueHistory& history() const { return history_; }

  // The groups that interact at `time`, by id. The larger part of a merge or a
  // split keeps its id, as does a group that returns.
  std::vector<Community> GroupsAt(Time time) const;

 private:
  // A run of `active_`.
  struct Range {
    size_t begin = 0;
    size_t end = 0;
  };
  struct ActiveNode {
    int node = 0;
    Range group;
  };

  explicit PlantedStream(const PlantedOptions& options)
      : options_(options), random_(options.seed) {}

  void StartPeriod(Time time);
  // An index in `range`, with a chance in proportion to the node's activity.
  size_t Draw(Range range);

  PlantedOptions options_;
  Random random_;
  TrueHistory history_;
  std::vector<GroupSpan> spans_;
  NodeNames names_;
  std::vector<double> activity_;

  // The period between two events, in which the groups stay the same.
  Time period_start_;
  Time period_end_;
  double elapsed_ = 0;  // In microseconds.
  std::vector<ActiveNode> active_;
  std::vector<double> activity_before_;  // Has one entry more than `active_`.
};

}  // namespace shoal

#endif  // SHOAL_CORE_ANALYSIS_GENERATE_PLANTED_H_
