#include "core/analysis/score/events.h"

#include <chrono>
#include <string>
#include <vector>

#include "core/analysis/score/frames.h"
#include "tests/support/status.h"

namespace shoal {
namespace {

using enum EventType;

Time At(double ttls) {
  return Time(Duration(static_cast<int64_t>(ttls * 3'600'000'000)));
}

// A node for each letter.
std::vector<std::string> Nodes(absl::string_view letters) {
  std::vector<std::string> nodes;
  for (const char letter : letters) nodes.emplace_back(1, letter);
  return nodes;
}

class EventScoreTest : public testing::Test {
 protected:
  EventScoreTest() {
    Report(0.5, kBirth, 1, "abcd");
    Report(0.5, kBirth, 2, "efgh");
  }

  void Plant(double ttls, EventType type, absl::string_view nodes) {
    truth_.events.push_back({At(ttls), type, Nodes(nodes)});
  }

  Event& Report(double ttls, EventType type, CommunityId id,
                absl::string_view nodes) {
    Event event = {.revision = std::ssize(log_) + 1,
                   .time = At(ttls),
                   .type = type,
                   .community = id,
                   .last_in_step = true};
    (type == kDeath || type == kShrink ? event.removed : event.added) =
        Nodes(nodes);
    return log_.emplace_back(event);
  }

  EventScore Score() const { return ScoreEvents(log_, truth_).value(); }

  TrueHistory truth_ = {
      .start = At(0), .end = At(12), .ttl = std::chrono::hours(1)};
  std::vector<Event> log_;
};

TEST_F(EventScoreTest, CountsHitsFalseAndMissedEventsByType) {
  Plant(3, kSplit, "abcd");
  Plant(4, kDeath, "efgh");
  Plant(5, kBirth, "xyz");
  Report(3.5, kSplit, 3, "cd");
  Report(3.5, kShrink, 1, "cd");
  Report(5, kDeath, 2, "efgh");
  Report(6, kMerge, 1, "cd").related = {3};

  const EventScore score = Score();
  EXPECT_EQ(score.overall.precision(), 2.0 / 3);
  EXPECT_EQ(score.overall.recall(), 2.0 / 3);
  EXPECT_EQ(score.overall.f1(), 2.0 / 3);
  EXPECT_EQ(score.overall.mean_delay(), 0.75);
  EXPECT_EQ(score.by_type.at(kSplit).mean_delay(), 0.5);
  EXPECT_EQ(score.by_type.at(kMerge).precision(), 0);
  EXPECT_EQ(score.by_type.at(kMerge).recall(), std::nullopt);
  EXPECT_EQ(score.false_events, std::vector{log_.back()});
  EXPECT_EQ(score.missed_events, std::vector{truth_.events.back()});
}

TEST_F(EventScoreTest, AHitComesWithinTwoTtlsAndOnlyOnce) {
  Plant(3, kBirth, "mnop");
  Plant(3, kBirth, "wxyz");
  Report(2.99, kBirth, 3, "m");
  Report(5, kBirth, 4, "no");
  Report(5, kBirth, 5, "p");
  Report(5.01, kBirth, 6, "wxyz");
  EXPECT_EQ(Score().overall.reported, 4);
  EXPECT_EQ(Score().overall.hits, 1);
  EXPECT_EQ(Score().overall.mean_delay(), 2);
}

TEST_F(EventScoreTest, HalfOfTheReportedNodesMustBelong) {
  Plant(3, kBirth, "wxyz");
  Report(4, kBirth, 3, "mnw");
  EXPECT_EQ(Score().overall.hits, 0);
  Report(4, kBirth, 4, "opxy");
  EXPECT_EQ(Score().overall.hits, 1);
}

TEST_F(EventScoreTest, AMergeIsJudgedByTheWholeMergedCommunity) {
  Plant(3, kMerge, "efgh");
  Report(3, kGrow, 1, "i");
  Report(4, kMerge, 1, "efgh").related = {2};
  EXPECT_EQ(Score().overall.hits, 0);
  truth_.events[0].nodes = Nodes("abcdef");
  EXPECT_EQ(Score().overall.hits, 1);
}

TEST_F(EventScoreTest, AResurgenceCountsAsABirth) {
  Report(1, kDeath, 1, "abcd");
  Report(1, kDeath, 2, "efgh");
  Plant(3, kResurge, "abcd");
  Plant(3, kResurge, "efgh");
  Report(4, kResurge, 1, "abcd");
  Report(4, kBirth, 3, "efgh");
  EXPECT_EQ(Score().by_type.at(kBirth).hits, 2);
  EXPECT_EQ(Score().returns, 2);
  EXPECT_EQ(Score().returns_recognized, 1);
}

TEST_F(EventScoreTest, TheWarmUpCountsForNothing) {
  Plant(1, kDeath, "abcd");
  Report(2.5, kDeath, 1, "abcd");
  EXPECT_EQ(Score().overall.f1(), std::nullopt);
}

TEST_F(EventScoreTest, ChurnCountsANodeOnceAStep) {
  Report(1, kShrink, 1, "a");
  Report(1.5, kGrow, 1, "a");
  EXPECT_EQ(*MeasureChurn(log_, truth_), 0);

  Report(3, kShrink, 1, "a").last_in_step = false;
  Report(3, kGrow, 2, "a");
  EXPECT_EQ(*MeasureChurn(log_, truth_), 1.0 / (8 * 10));

  Report(5, kMerge, 2, "bcd").related = {1};
  Report(7, kDeath, 2, "abcdefgh");
  EXPECT_EQ(*MeasureChurn(log_, truth_), (1.0 + 3 + 8) / (8 * 5));
  EXPECT_EQ(*MeasureChurn({}, truth_), std::nullopt);
}

TEST_F(EventScoreTest, FramesIncludeTheEventsAtTheirTime) {
  Report(3, kMerge, 1, "efg").related = {2};
  ASSERT_OK_AND_ASSIGN(const std::vector<Frame> frames,
                       FoldFrames(log_, std::vector{At(0), At(2), At(3)}));
  EXPECT_TRUE(frames[0].communities.empty());
  EXPECT_EQ(frames[1].communities.size(), 2);
  EXPECT_EQ(frames[2].communities,
            (std::vector<Community>{{1, At(0.5), Nodes("abcdefg")}}));
}

TEST_F(EventScoreTest, RefusesALogThatCannotBeFolded) {
  const auto fails_with = [&](absl::string_view text) {
    return FailsWith(ScoreEvents(log_, truth_),
                     absl::StatusCode::kInvalidArgument, text);
  };
  Event& event = Report(3, kGrow, 7, "x");
  EXPECT_TRUE(fails_with("revision 3: GROW of community 7, which does not"));
  event.time = At(0);
  EXPECT_TRUE(fails_with("time goes back"));
  event.revision = 5;
  EXPECT_TRUE(fails_with("expected revision 3"));
}

}  // namespace
}  // namespace shoal
