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
  sums_.GrowTo(edge + size_t{1});
  graph_.CountInteraction(edge);

  const WindowRecord record = {expiry, Saturated(weight, sums_[edge]), edge,
                               GenerationOf(edge)};
  sums_[edge] += record.weight;
  if (expiry == kNever) return Reweigh(edge);

  if (in_order_.empty() || in_order_.last_expiry() <= expiry) {
    in_order_.Push(record);
  } else {
    out_of_order_.push_back(record);
    std::ranges::push_heap(out_of_order_, ExpiresLater);
  }
  return Reweigh(edge);
}

EdgeChange Window::Remove(EdgeId edge) {
  graph_.CountRemoval();
  graph_.BeforeChange(edge);
  sums_[edge] = 0;
  generations_.GrowTo(edge + size_t{1});
  ++generations_[edge];
  return Reweigh(edge);
}

std::optional<EdgeChange> Window::ExpireNext() {
  WindowRecord record;
  if (NextIsInOrder()) {
    record = in_order_.head().front();
    in_order_.Pop();
  } else {
    std::ranges::pop_heap(out_of_order_, ExpiresLater);
    record = out_of_order_.back();
    out_of_order_.pop_back();
  }
  if (IsVoid(record)) return std::nullopt;
  graph_.BeforeChange(record.edge);
  sums_[record.edge] -= record.weight;
  return Reweigh(record.edge);
}

EdgeChange Window::Reweigh(EdgeId edge) {
  const Weight sum = sums_[edge];
  if (sum == 0) return graph_.SetWeight(edge, 0);
  const Weight others = graph_.total_weight() - graph_.weight(edge);
  return graph_.SetWeight(edge, Saturated(Scaled(sum, scale_), others));
}

}  // namespace shoal
