// Engine::Prefetch.
//
// In a large graph, applying a change is mostly waiting for memory, one load
// after another. Asking for the memory of a few dozen changes at once lets
// those waits overlap. Nothing here can alter a result.

#include "core/detect/detector.h"
#include "core/engine/engine.h"
#include "core/graph/window.h"

namespace shoal {
namespace {

// A smaller graph stays in the cache anyway.
constexpr size_t kFewestEdges = 20'000;

}  // namespace

void Engine::Prefetch(std::span<const Change> changes) const {
  if (graph_.edge_count() < kFewestEdges) return;
  const NodeTable& nodes = graph_.nodes();
  for (const Change& change : changes) {
    nodes.PrefetchIndex(change.source);
    nodes.PrefetchIndex(change.target);
  }

  NodePairs pairs;
  window_->ListExpiring(changes.back().time.value_or(*clock_),
                        2 * changes.size(), pairs);
  for (const Change& change : changes) {
    const std::optional<NodeId> source = nodes.Guess(change.source);
    const std::optional<NodeId> target = nodes.Guess(change.target);
    if (source && target) pairs.push_back({*source, *target});
  }
  for (const auto& [u, v] : pairs) {
    detector_->Prefetch(u);
    detector_->Prefetch(v);
  }
  window_->Prefetch(pairs);
}

}  // namespace shoal
