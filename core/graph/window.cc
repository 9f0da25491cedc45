#include "core/graph/window.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "core/base/interrupt.h"

namespace shoal {
namespace {

Weight Logarithmic(double sum) { return ToWeight(1 + std::log(sum)); }

// Most sums are small counts of interactions.
std::array<Weight, 256> TabulateCounts() {
  std::array<Weight, 256> table = {};
  for (size_t count = 1; count < table.size(); ++count) {
    table[count] = Logarithmic(static_cast<double>(count));
  }
  return table;
}

// Checkpoints hold sums and not weights, so this is part of their format.
Weight Scaled(Weight sum, WeightScale scale) {
  if (scale == WeightScale::kBinary) return kUnitWeight;
  if (scale == WeightScale::kSum || sum <= kUnitWeight) return sum;
  static const auto by_count = TabulateCounts();
  const Weight count = sum / kUnitWeight;
  return sum % kUnitWeight == 0 && count < std::ssize(by_count)
             ? by_count[count]
             : Logarithmic(ToDouble(sum));
}

}  // namespace

EdgeChange Window::Add(NodeId u, NodeId v, Weight weight, Time expiry) {
  const EdgeId edge = graph_.FindOrAddEdge(u, v);
  Unlist(edge);
  graph_.CountInteraction(edge);
  sums_.GrowTo(edge + size_t{1});
  sums_.Add(edge, weight);
  if (expiry != kNever) {
    expiries_.Push({expiry, weight, edge, GenerationOf(edge)});
  }
  return Reweigh(edge);
}

EdgeChange Window::Remove(EdgeId edge) {
  graph_.CountRemoval();
  graph_.BeforeChange(edge);
  Unlist(edge);
  sums_.Clear(edge);
  generations_.GrowTo(edge + size_t{1});
  ++generations_[edge];
  return Reweigh(edge);
}

std::optional<EdgeChange> Window::ExpireNext() {
  const WindowRecord record = expiries_.Pop();
  if (IsVoid(record)) return std::nullopt;
  graph_.BeforeChange(record.edge);
  Unlist(record.edge);
  sums_.Subtract(record.edge, record.weight);
  return Reweigh(record.edge);
}

void Window::Renumber(std::span<const EdgeId> new_ids) {
  Window old(graph_, scale_);
  std::swap(sums_, old.sums_);
  std::swap(generations_, old.generations_);
  std::swap(expiries_, old.expiries_);
  std::swap(capped_, old.capped_);
  sums_.GrowTo(graph_.edge_id_limit());
  for (EdgeId edge = 0; edge < new_ids.size(); ++edge) {
    if (new_ids[edge] != kNoEdge) sums_.Copy(new_ids[edge], old.sums_, edge);
  }
  for (const auto& [last_interaction, edge] : old.capped_) {
    capped_.emplace(last_interaction, new_ids[edge]);
  }
  while (old.expiry_count() > 0) {
    PollInterrupt();
    const WindowRecord record = old.expiries_.Pop();
    if (old.IsVoid(record)) continue;
    expiries_.Push({record.expiry, record.weight, new_ids[record.edge]});
  }
}

Weight Window::FullWeight(absl::int128 sum) const {
  if (sum <= kMaxTotalWeight) return Scaled(static_cast<Weight>(sum), scale_);
  return scale_ == WeightScale::kLog
             ? Logarithmic(static_cast<double>(sum) / kUnitWeight)
             : Scaled(kMaxTotalWeight, scale_);
}

EdgeChange Window::Reweigh(EdgeId edge) {
  const absl::int128 sum = sums_[edge];
  if (sum == 0) return graph_.SetWeight(edge, 0);
  const Weight full = FullWeight(sum);
  if (full <= kMaxTotalWeight - graph_.total_weight()) [[likely]] {
    return graph_.SetWeight(edge, full);
  }
  const Weight others = graph_.total_weight() - graph_.weight(edge);
  // Never nothing, which would remove the edge.
  const Weight weight = std::clamp<Weight>(kMaxTotalWeight - others, 1, full);
  if (weight < full) ListAsCapped(edge);
  return graph_.SetWeight(edge, weight);
}

}  // namespace shoal
