#ifndef SHOAL_TESTS_CORE_ENGINE_WATCHED_H_
#define SHOAL_TESTS_CORE_ENGINE_WATCHED_H_

#include <map>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "core/detect/registry/registry.h"
#include "core/engine/engine.h"
#include "tests/support/event_checker.h"
#include "tests/support/script.h"
#include "tests/support/status.h"

namespace shoal {

using Names = std::vector<std::string>;
using Listing = std::map<CommunityId, Names>;

inline Names Team(const std::string& prefix, int size = 6) {
  Names names;
  for (int index = 0; index < size; ++index) {
    names.push_back(absl::StrCat(prefix, index));
  }
  return names;
}

inline Names AlgorithmNames() {
  Names names;
  for (const Algorithm& algorithm : Algorithms()) {
    names.push_back(algorithm.name);
  }
  return names;
}

// An engine, and a subscriber that checks all that it publishes.
class Watched {
 public:
  explicit Watched(const GraphOptions& options, bool await_seeds = false)
      : engine_(Engine::Create(options).value()), checker_(options.min_size) {
    if (await_seeds) engine_->AwaitSeeds();
  }

  Engine* operator->() { return engine_.get(); }

  void Link(const std::string& a, const std::string& b) {
    const Change change = {a, b};
    engine_->Apply({&change, 1});
  }
  void Clique(const Names& names) {
    for (size_t a = 0; a < names.size(); ++a) {
      for (size_t b = 0; b < a; ++b) Link(names[a], names[b]);
    }
  }
  void Play(std::span<const ScriptedChange> script) {
    for (const ScriptedChange& scripted : script) {
      const Change change = scripted.view();
      engine_->Apply({&change, 1});
    }
  }
  void Finish(const std::vector<Seed>& seeds) {
    engine_->AddSeeds(seeds);
    engine_->FinishSeeding();
  }
  void Restart() {
    Fold();
    engine_ = Engine::Restore(engine_->options(), engine_->Save()).value();
  }

  Listing List() {
    Fold();
    Listing listing;
    for (const Community& community : engine_->Published().communities) {
      listing[community.id] = community.members;
    }
    return listing;
  }
  const std::vector<Event>& Events() {
    Fold();
    return events_;
  }

 private:
  void Fold() {
    const std::vector<Event> events = engine_->TakeEvents();
    EXPECT_OK(checker_.Fold(events));
    EXPECT_EQ(checker_.Published().communities,
              engine_->Published().communities);
    events_.insert(events_.end(), events.begin(), events.end());
  }

  std::unique_ptr<Engine> engine_;
  EventChecker checker_;
  std::vector<Event> events_;
};

}  // namespace shoal

#endif  // SHOAL_TESTS_CORE_ENGINE_WATCHED_H_
