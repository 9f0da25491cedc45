#include "core/graph/edge_saver.h"

#include <algorithm>

#include "core/base/interrupt.h"

namespace shoal {
namespace {

void LoadSingleEdge(uint64_t edge, std::vector<bool>& loaded, Decoder& in,
                    Graph& graph, Window& window) {
  if (!in.Require(edge < loaded.size() && !loaded[edge],
                  "an edge's id is unknown or repeats")) {
    return;
  }
  loaded[edge] = true;
  graph.LoadEdge(edge, in);
  if (graph.has_edge(edge)) window.LoadEdge(edge, in);
}

}  // namespace

EdgeSaver::EdgeSaver(const Graph& graph, const Window& window, Encoder& out)
    : graph_(graph),
      window_(window),
      out_(out),
      interaction_count_(graph.interaction_count()),
      saved_(graph.edge_id_limit()) {
  for (const EdgeId edge : window.IrregularEdges()) BeforeChange(edge);
}

// An entry starts with the size of its run, or with 0 and a single edge's id.
// A run has junk for the edges that were saved singly before it.
bool EdgeSaver::Advance(size_t count) {
  while (next_ < saved_.size() && count > 0) {
    PollInterrupt();
    const EdgeRun run = {
        next_, static_cast<uint32_t>(std::min(
                   {count, saved_.size() - next_, EdgeRun::kMaxSize}))};
    out_.PutUint(run.size);
    window_.SaveEdges(run, out_);
    graph_.SaveEdges(run, out_);
    next_ += run.size;
    count -= run.size;
  }
  return next_ == saved_.size();
}

void EdgeSaver::BeforeChange(EdgeId edge) {
  if (edge < next_ || edge >= saved_.size() || saved_[edge]) return;
  saved_[edge] = true;
  out_.PutUints(0, edge);
  graph_.SaveEdge(edge, interaction_count_, out_);
  if (graph_.has_edge(edge)) window_.SaveEdge(edge, out_);
}

void EdgeSaver::Load(Decoder& in, Graph& graph, Window& window) {
  std::vector<bool> loaded(graph.edge_id_limit());
  for (EdgeId next = 0; next < loaded.size() && in.ok();) {
    const EdgeRun run = {
        next,
        in.GetBelow(std::min(loaded.size() - next, EdgeRun::kMaxSize) + 1)};
    if (run.size == 0) {
      LoadSingleEdge(in.GetUint(), loaded, in, graph, window);
      continue;
    }
    graph.LoadEdges(run, window.LoadEdges(run, loaded, in), in);
    std::fill_n(loaded.begin() + next, run.size, true);
    next += run.size;
  }
}

void EdgeSaver::LoadWithoutRuns(Decoder& in, Graph& graph, Window& window) {
  std::vector<bool> loaded(graph.edge_id_limit());
  uint64_t edge = 0;  // Unsigned, so that damage cannot overflow it.
  for (size_t left = loaded.size(); left > 0 && in.ok(); --left) {
    edge += in.GetInt();
    LoadSingleEdge(edge, loaded, in, graph, window);
  }
}

}  // namespace shoal
