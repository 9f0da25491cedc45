#include <algorithm>
#include <cmath>
#include <map>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "core/analysis/generate/lfr.h"
#include "core/analysis/generate/planted.h"
#include "tests/support/status.h"

namespace shoal {
namespace {

using enum EventType;
using Labels = std::map<std::string, CommunityId>;

constexpr auto kInvalid = absl::StatusCode::kInvalidArgument;

struct Interaction {
  std::string source;
  std::string target;
  Time time;

  bool operator==(const Interaction&) const = default;
};

template <typename Stream>
std::vector<Interaction> Drain(Stream stream) {
  std::vector<Interaction> all;
  while (const std::optional<Change> change = stream.Next()) {
    all.push_back({std::string(change->source), std::string(change->target),
                   *change->time});
  }
  return all;
}

Labels LabelsOf(const std::vector<Community>& groups) {
  Labels labels;
  for (const Community& group : groups) {
    for (const std::string& node : group.members) {
      EXPECT_TRUE(labels.emplace(node, group.id).second) << node;
    }
  }
  return labels;
}

// The number of groups that hold any of `nodes`.
int CountGroups(const std::vector<std::string>& nodes, const Labels& labels) {
  std::set<CommunityId> groups;
  for (const std::string& node : nodes) {
    if (labels.contains(node)) groups.insert(labels.at(node));
  }
  return std::ssize(groups);
}

// The groups that an event's nodes are in before it, and after it.
std::pair<int, int> GroupsAround(EventType type) {
  if (type == kMerge) return {2, 1};
  if (type == kSplit) return {1, 2};
  return type == kDeath ? std::pair(1, 0) : std::pair(0, 1);
}

std::map<EventType, int> CountTypes(const TrueHistory& history) {
  std::map<EventType, int> counts;
  for (const TrueEvent& event : history.events) ++counts[event.type];
  return counts;
}

constexpr PlantedOptions kSmall = {
    .groups = 30, .min_size = 6, .max_size = 20, .events = 12, .returns = 2};

TEST(PlantedStream, DependsOnlyOnItsOptions) {
  PlantedOptions options = kSmall;
  const auto first = Drain(*PlantedStream::Create(options));
  EXPECT_TRUE(first == Drain(*PlantedStream::Create(options)));
  ++options.seed;
  EXPECT_FALSE(first == Drain(*PlantedStream::Create(options)));
}

TEST(PlantedStream, HasTheDegreeMixingAndActivityAskedFor) {
  ASSERT_OK_AND_ASSIGN(
      const PlantedStream stream,
      PlantedStream::Create(
          {.groups = 30, .mu = 0.3, .degree = 20, .length = 5, .events = 0}));
  const Labels labels = LabelsOf(stream.GroupsAt(kDefaultStart));
  const std::vector<Interaction> all = Drain(stream);
  double outside = 0;
  std::map<std::string, int> counts;
  for (const auto& [source, target, time] : all) {
    ASSERT_NE(source, target);
    outside += labels.at(source) != labels.at(target);
    ++counts[source];
    ++counts[target];
  }
  EXPECT_TRUE(std::ranges::is_sorted(all, {}, &Interaction::time));
  EXPECT_LT(all.back().time, stream.history().end);
  EXPECT_NEAR(2.0 * all.size() / labels.size() / 5, 20, 0.3);
  // "Anyone" is in the same group about one time in 25.
  EXPECT_NEAR(outside / all.size(), 0.3 * 0.96, 0.01);
  double squares = 0;
  for (const auto& [node, count] : counts) {
    squares += std::pow(std::log(count / 100.0) + 0.6 * 0.6 / 2, 2);
  }
  EXPECT_NEAR(std::sqrt(squares / counts.size()), 0.6, 0.05);
}

TEST(PlantedStream, EventsChangeTheGroupsAsTheySay) {
  ASSERT_OK_AND_ASSIGN(const PlantedStream stream,
                       PlantedStream::Create(kSmall));
  const TrueHistory& history = stream.history();
  EXPECT_EQ(
      CountTypes(history),
      (std::map<EventType, int>{
          {kBirth, 3}, {kMerge, 3}, {kSplit, 3}, {kDeath, 5}, {kResurge, 2}}));
  std::map<std::string, Time> last_event;
  for (const auto& [time, type, nodes] : history.events) {
    SCOPED_TRACE(EventTypeName(type));
    EXPECT_GE(time, history.scored_from());
    EXPECT_LE(time, history.end - 2 * history.ttl);
    const Labels before = LabelsOf(stream.GroupsAt(time - Duration(1)));
    const Labels after = LabelsOf(stream.GroupsAt(time));
    EXPECT_EQ(std::pair(CountGroups(nodes, before), CountGroups(nodes, after)),
              GroupsAround(type));
    for (const std::string& node : nodes) {
      const Duration rest = time - std::exchange(last_event[node], time);
      EXPECT_TRUE(type == kResurge ? rest == 2 * history.ttl
                                   : rest >= 3 * history.ttl);
    }
  }
}

TEST(PlantedStream, InteractionsFollowTheGroupsOfTheirTime) {
  PlantedOptions options = kSmall;
  options.mu = 0;
  options.readable_names = true;
  ASSERT_OK_AND_ASSIGN(const PlantedStream stream,
                       PlantedStream::Create(options));
  const std::vector<TrueEvent>& events = stream.history().events;
  auto next = events.begin();
  Labels labels = LabelsOf(stream.GroupsAt(options.start));
  for (const auto& [source, target, time] : Drain(stream)) {
    for (; next != events.end() && next->time <= time; ++next) {
      labels = LabelsOf(stream.GroupsAt(next->time));
    }
    ASSERT_EQ(labels.at(source), labels.at(target));
  }
  EXPECT_EQ(next, events.end());
}

TEST(PlantedStream, OutlastsTheSilenceOfItsOnlyGroup) {
  ASSERT_OK_AND_ASSIGN(
      const PlantedStream stream,
      PlantedStream::Create({.groups = 1, .events = 0, .returns = 1}));
  EXPECT_GT(Drain(stream).back().time, stream.history().events.back().time);
}

TEST(PlantedStream, RefusesImpossibleOptions) {
  const auto refuses = [](const PlantedOptions& options,
                          absl::string_view text) {
    return FailsWith(PlantedStream::Create(options), kInvalid, text);
  };
  EXPECT_TRUE(refuses({.mu = std::nan("")}, "mu must be from 0 to 1"));
  EXPECT_TRUE(refuses({.max_size = 5}, "max-size must be from 20"));
  EXPECT_TRUE(refuses({.ttl = kForever}, "ttl"));
  EXPECT_TRUE(refuses({.length = 3}, "at least 4 TTLs"));
  EXPECT_TRUE(refuses({.groups = 3}, "too few groups"));
  EXPECT_TRUE(refuses({.start = kLatestTime}, "9999"));
  EXPECT_TRUE(FailsWith(FindPlantedPreset("x"), kInvalid, "plain, noisy"));
}

TEST(NodeNames, AreDistinctBeyondTheirWordLists) {
  const NodeNames names(3000, /*readable=*/true, Random(1));
  std::set<std::string> distinct;
  for (int node = 0; node < 3000; ++node) distinct.insert(names[node]);
  EXPECT_EQ(distinct.size(), 3000);
  EXPECT_TRUE(distinct.contains("amber-otter"));
}

TEST(LfrStream, EachFrameIsASimpleGraphOfTheShapeAskedFor) {
  const LfrOptions options = {.frames = 2, .changes = {.switch_share = 0}};
  ASSERT_OK_AND_ASSIGN(const LfrStream stream, LfrStream::Create(options));
  const std::vector<Interaction> all = Drain(stream);
  EXPECT_TRUE(std::ranges::is_sorted(all, {}, &Interaction::time));
  EXPECT_TRUE(all == Drain(*LfrStream::Create(options)));
  for (const Frame& frame : stream.Frames()) {
    const Labels labels = LabelsOf(frame.communities);
    ASSERT_EQ(labels.size(), 1000);
    std::map<std::string, std::set<std::string>> neighbors;
    double edges = 0;
    double outside = 0;
    for (const auto& [source, target, time] : all) {
      if (time > frame.time || time <= frame.time - options.ttl) continue;
      ASSERT_TRUE(neighbors[source].insert(target).second);
      ASSERT_TRUE(neighbors[target].insert(source).second);
      ASSERT_LE(neighbors[source].size(), 40);
      ++edges;
      outside += labels.at(source) != labels.at(target);
    }
    EXPECT_NEAR(2 * edges / 1000, 20, 0.8);
    EXPECT_NEAR(outside / edges, 0.2, 0.01);
  }
}

// The first frames of a stream with these changes.
struct Evolution {
  explicit Evolution(const LfrChanges& changes) {
    const LfrStream stream =
        LfrStream::Create({.frames = 3, .changes = changes}).value();
    history = stream.history();
    frames = stream.Frames();
    for (const Frame& frame : frames) {
      labels.push_back(LabelsOf(frame.communities));
    }
  }

  void ExpectEventsToShow(EventType type, int count) const {
    EXPECT_EQ(CountTypes(history)[type], count);
    for (const TrueEvent& event : history.events) {
      if (event.type != type) continue;
      const size_t frame = (event.time - history.start) / history.ttl;
      EXPECT_EQ(std::pair(CountGroups(event.nodes, labels[frame - 1]),
                          CountGroups(event.nodes, labels[frame])),
                GroupsAround(type));
    }
  }

  TrueHistory history;
  std::vector<Frame> frames;
  std::vector<Labels> labels;
};

TEST(LfrStream, SwitchesDistinctNodes) {
  const Evolution run({.switch_share = 0.3});
  EXPECT_EQ(std::ranges::count_if(run.labels[0],
                                  [&](const auto& label) {
                                    return run.labels[1].at(label.first) !=
                                           label.second;
                                  }),
            300);
}

TEST(LfrStream, ExpandsAndContractsByTheRate) {
  const auto count_resized = [](const Evolution& run, int sign) {
    int count = 0;
    for (size_t i = 0; i < run.frames[0].communities.size(); ++i) {
      const auto before = std::ssize(run.frames[0].communities[i].members);
      const auto after = std::ssize(run.frames[1].communities[i].members);
      count += after == before + sign * (before / 2);
    }
    return count;
  };
  const Evolution grown({.switch_share = 0, .expansions = 1, .rate = 0.5});
  EXPECT_EQ(count_resized(grown, 1), 1);
  EXPECT_EQ(grown.labels[1].size(), 1000);
  const Evolution shrunk({.switch_share = 0, .contractions = 4, .rate = 0.5});
  EXPECT_EQ(count_resized(shrunk, -1), 4);
}

TEST(LfrStream, KillsAndBears) {
  Evolution({.switch_share = 0, .deaths = 3}).ExpectEventsToShow(kDeath, 6);
  const Evolution run({.switch_share = 0, .deaths = 2, .births = 3});
  EXPECT_EQ(run.frames[2].communities.size(),
            run.frames[0].communities.size() + 2);
  const std::vector<std::string>& newborn = run.history.events[2].nodes;
  const auto& dead = std::span(run.history.events).first(2);
  const size_t from_pool = std::ranges::count_if(newborn, [&](auto& node) {
    return std::ranges::count(dead[0].nodes, node) +
           std::ranges::count(dead[1].nodes, node);
  });
  EXPECT_EQ(from_pool, (newborn.size() + 1) / 2);
}

TEST(LfrStream, MergesAndSplits) {
  const Evolution run({.switch_share = 0, .splits = 4, .merges = 5});
  run.ExpectEventsToShow(kSplit, 8);
  run.ExpectEventsToShow(kMerge, 10);
}

TEST(LfrStream, HidesGroupsForAFrame) {
  const Evolution run({.switch_share = 0, .hide_share = 0.01});
  run.ExpectEventsToShow(kDeath, 2);
  run.ExpectEventsToShow(kResurge, 1);
  for (const auto& [node, id] : run.labels[2]) {
    ASSERT_EQ(id, run.labels[0].at(node));
  }
}

TEST(LfrStream, EnlargesGroupsThatAreTooSmallForTheDegrees) {
  ASSERT_OK_AND_ASSIGN(
      const LfrStream stream,
      LfrStream::Create({.nodes = 100, .min_size = 3, .max_size = 5}));
  const std::vector<Frame> frames = stream.Frames();
  EXPECT_GT(frames[0].communities[0].members.size(), 20);
  EXPECT_FALSE(Drain(stream).empty());
}

TEST(LfrStream, RefusesImpossibleOptions) {
  EXPECT_TRUE(FailsWith(LfrStream::Create({.degree = 41}), kInvalid, "degree"));
  EXPECT_TRUE(FailsWith(LfrStream::Create({.changes = {.merges = 12}}),
                        kInvalid, "too few groups for these merges"));
}

}  // namespace
}  // namespace shoal
