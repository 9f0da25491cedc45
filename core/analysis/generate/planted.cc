#include "core/analysis/generate/planted.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <string>
#include <utility>

#include "absl/strings/str_cat.h"
#include "core/analysis/generate/draw.h"
#include "core/base/status_macros.h"
#include "core/base/text.h"

namespace shoal {
namespace {

constexpr int kSpacingTtls = 3;
constexpr int kSilenceTtls = 2;
// Each half must be large enough to count as a community.
constexpr size_t kSmallestToSplit = 6;

constexpr auto kPresets = std::to_array<PlantedPreset>({
    {"plain", {}},
    {"noisy", {.mu = 0.35}},
    {"sparse", {.degree = 9}},
    {"many-groups", {.groups = 600}},
    {"still", {.mu = 0.3, .events = 0}},
    {"very-noisy", {.mu = 0.5, .degree = 14}},
    {"very-sparse", {.mu = 0.25, .degree = 6}},
    {"mixed-sizes", {.min_size = 6, .max_size = 300, .mu = 0.25, .degree = 12}},
    {"small-groups", {.min_size = 4, .events = 0}},
    {"returning", {.events = 0, .returns = 10}},
    {"reference", {.groups = 2000, .degree = 24, .length = 3, .events = 0}},
});

absl::Status Validate(const PlantedOptions& options) {
  constexpr double kMany = 1'000'000;
  SHOAL_RETURN_IF_ERROR(CheckLimits({
      {"groups", 1.0 * options.groups, 1, kMany},
      {"min-size", 1.0 * options.min_size, 2, kMany},
      {"max-size", 1.0 * options.max_size, 1.0 * options.min_size, kMany},
      {"mu", options.mu, 0, 1},
      {"degree", options.degree, 0.01, kMany},
      {"activity-sigma", options.activity_sigma, 0, 2},
      {"length", options.length, 0.01, kMany},
      {"events", 1.0 * options.events, 0, kMany},
      {"returns", 1.0 * options.returns, 0, kMany},
      {"groups times max-size", 1.0 * options.groups * options.max_size, 0,
       kMaxGeneratedNodes},
      {"events times max-size", 1.0 * options.events * options.max_size, 0,
       kMaxGeneratedNodes},
  }));
  const int needed =
      kWarmUpTtls + kDetectionTtls + (options.returns > 0 ? kSilenceTtls : 0);
  if (options.events + options.returns > 0 && options.length < needed) {
    return absl::InvalidArgumentError(
        absl::StrCat("length must be at least ", needed, " TTLs to plant ",
                     options.returns > 0 ? "returns" : "events"));
  }
  return CheckPeriods("ttl", options.start, options.ttl, options.length);
}

Duration Times(Duration duration, double factor) {
  return Duration(static_cast<int64_t>(duration.count() * factor));
}

// Decides the groups and what happens to them.
class Planner {
 public:
  struct PlannedEvent {
    Time time;
    EventType type;
    std::vector<int> nodes;
  };

  Planner(const PlantedOptions& options, Random& random)
      : options_(options), random_(random) {}

  absl::Status Plan() {
    for (int i = 0; i < options_.groups; ++i) AddNewGroup(options_.start);
    for (const PlannedEvent& event : Schedule()) {
      SHOAL_RETURN_IF_ERROR(Plant(event.time, event.type));
    }
    std::ranges::stable_sort(events_, {}, &PlannedEvent::time);
    return absl::OkStatus();
  }

  int node_count() const { return node_count_; }
  const std::vector<GroupSpan>& spans() const { return spans_; }
  const std::vector<PlannedEvent>& events() const { return events_; }

 private:
  // Times and types, in order. kResurge stands for the start of a silence.
  std::vector<PlannedEvent> Schedule() {
    constexpr std::array kTypes = {EventType::kBirth, EventType::kDeath,
                                   EventType::kMerge, EventType::kSplit};
    const double room = options_.length - kWarmUpTtls - kDetectionTtls;
    std::vector<PlannedEvent> schedule;
    for (int i = 0; i < options_.events + options_.returns; ++i) {
      const bool returns = i >= options_.events;
      const double ttls =
          kWarmUpTtls + random_.Uniform() * (room - returns * kSilenceTtls);
      schedule.push_back(
          {.time = options_.start + Times(options_.ttl, ttls),
           .type = returns ? EventType::kResurge : kTypes[i % kTypes.size()]});
    }
    std::ranges::stable_sort(schedule, {}, &PlannedEvent::time);
    return schedule;
  }

  absl::Status Plant(Time time, EventType type) {
    if (type == EventType::kBirth) {
      events_.push_back({time, type, AddNewGroup(time)});
      return absl::OkStatus();
    }
    SHOAL_ASSIGN_OR_RETURN(
        GroupSpan group,
        EndAGroup(time, type == EventType::kSplit ? kSmallestToSplit : 0));
    if (type == EventType::kMerge) return Merge(time, std::move(group));
    if (type == EventType::kSplit) {
      Split(time, std::move(group));
      return absl::OkStatus();
    }
    events_.push_back({time, EventType::kDeath, group.nodes});
    if (type == EventType::kResurge) {
      const Time back = time + kSilenceTtls * options_.ttl;
      events_.push_back({back, type, group.nodes});
      spans_.push_back({.id = group.id, .from = back, .nodes = group.nodes});
    }
    return absl::OkStatus();
  }

  absl::Status Merge(Time time, GroupSpan group) {
    SHOAL_ASSIGN_OR_RETURN(GroupSpan other, EndAGroup(time, 0));
    if (other.nodes.size() > group.nodes.size()) std::swap(group, other);
    group.nodes.insert(group.nodes.end(), other.nodes.begin(),
                       other.nodes.end());
    events_.push_back({time, EventType::kMerge, group.nodes});
    spans_.push_back({.id = group.id, .from = time, .nodes = group.nodes});
    return absl::OkStatus();
  }

  void Split(Time time, GroupSpan group) {
    events_.push_back({time, EventType::kSplit, group.nodes});
    random_.Shuffle(group.nodes);
    const auto middle = group.nodes.begin() + std::ssize(group.nodes) / 2;
    spans_.push_back(
        {.id = group.id, .from = time, .nodes = {middle, group.nodes.end()}});
    spans_.push_back({.id = ++last_id_,
                      .from = time,
                      .nodes = {group.nodes.begin(), middle}});
  }

  std::vector<int> AddNewGroup(Time time) {
    const int size = DrawSize(options_.min_size, options_.max_size, random_);
    std::vector<int> nodes(size);
    std::iota(nodes.begin(), nodes.end(), node_count_);
    node_count_ += size;
    spans_.push_back({.id = ++last_id_, .from = time, .nodes = nodes});
    return nodes;
  }

  // Ends the span of a random group that has been left alone for long enough.
  absl::StatusOr<GroupSpan> EndAGroup(Time time, size_t min_size) {
    std::vector<GroupSpan*> free;
    for (GroupSpan& span : spans_) {
      const bool rested = span.from == options_.start ||
                          span.from + kSpacingTtls * options_.ttl <= time;
      if (rested && span.until == kNever && span.nodes.size() >= min_size) {
        free.push_back(&span);
      }
    }
    if (free.empty()) {
      return absl::InvalidArgumentError(absl::StrCat(
          "too few groups for these events: one group's events are ",
          kSpacingTtls, " TTLs apart, and a split needs ", kSmallestToSplit,
          " members"));
    }
    GroupSpan& chosen = *free[random_.Below(free.size())];
    chosen.until = time;
    return chosen;
  }

  const PlantedOptions& options_;
  Random& random_;
  std::vector<GroupSpan> spans_;
  std::vector<PlannedEvent> events_;
  int node_count_ = 0;
  CommunityId last_id_ = 0;
};

}  // namespace

std::span<const PlantedPreset> PlantedPresets() { return kPresets; }

absl::StatusOr<PlantedOptions> FindPlantedPreset(absl::string_view name) {
  std::string names;
  for (const PlantedPreset& preset : kPresets) {
    if (preset.name == name) return preset.options;
    absl::StrAppend(&names, names.empty() ? "" : ", ", preset.name);
  }
  return absl::InvalidArgumentError(absl::StrCat("unknown preset ", Quote(name),
                                                 "; the presets are ", names));
}

absl::StatusOr<PlantedStream> PlantedStream::Create(
    const PlantedOptions& options) {
  SHOAL_RETURN_IF_ERROR(Validate(options));
  PlantedStream stream(options);
  Random& random = stream.random_;
  Planner planner(options, random);
  SHOAL_RETURN_IF_ERROR(planner.Plan());

  stream.spans_ = planner.spans();
  stream.names_ = NodeNames(planner.node_count(), options.readable_names,
                            Random(random.Next()));
  stream.history_ = {.start = options.start,
                     .end = options.start + Times(options.ttl, options.length),
                     .ttl = options.ttl};
  for (const auto& [time, type, nodes] : planner.events()) {
    stream.history_.events.push_back({time, type, stream.names_.Sorted(nodes)});
  }
  const double sigma = options.activity_sigma;
  stream.activity_.resize(planner.node_count());
  for (double& activity : stream.activity_) {
    // The second term makes the mean 1.
    activity = std::exp(sigma * random.Normal() - sigma * sigma / 2);
  }
  stream.StartPeriod(options.start);
  return stream;
}

void PlantedStream::StartPeriod(Time time) {
  const auto next =
      std::ranges::upper_bound(history_.events, time, {}, &TrueEvent::time);
  period_start_ = time;
  period_end_ = next == history_.events.end() ? history_.end : next->time;
  elapsed_ = 0;
  active_.clear();
  activity_before_ = {0};
  for (const GroupSpan& span : spans_) {
    if (!span.Holds(time)) continue;
    const Range group = {active_.size(), active_.size() + span.nodes.size()};
    for (const int node : span.nodes) {
      active_.push_back({node, group});
      activity_before_.push_back(activity_before_.back() + activity_[node]);
    }
  }
}

size_t PlantedStream::Draw(Range range) {
  const double point =
      std::lerp(activity_before_[range.begin], activity_before_[range.end],
                random_.Uniform());
  const double* const sums = activity_before_.data();
  return std::upper_bound(sums + range.begin + 1, sums + range.end, point) -
         sums - 1;
}

std::optional<Change> PlantedStream::Next() {
  while (true) {
    if (!active_.empty()) {
      const double per_ttl = active_.size() * options_.degree / 2;
      elapsed_ -=
          std::log(1 - random_.Uniform()) * options_.ttl.count() / per_ttl;
      if (elapsed_ < (period_end_ - period_start_).count()) break;
    }
    if (period_end_ >= history_.end) return std::nullopt;
    StartPeriod(period_end_);
  }

  const Range everyone = {0, active_.size()};
  const size_t source = Draw(everyone);
  const Range partners =
      random_.Chance(options_.mu) ? everyone : active_[source].group;
  size_t target = source;
  while (target == source) target = Draw(partners);
  return Change{
      .source = names_[active_[source].node],
      .target = names_[active_[target].node],
      .time = period_start_ + Duration(static_cast<int64_t>(elapsed_))};
}

std::vector<Community> PlantedStream::GroupsAt(Time time) const {
  std::vector<Community> groups;
  for (const GroupSpan& span : spans_) {
    if (!span.Holds(time)) continue;
    groups.push_back({.id = span.id, .members = names_.Sorted(span.nodes)});
  }
  std::ranges::sort(groups, {}, &Community::id);
  return groups;
}

}  // namespace shoal
