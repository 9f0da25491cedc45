#ifndef SHOAL_CORE_GRAPH_WINDOW_H_
#define SHOAL_CORE_GRAPH_WINDOW_H_

#include <cstdint>
#include <deque>
#include <optional>
#include <vector>

#include "core/base/codec.h"
#include "core/base/time.h"
#include "core/graph/graph.h"
#include "core/graph/weight.h"

namespace shoal {

// The interactions that still count, and the only writer of the edges of the
// graph that they form. It has no clock: its owner asks for each expiry.
class Window {
 public:
  // `graph` must have no edges, and must outlive the window.
  Window(Graph& graph, WeightScale scale) : graph_(graph), scale_(scale) {}

  // Adds an interaction between two different nodes. `expiry` may be kNever.
  EdgeChange Add(NodeId u, NodeId v, Weight weight, Time expiry);

  // Removes an edge with all of its interactions.
  EdgeChange Remove(EdgeId edge);

  // The earliest expiry still to come, or kNever.
  Time NextExpiry() const {
    if (in_order_.empty() && out_of_order_.empty()) return kNever;
    return (NextIsInOrder() ? in_order_.front() : out_of_order_.front()).expiry;
  }

  // Ends the interaction of NextExpiry(). Gives nothing if it had already gone
  // with its edge.
  std::optional<EdgeChange> ExpireNext();

  // For prefetching: appends the pairs of most interactions that will expire by
  // `time`, but at most `limit`.
  void ListExpiring(Time time, size_t limit, NodePairs& pairs) const;
  // Starts to load what adding or expiring an interaction of each will touch.
  void Prefetch(std::span<const NodePair> pairs) const;

  // Load requires that the graph has just been loaded.
  void Save(Encoder& out) const;
  void Load(Decoder& in);

 private:
  struct EdgeSum {
    Weight sum = 0;
    // Rises when the edge is removed, which voids its records without a search.
    uint32_t generation = 0;
  };
  struct Record {
    Time expiry;
    Weight weight;
    EdgeId edge;
    uint32_t generation;
  };

  static bool ExpiresLater(const Record& a, const Record& b) {
    return a.expiry > b.expiry;
  }
  bool NextIsInOrder() const {
    return out_of_order_.empty() ||
           (!in_order_.empty() &&
            !ExpiresLater(in_order_.front(), out_of_order_.front()));
  }
  bool IsVoid(const Record& record) const {
    return record.weight == 0 ||
           sums_[record.edge].generation != record.generation;
  }

  // Gives the graph's edge the weight that its sum calls for.
  EdgeChange Reweigh(EdgeId edge);

  template <typename Records>
  void SaveRecords(const Records& records, Encoder& out) const;
  template <typename Records>
  void LoadRecords(Decoder& in, std::vector<Weight>& unclaimed,
                   Records& records);

  Graph& graph_;
  const WeightScale scale_;

  std::vector<EdgeSum> sums_;  // By EdgeId.
  // Most records expire in the order in which they came, and need no heap.
  std::deque<Record> in_order_;
  std::vector<Record> out_of_order_;  // A heap by ExpiresLater.
};

}  // namespace shoal

#endif  // SHOAL_CORE_GRAPH_WINDOW_H_
