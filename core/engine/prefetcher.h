#ifndef SHOAL_CORE_ENGINE_PREFETCHER_H_
#define SHOAL_CORE_ENGINE_PREFETCHER_H_

#include <span>
#include <vector>

#include "core/base/time.h"
#include "core/detect/detector.h"
#include "core/engine/change.h"
#include "core/graph/graph.h"
#include "core/graph/window.h"

namespace shoal {

// Loads the memory that a run of changes and expiries will touch. Nothing here
// can alter a result.
//
// In a large graph, a change is mostly a chain of cache misses: from a name to
// its node, to the edge, to its place among the neighbours. Following the
// chains of a whole run, one link at a time, lets those waits overlap. Bursts
// beat a steady trickle, since a prefetch itself waits for its page's address.
class Prefetcher {
 public:
  // So many changes or expiries make a run.
  static constexpr size_t kRun = 32;

  // Both must outlive the prefetcher.
  Prefetcher(const Graph& graph, const Window& window)
      : graph_(graph), window_(window) {}

  // Call before a run of changes. Gives the likely ids of each one's nodes, for
  // Graph::AddNode, until the next such call.
  std::span<const NodePair> BeforeChanges(std::span<const Change> run,
                                          const Detector& detector);

  // Call before each expiry.
  void BeforeExpiry(const Detector& detector) {
    if (expiries_loaded_ == 0) LoadExpiries(detector);
    --expiries_loaded_;
  }

 private:
  void LoadExpiries(const Detector& detector);
  // Loads what lies one link from the nodes of `pairs_`, and then two.
  void LoadNodes() const;

  const Graph& graph_;
  const Window& window_;
  size_t expiries_loaded_ = 0;

  std::vector<NodePair> guesses_;
  std::vector<IdIndex::Hash> hashes_;  // Scratch, as are the next two.
  std::vector<NodePair> pairs_;
  std::vector<EdgeId> edges_;
};

}  // namespace shoal

#endif  // SHOAL_CORE_ENGINE_PREFETCHER_H_
