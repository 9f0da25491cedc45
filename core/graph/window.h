#ifndef SHOAL_CORE_GRAPH_WINDOW_H_
#define SHOAL_CORE_GRAPH_WINDOW_H_

#include <cstdint>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "absl/container/btree_set.h"
#include "absl/numeric/int128.h"
#include "core/base/codec.h"
#include "core/base/paged_vector.h"
#include "core/base/prefetch.h"
#include "core/base/time.h"
#include "core/graph/edge_sums.h"
#include "core/graph/expiry_queue.h"
#include "core/graph/graph.h"
#include "core/graph/record_queue.h"
#include "core/graph/weight.h"

namespace shoal {

// The interactions that still count, and the only writer of the edges of the
// graph that they form. It has no clock: its owner asks for each expiry.
//
// An edge whose weight would take the graph's total past kMaxTotalWeight is
// capped: it gets what fits, and the rest from RestoreNext once there is room.
class Window {
 public:
  // `graph` must have no edges, and must outlive the window.
  Window(Graph& graph, WeightScale scale) : graph_(graph), scale_(scale) {}

  // Adds an interaction between two different nodes. `expiry` may be kNever.
  EdgeChange Add(NodeId u, NodeId v, Weight weight, Time expiry);

  // Removes an edge with all of its interactions.
  EdgeChange Remove(EdgeId edge);

  // The expiries still to come, also of interactions whose edge was removed.
  size_t expiry_count() const { return expiries_.size(); }

  // The earliest expiry still to come, or kNever.
  Time NextExpiry() const { return expiries_.NextExpiry(); }

  // Ends the interaction of NextExpiry() that was added first. Gives nothing if
  // it had already gone with its edge.
  std::optional<EdgeChange> ExpireNext();

  // Raises the capped edge that has been idle longest, if there is one and the
  // total has room. After removals and expiries, call it until it gives
  // nothing. Each call but the last uncaps an edge or fills the room.
  std::optional<EdgeChange> RestoreNext() {
    if (capped_.empty() || graph_.total_weight() >= kMaxTotalWeight) {
      return std::nullopt;
    }
    const EdgeId edge = capped_.begin()->second;
    Unlist(edge);
    return Reweigh(edge);
  }

  // For prefetching: the next few to expire, unless others come between them.
  std::span<const WindowRecord> GuessExpiries() const {
    return expiries_.GuessNext();
  }
  void PrefetchEdge(EdgeId edge) const {
    graph_.PrefetchEdge(edge);
    graph_.PrefetchInteractions(edge);
    sums_.Prefetch(edge);
    PrefetchItem(generations_, edge);
  }

  // Follows Graph::Compact, and drops the records of removed edges.
  void Renumber(std::span<const EdgeId> new_ids);

  // For an EdgeSaver: what the window has of a live edge.
  void SaveEdge(EdgeId edge, Encoder& out) const;
  void LoadEdge(EdgeId edge, Decoder& in);
  // The same for a run. Loading skips the edges that are `loaded`, and gives
  // the weights that the sums of the others call for.
  void SaveEdges(EdgeRun run, Encoder& out) const;
  std::vector<Weight> LoadEdges(EdgeRun run, const std::vector<bool>& loaded,
                                Decoder& in);
  // Those that a run cannot hold, since they are capped or their sums are huge.
  std::vector<EdgeId> IrregularEdges() const;
  // The rest. Loading it requires that the edges have just been loaded.
  void SaveRecords(Encoder& out) const;
  void LoadRecords(Decoder& in);
  // Both parts, from a checkpoint of format 1.
  void LoadFormat1(Decoder& in);

 private:
  bool IsVoid(const WindowRecord& record) const {
    return record.weight == 0 || GenerationOf(record.edge) != record.generation;
  }
  uint32_t GenerationOf(EdgeId edge) const {
    return edge < generations_.size() ? generations_[edge] : 0;
  }

  // The weight that a positive sum calls for.
  Weight FullWeight(absl::int128 sum) const;
  // Gives the edge as much of its own as fits. It must not be in `capped_`.
  EdgeChange Reweigh(EdgeId edge);
  void ListAsCapped(EdgeId edge) {
    capped_.emplace(graph_.last_interaction(edge), edge);
  }
  void Unlist(EdgeId edge) {
    if (!capped_.empty()) capped_.erase({graph_.last_interaction(edge), edge});
  }

  using ListReader = void (*)(Decoder&, RecordQueue::Visitor);
  void LoadSum(EdgeId edge, Decoder& in);
  void LoadGeneration(EdgeId edge, uint32_t generation);
  void FindCapped();
  void LoadRecords(Decoder& in, ListReader read);

  Graph& graph_;
  const WeightScale scale_;

  EdgeSums sums_;
  // By EdgeId, as far as edges have been removed. One rises with each removal,
  // which voids the edge's records without a search.
  PagedVector<uint32_t> generations_;
  ExpiryQueue expiries_;
  // The edges below their full weight, by their last interactions.
  absl::btree_set<std::pair<int64_t, EdgeId>> capped_;
};

}  // namespace shoal

#endif  // SHOAL_CORE_GRAPH_WINDOW_H_
