#ifndef SHOAL_CORE_ANALYSIS_OFFLINE_TRIAL_H_
#define SHOAL_CORE_ANALYSIS_OFFLINE_TRIAL_H_

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "core/analysis/score/covers.h"
#include "core/analysis/score/events.h"
#include "core/engine/engine.h"

namespace shoal {

struct TrialOutcome {
  // These three are of the stream's end, as in Structure.
  int64_t communities = 0;
  double coverage = 0;
  std::optional<double> modularity;
  // Of the nodes that are in a community at two successive moments, the share
  // that keep one with the same id. The moments are a TTL apart, but cut the
  // stream into at least 10 and at most 200 parts. Unset without such nodes.
  std::optional<double> stability;
  EventCounts events;
};

// One algorithm's run over a stream, and how it did. Keeps every event.
class Trial {
 public:
  // Fails as Engine::Create does.
  static absl::StatusOr<Trial> Create(const GraphOptions& options);

  void Apply(std::span<const Change> changes);
  // Publishes what is still settling. The methods below require it.
  void Finish();

  absl::StatusOr<TrialOutcome> Measure() const;

  // Over the nodes of `truth` that are in the graph at the end. Fails as
  // CompareCovers does.
  absl::StatusOr<CoverScore> ScoreAgainst(Cover truth) const;

  // Leaves out the events that only finishing brought out.
  absl::StatusOr<EventScore> ScoreAgainst(const TrueHistory& truth) const;

  const Engine& engine() const { return *engine_; }

 private:
  explicit Trial(std::unique_ptr<Engine> engine) : engine_(std::move(engine)) {}

  void TakeEvents();
  absl::StatusOr<std::optional<double>> MeasureStability() const;

  std::unique_ptr<Engine> engine_;
  std::optional<Time> start_;
  std::vector<Event> events_;
  size_t settled_events_ = 0;
};

}  // namespace shoal

#endif  // SHOAL_CORE_ANALYSIS_OFFLINE_TRIAL_H_
