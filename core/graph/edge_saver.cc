#include "core/graph/edge_saver.h"

#include <utility>

#include "core/base/interrupt.h"

namespace shoal {

bool EdgeSaver::Advance(size_t count) {
  for (; next_ < saved_.size() && count > 0; --count) {
    PollInterrupt();
    BeforeChange(next_++);
  }
  return next_ == saved_.size();
}

void EdgeSaver::BeforeChange(EdgeId edge) {
  if (edge >= saved_.size() || saved_[edge]) return;
  saved_[edge] = true;
  out_.PutInt(edge - std::exchange(previous_, edge));
  const bool live = graph_.has_edge(edge);
  graph_.SaveEdge(edge, live ? window_.WeightOf(edge) : 0, interaction_count_,
                  out_);
  if (live) window_.SaveEdge(edge, out_);
}

void EdgeSaver::Load(Decoder& in, Graph& graph, Window& window) {
  std::vector<bool> loaded(graph.edge_id_limit());
  uint64_t edge = 0;  // Unsigned, so that damage cannot overflow it.
  for (size_t left = loaded.size(); left > 0; --left) {
    edge += in.GetInt();
    if (!in.Require(edge < loaded.size() && !loaded[edge],
                    "an edge's id is unknown or repeats")) {
      return;
    }
    loaded[edge] = true;
    graph.LoadEdge(edge, in);
    if (graph.has_edge(edge)) window.LoadEdge(edge, in);
  }
}

}  // namespace shoal
