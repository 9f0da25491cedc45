#ifndef SHOAL_CORE_GRAPH_EDGE_SAVER_H_
#define SHOAL_CORE_GRAPH_EDGE_SAVER_H_

#include <cstddef>
#include <cstdint>
#include <vector>

#include "core/base/codec.h"
#include "core/graph/graph.h"
#include "core/graph/window.h"

namespace shoal {

// Saves the edges of a graph as they were when it began, a few at a time, while
// the graph goes on changing. As the graph's listener, it saves an edge out of
// turn when that is about to change. So it copies nothing, and stops nothing
// for long. Those whose turn has come are saved in runs, which is much faster.
class EdgeSaver final : public EdgeListener {
 public:
  // All three must outlive the saver. Nothing else may write to `out` until it
  // is done.
  EdgeSaver(const Graph& graph, const Window& window, Encoder& out);

  // Goes on by up to `count` edges. Returns whether all are saved.
  bool Advance(size_t count);

  void BeforeChange(EdgeId edge) override;

  // Reads what a saver wrote, after Graph::LoadOutline.
  static void Load(Decoder& in, Graph& graph, Window& window);
  // The same for checkpoint formats 2 to 4, which have no runs.
  static void LoadWithoutRuns(Decoder& in, Graph& graph, Window& window);

 private:
  const Graph& graph_;
  const Window& window_;
  Encoder& out_;
  const int64_t interaction_count_;
  std::vector<bool> saved_;  // Out of turn, by edge. Later ids are left out.
  EdgeId next_ = 0;          // Runs have covered the ids before it.
};

}  // namespace shoal

#endif  // SHOAL_CORE_GRAPH_EDGE_SAVER_H_
