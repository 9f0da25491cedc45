#include "core/analysis/offline/trial.h"

#include <algorithm>
#include <iterator>
#include <map>
#include <string>
#include <utility>

#include "core/analysis/score/fold.h"
#include "core/analysis/structure.h"
#include "core/base/status_macros.h"

namespace shoal {
namespace {

using IdsByNode = std::map<std::string, std::vector<CommunityId>>;

IdsByNode Invert(const EventFold& fold) {
  IdsByNode ids;
  for (Community& community : fold.Communities()) {
    for (std::string& name : community.members) {
      ids[std::move(name)].push_back(community.id);
    }
  }
  return ids;
}

}  // namespace

absl::StatusOr<Trial> Trial::Create(const GraphOptions& options) {
  SHOAL_ASSIGN_OR_RETURN(auto engine, Engine::Create(options));
  return Trial(std::move(engine));
}

void Trial::Apply(std::span<const Change> changes) {
  if (!start_ && !changes.empty()) start_ = changes.front().time;
  engine_->Apply(changes);
  TakeEvents();
}

void Trial::Finish() {
  settled_events_ = events_.size();
  engine_->Flush(/*finalize=*/true);
  TakeEvents();
}

void Trial::TakeEvents() {
  std::ranges::move(engine_->TakeEvents(), std::back_inserter(events_));
}

absl::StatusOr<TrialOutcome> Trial::Measure() const {
  const Structure structure =
      MeasureStructure(engine_->graph(), MemberLists(*engine_));
  const EngineStats stats = engine_->Stats();
  SHOAL_ASSIGN_OR_RETURN(const auto stability, MeasureStability());
  return TrialOutcome{stats.community_count, structure.coverage,
                      structure.modularity, stability, stats.events};
}

absl::StatusOr<std::optional<double>> Trial::MeasureStability() const {
  if (!start_) return std::nullopt;
  const Duration length = *engine_->clock() - *start_;
  const int64_t parts =
      std::clamp<int64_t>(length / engine_->options().ttl, 10, 200);

  EventFold fold;
  auto next = events_.begin();
  IdsByNode before;
  int64_t nodes = 0;
  int64_t kept = 0;
  for (int64_t left = parts - 1; left >= 0; --left) {
    const Time moment = *engine_->clock() - left * (length / parts);
    for (; next != events_.end() && next->time <= moment; ++next) {
      SHOAL_RETURN_IF_ERROR(fold.Apply(*next));
    }
    IdsByNode now = Invert(fold);
    for (const auto& [name, ids] : before) {
      const auto later = now.find(name);
      if (later == now.end()) continue;
      ++nodes;
      if (std::ranges::find_first_of(ids, later->second) != ids.end()) ++kept;
    }
    before = std::move(now);
  }
  if (nodes == 0 || length.count() < parts) return std::nullopt;
  return static_cast<double>(kept) / nodes;
}

absl::StatusOr<CoverScore> Trial::ScoreAgainst(Cover truth) const {
  std::vector<Community> present(truth.begin(), truth.end());
  for (Community& group : present) {
    std::erase_if(group.members, [&](const std::string& name) {
      return !engine_->graph().nodes().Find(name);
    });
  }
  return CompareCovers(engine_->Published().communities, present,
                       NodeScope::kLabelled);
}

absl::StatusOr<EventScore> Trial::ScoreAgainst(const TrueHistory& truth) const {
  return ScoreEvents(std::span(events_).first(settled_events_), truth);
}

}  // namespace shoal
