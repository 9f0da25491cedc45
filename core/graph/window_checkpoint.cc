// How a Window is saved and loaded.

#include <span>

#include "core/base/interrupt.h"
#include "core/graph/window.h"

namespace shoal {
namespace {

// Format 1 has no generations: a void record has no weight and no edge.
void GetRecordsOfFormat1(Decoder& in, RecordQueue::Visitor visit) {
  uint64_t expiry = 0;  // Unsigned, so that damage cannot overflow it.
  for (size_t left = in.GetCount(); left > 0 && in.ok(); --left) {
    expiry += in.GetInt();
    WindowRecord record = {Time(Duration(expiry)), in.GetInt()};
    if (record.weight != 0) record.edge = in.GetBelow(UINT32_MAX);
    visit({&record, 1});
  }
}

}  // namespace

void Window::SaveEdge(EdgeId edge, Encoder& out) const {
  sums_.Save(edge, out);
  out.PutUints(GenerationOf(edge));
}

void Window::LoadEdge(EdgeId edge, Decoder& in) {
  LoadSum(edge, in);
  LoadGeneration(edge, in.GetUint());
}

void Window::SaveEdges(EdgeRun run, Encoder& out) const {
  run.SaveColumn(out, [&](EdgeId edge) { return sums_.code(edge); });
  run.SaveColumn(out, [&](EdgeId edge) {
    return sums_.code(edge) == 0 ? 0 : GenerationOf(edge);
  });
}

std::vector<Weight> Window::LoadEdges(EdgeRun run,
                                      const std::vector<bool>& loaded,
                                      Decoder& in) {
  sums_.GrowTo(graph_.edge_id_limit());
  const std::vector<uint64_t> codes = run.LoadColumn(in);
  const std::vector<uint64_t> generations = run.LoadColumn(in);
  std::vector<Weight> weights(run.size);
  for (uint32_t at = 0; at < run.size; ++at) {
    const EdgeId edge = run.first + at;
    if (loaded[edge]) continue;
    sums_.LoadCode(edge, codes[at], in);
    LoadGeneration(edge, generations[at]);
    if (sums_[edge] > 0) weights[at] = FullWeight(sums_[edge]);
  }
  return weights;
}

std::vector<EdgeId> Window::IrregularEdges() const {
  std::vector<EdgeId> edges = sums_.WithCarries();
  for (const auto& [last_interaction, edge] : capped_) edges.push_back(edge);
  return edges;
}

void Window::LoadGeneration(EdgeId edge, uint32_t generation) {
  if (generation == 0) return;
  generations_.GrowTo(edge + size_t{1});
  generations_[edge] = generation;
}

void Window::LoadSum(EdgeId edge, Decoder& in) {
  sums_.GrowTo(graph_.edge_id_limit());
  sums_.Load(edge, in);
}

void Window::FindCapped() {
  // No other scale comes near the limit.
  if (scale_ != WeightScale::kSum) return;
  for (NodeId node = 0; node < graph_.nodes().id_limit(); ++node) {
    PollInterrupt();
    for (const Neighbor& neighbor : graph_.neighbors(node)) {
      if (neighbor.weight < FullWeight(sums_[neighbor.edge])) {
        ListAsCapped(neighbor.edge);
      }
    }
  }
}

void Window::SaveRecords(Encoder& out) const { expiries_.Save(out); }

void Window::LoadRecords(Decoder& in) {
  LoadRecords(in, RecordQueue::LoadList);
}

void Window::LoadFormat1(Decoder& in) {
  for (EdgeId edge = 0; edge < graph_.edge_id_limit(); ++edge) {
    if (graph_.has_edge(edge)) LoadSum(edge, in);
  }
  LoadRecords(in, GetRecordsOfFormat1);
}

// Void records are kept, without weight, since expiry_count includes them.
void Window::LoadRecords(Decoder& in, ListReader read) {
  sums_.GrowTo(graph_.edge_id_limit());
  if (in.ok()) FindCapped();
  EdgeSums unclaimed = sums_;
  const auto checked = [&](WindowRecord record) -> WindowRecord {
    if (record.weight == 0 ||
        !in.Require(record.edge < sums_.size(), "an interaction has no edge") ||
        sums_[record.edge] == 0 || IsVoid(record) ||
        !in.Require(record.weight > 0 && record.weight <= kMaxTotalWeight &&
                        record.weight <= unclaimed[record.edge],
                    "an interaction outweighs its edge")) {
      return {record.expiry};
    }
    unclaimed.Subtract(record.edge, record.weight);
    return record;
  };
  const auto push = [&](std::span<const WindowRecord> records) {
    for (const WindowRecord& record : records) {
      sums_.Prefetch(record.edge);
      unclaimed.Prefetch(record.edge);
    }
    for (const WindowRecord& record : records) {
      PollInterrupt();
      if (!in.Require(record.expiry != kNever, "an expiry is out of range"))
        return;
      expiries_.Push(checked(record));
    }
  };
  read(in, push);  // The runs.
  read(in, push);  // The strays.
}

}  // namespace shoal
