#include "core/graph/window.h"

#include <algorithm>
#include <array>
#include <cmath>

namespace shoal {
namespace {

Weight Logarithmic(Weight sum) { return ToWeight(1 + std::log(ToDouble(sum))); }

// Most sums are small counts of interactions.
std::array<Weight, 256> TabulateCounts() {
  std::array<Weight, 256> table = {};
  for (size_t count = 1; count < table.size(); ++count) {
    table[count] = Logarithmic(static_cast<Weight>(count) * kUnitWeight);
  }
  return table;
}

Weight Scaled(Weight sum, WeightScale scale) {
  if (scale == WeightScale::kBinary) return kUnitWeight;
  if (scale == WeightScale::kSum || sum <= kUnitWeight) return sum;
  static const auto by_count = TabulateCounts();
  const Weight count = sum / kUnitWeight;
  return sum % kUnitWeight == 0 && count < std::ssize(by_count)
             ? by_count[count]
             : Logarithmic(sum);
}

// As much of `weight` as fits beside `others`, but never nothing.
Weight Saturated(Weight weight, Weight others) {
  return std::max<Weight>(1, std::min(weight, kMaxTotalWeight - others));
}

}  // namespace

EdgeChange Window::Add(NodeId u, NodeId v, Weight weight, Time expiry) {
  const EdgeId edge = graph_.FindOrAddEdge(u, v);
  if (edge == sums_.size()) sums_.emplace_back();
  graph_.CountInteraction(edge);

  EdgeSum& state = sums_[edge];
  const Record record = {expiry, Saturated(weight, state.sum), edge,
                         state.generation};
  state.sum += record.weight;
  if (expiry == kNever) return Reweigh(edge);

  if (in_order_.empty() || in_order_.back().expiry <= expiry) {
    in_order_.push_back(record);
  } else {
    out_of_order_.push_back(record);
    std::ranges::push_heap(out_of_order_, ExpiresLater);
  }
  return Reweigh(edge);
}

EdgeChange Window::Remove(EdgeId edge) {
  graph_.CountRemoval();
  sums_[edge].sum = 0;
  ++sums_[edge].generation;
  return Reweigh(edge);
}

std::optional<EdgeChange> Window::ExpireNext() {
  Record record;
  if (NextIsInOrder()) {
    record = in_order_.front();
    in_order_.pop_front();
  } else {
    std::ranges::pop_heap(out_of_order_, ExpiresLater);
    record = out_of_order_.back();
    out_of_order_.pop_back();
  }
  if (IsVoid(record)) return std::nullopt;
  sums_[record.edge].sum -= record.weight;
  return Reweigh(record.edge);
}

void Window::ListExpiring(Time time, size_t limit, NodePairs& pairs) const {
  EdgeIds edges;
  for (const Record& record : in_order_) {
    if (record.expiry > time || edges.size() == limit) break;
    edges.push_back(record.edge);
    graph_.PrefetchEdge(record.edge);
  }
  for (const EdgeId edge : edges) {
    // A void record may name an edge that is gone, or never was.
    if (edge < sums_.size() && graph_.has_edge(edge)) {
      pairs.push_back(graph_.ends(edge));
    }
  }
}

void Window::Prefetch(std::span<const NodePair> pairs) const {
  for (const EdgeId edge : graph_.Prefetch(pairs)) PrefetchItem(sums_, edge);
}

EdgeChange Window::Reweigh(EdgeId edge) {
  const Weight sum = sums_[edge].sum;
  if (sum == 0) return graph_.SetWeight(edge, 0);
  const Weight others = graph_.total_weight() - graph_.weight(edge);
  return graph_.SetWeight(edge, Saturated(Scaled(sum, scale_), others));
}

void Window::Save(Encoder& out) const {
  for (EdgeId edge = 0; edge < sums_.size(); ++edge) {
    if (graph_.has_edge(edge)) out.PutInt(sums_[edge].sum);
  }
  SaveRecords(in_order_, out);
  SaveRecords(out_of_order_, out);
}

// Void records are kept, without weight, since they shape the order in which
// later records of equal expiry will leave.
template <typename Records>
void Window::SaveRecords(const Records& records, Encoder& out) const {
  out.PutUint(records.size());
  Time previous;
  for (const Record& record : records) {
    out.PutInt((record.expiry - previous).count());
    previous = record.expiry;
    out.PutInt(IsVoid(record) ? 0 : record.weight);
    if (!IsVoid(record)) out.PutUint(record.edge);
  }
}

void Window::Load(Decoder& in) {
  sums_.resize(graph_.edge_id_limit());
  std::vector<Weight> unclaimed(sums_.size());
  for (EdgeId edge = 0; edge < sums_.size(); ++edge) {
    if (!graph_.has_edge(edge)) continue;
    unclaimed[edge] = sums_[edge].sum = in.GetInt();
    in.Require(unclaimed[edge] > 0 && unclaimed[edge] < 2 * kMaxTotalWeight,
               "an edge's sum is out of range");
  }
  LoadRecords(in, unclaimed, in_order_);
  LoadRecords(in, unclaimed, out_of_order_);
}

template <typename Records>
void Window::LoadRecords(Decoder& in, std::vector<Weight>& unclaimed,
                         Records& records) {
  uint64_t expiry = 0;  // Unsigned, so that damage cannot overflow it.
  for (size_t left = in.GetCount(); left > 0 && in.ok(); --left) {
    expiry += in.GetInt();
    Record record = {.expiry = Time(Duration(expiry)), .weight = in.GetInt()};
    if (record.weight != 0) {
      record.edge = in.GetBelow(sums_.size());
      if (!in.Require(in.ok() && record.weight > 0 &&
                          record.weight <= unclaimed[record.edge],
                      "an interaction outweighs its edge")) {
        return;
      }
      unclaimed[record.edge] -= record.weight;
    }
    records.push_back(record);
  }
}

}  // namespace shoal
