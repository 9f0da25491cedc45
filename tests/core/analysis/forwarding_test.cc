#include "core/analysis/simulate/forwarding.h"

#include <algorithm>
#include <set>
#include <string>
#include <vector>

#include "core/analysis/simulate/contact_trace.h"
#include "core/engine/engine.h"
#include "tests/support/script.h"
#include "tests/support/status.h"

namespace shoal {
namespace {

using std::chrono::seconds;

const GraphOptions& Qca() {
  static const GraphOptions options = {
      .ttl = seconds(30), .algorithm = "qca", .settle = seconds(0)};
  return options;
}

// Each two letters of `pairs` meet in turn, one pair a second.
void Meet(absl::string_view pairs, int rounds, std::vector<Change>& contacts) {
  for (int round = 0; round < rounds; ++round) {
    for (size_t index = 0; index < pairs.size(); index += 3) {
      contacts.push_back({pairs.substr(index, 1), pairs.substr(index + 1, 1),
                          Time(seconds(contacts.size()))});
    }
  }
}

struct Results {
  ForwardingResult wait;
  ForwardingResult mcp;
  ForwardingResult label;
  ForwardingResult adaptive;
};

Results Simulate(const std::vector<Change>& contacts,
                 const ForwardingOptions& options) {
  const auto all = SimulateForwarding(contacts, Qca(), options).value();
  return {all[0], all[1], all[2], all[3]};
}

TEST(ForwardingTest, CopiesCarryAMessageAlongAChain) {
  std::vector<Change> contacts;
  Meet("ab bc cd", 500, contacts);
  ForwardingOptions options = {.lifetimes = {seconds(10)}};
  const Results free = Simulate(contacts, options);
  // Of the six pairs, three meet, and two more have a neighbour in common.
  EXPECT_NEAR(free.wait.delivery_ratio, 3.0 / 6, 0.05);
  EXPECT_EQ(free.wait.copies, 0);
  EXPECT_NEAR(free.mcp.delivery_ratio, 1, 0.01);
  // A copy reaches those on the source's side of the destination.
  EXPECT_NEAR(free.mcp.copies, 16.0 / 12, 0.08);
  options.max_hops = 1;
  EXPECT_NEAR(Simulate(contacts, options).mcp.delivery_ratio, 5.0 / 6, 0.05);
}

TEST(ForwardingTest, AMessageLivesUpToItsLifetime) {
  const std::vector<Change> contacts = {{"a", "b", Time(seconds(0))},
                                        {"a", "b", Time(seconds(100))}};
  // They start at 0, 25, 50 and 75 seconds.
  ASSERT_OK_AND_ASSIGN(
      const auto results,
      SimulateForwarding(contacts, Qca(),
                         {.messages = 4,
                          .lifetimes = {seconds(49), seconds(50), kForever},
                          .warm_up = 0}));
  EXPECT_EQ(results[0], (ForwardingResult{seconds(49), Forwarding::kWait, 0.5,
                                          Duration(12'500'000)}));
  EXPECT_EQ(results[4], (ForwardingResult{seconds(50), Forwarding::kWait, 0.75,
                                          seconds(25)}));
  EXPECT_EQ(results[8].delivery_ratio, 1);
}

TEST(ForwardingTest, OnlyTheAdaptiveStrategyFollowsNewGroups) {
  std::vector<Change> contacts;
  Meet("ad be cf ag dg bh eh", 20, contacts);
  Meet("ab bc de ef", 300, contacts);
  const Results results =
      Simulate(contacts, {.lifetimes = {seconds(20)}, .warm_up = 0.1});
  EXPECT_EQ(results.label.delivery_ratio, results.wait.delivery_ratio);
  EXPECT_GT(results.adaptive.delivery_ratio, 1.3 * results.wait.delivery_ratio);
  EXPECT_LE(results.adaptive.delivery_ratio, results.mcp.delivery_ratio);
  EXPECT_LT(results.adaptive.copies, results.mcp.copies / 2);
}

TEST(ForwardingTest, LabelsServeGroupsThatLast) {
  std::vector<Change> contacts;
  Meet("ab bc de ef", 300, contacts);
  const Results results = Simulate(contacts, {.lifetimes = {seconds(20)}});
  EXPECT_EQ(results.label.delivery_ratio, results.mcp.delivery_ratio);
  EXPECT_GT(results.label.delivery_ratio, results.wait.delivery_ratio);
}

TEST(ForwardingTest, LabelsDoNotDependOnAnyTtl) {
  std::vector<Change> contacts;
  Meet("ab bc de ef", 100, contacts);
  const ForwardingOptions options = {.lifetimes = {seconds(20)}};
  const ForwardingResult expected = Simulate(contacts, options).label;

  for (Change& contact : contacts) contact.ttl = seconds(1);
  GraphOptions automatic = Qca();
  SetAutomaticTtl(seconds(1), seconds(2), automatic);
  ASSERT_OK_AND_ASSIGN(const auto results,
                       SimulateForwarding(contacts, automatic, options));
  EXPECT_EQ(results[2], expected);
}

TEST(ForwardingTest, NeedsTimeToPass) {
  const std::vector<Change> contacts = {
      {"a", "b", Time()}, {"b", "c", Time()}, {"c", "c", Time(seconds(1))}};
  for (const size_t count : {0, 3}) {
    EXPECT_TRUE(FailsWith(
        SimulateForwarding(std::span(contacts).first(count), Qca(), {}),
        absl::StatusCode::kFailedPrecondition, "two or more times"));
  }
}

TEST(ContactTraceTest, KnowsWhatAnEngineHadPublishedAtEachContact) {
  std::vector<ScriptedChange> script = RandomScript(1, 800);
  std::ranges::stable_sort(script, {}, &ScriptedChange::time);
  std::vector<Change> changes(script.size());
  std::ranges::transform(script, changes.begin(), &ScriptedChange::view);
  ContactTrace trace(changes);
  ASSERT_OK(trace.Follow(Qca()));

  const auto engine = Engine::Create(Qca()).value();
  size_t index = 0;
  std::set<bool> answers;
  for (const Change& change : changes) {
    engine->AdvanceClock(*change.time);
    if (change.action == Action::kInteract && change.source != change.target) {
      const bool together = std::ranges::any_of(
          engine->Published().communities, [&](const Community& community) {
            return std::ranges::count(community.members, change.source) > 0 &&
                   std::ranges::count(community.members, change.target) > 0;
          });
      const ContactTrace::Contact contact = trace.contacts()[index];
      ASSERT_EQ(trace.ShareCommunity(contact.a, contact.b, index++), together);
      answers.insert(together);
    }
    engine->Apply({&change, 1});
  }
  EXPECT_EQ(answers.size(), 2);
}

}  // namespace
}  // namespace shoal
