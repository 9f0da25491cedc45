#ifndef SHOAL_CORE_ANALYSIS_OFFLINE_GED_H_
#define SHOAL_CORE_ANALYSIS_OFFLINE_GED_H_

// Group Evolution Discovery (Bródka, Saganowski and Kazienko, 2013), a baseline
// for TimeRank: links the groups that another method found in each frame.

#include <optional>
#include <span>
#include <vector>

#include "absl/strings/string_view.h"
#include "core/analysis/score/truth.h"
#include "core/detect/timerank/snapshot.h"
#include "core/lifecycle/event.h"

namespace shoal {

// The inclusion of one group in another is the share of its members that are in
// both, times their share of its inner edges' ends. (The article weighs members
// by social position, not by degree.)
struct GedOptions {
  double alpha = 0.5;  // The least inclusion of the earlier group in the later.
  double beta = 0.5;   // And the other way round.
};

enum class GedEventType {
  kContinuing,
  kShrinking,
  kGrowing,
  kSplitting,
  kMerging,
  kDissolving,
  kForming,
};

// "continuing", "shrinking" and so on.
absl::string_view GedEventName(GedEventType type);

struct GedEvent {
  bool is_match() const { return before && after; }
  bool operator==(const GedEvent&) const = default;

  GedEventType type;
  // Positions among the communities of the frame before, and of this one. A
  // forming group has no `before`, and a dissolving one no `after`.
  std::optional<size_t> before;
  std::optional<size_t> after;
};

struct GedHistory {
  // The groups given, with their members sorted. An id names a chain of
  // matches, each of which is the only match of both its groups.
  std::vector<Frame> frames;
  // By frame: how it came from the one before. A group may have no event.
  std::vector<std::vector<GedEvent>> events;
};

// `groups` has a frame for each of `graphs`. Groups may overlap.
GedHistory RunGed(std::span<const Snapshot> graphs, std::vector<Frame> groups,
                  const GedOptions& options);

// The same history as a graph's events, so that it can be scored like them. The
// largest part of a split or merge keeps its id, and a group without a match is
// born or dies.
std::vector<Event> ToEventLog(const GedHistory& history);

}  // namespace shoal

#endif  // SHOAL_CORE_ANALYSIS_OFFLINE_GED_H_
