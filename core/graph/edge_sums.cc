#include "core/graph/edge_sums.h"

namespace shoal {

Weight EdgeSums::Carry(EdgeId edge, Weight remainder) {
  ++carries_[edge];
  return remainder - kMaxTotalWeight;
}

Weight EdgeSums::Borrow(EdgeId edge, Weight remainder) {
  if (--carries_[edge] == 0) carries_.erase(edge);
  return remainder + kMaxTotalWeight;
}

// A negated remainder says that the carries follow.
void EdgeSums::Save(EdgeId edge, Encoder& out) const {
  const uint64_t carries = CarriesOf(edge);
  if (carries == 0) return out.PutUints(ZigZag(RemainderOf(edge)));
  out.PutUints(ZigZag(-RemainderOf(edge)), carries);
}

void EdgeSums::Load(EdgeId edge, Decoder& in) {
  const Weight stored = in.GetInt();
  const uint64_t carries = stored < 0 ? in.GetUint() : 0;
  if (!in.Require(stored != 0 && stored >= -kMaxTotalWeight &&
                      stored < 2 * kMaxTotalWeight && carries <= INT64_MAX,
                  "an edge's sum is out of range")) {
    return;
  }
  if (carries > 0) carries_[edge] = carries;
  // Formats before 4 have no carries, and let a sum pass the limit a little.
  const Weight sum = stored < 0 ? -stored : stored;
  SetRemainder(edge, sum > kMaxTotalWeight ? Carry(edge, sum) : sum);
}

void EdgeSums::LoadCode(EdgeId edge, uint64_t code, Decoder& in) {
  const uint64_t most = kMaxTotalWeight / ((code & 1) != 0 ? 1 : kUnitWeight);
  if (in.Require(code >> 1 <= most, "an edge's sum is out of range")) {
    remainders_.Set(edge, code);
  }
}

std::vector<EdgeId> EdgeSums::WithCarries() const {
  std::vector<EdgeId> edges;
  edges.reserve(carries_.size());
  for (const auto& [edge, carries] : carries_) edges.push_back(edge);
  return edges;
}

}  // namespace shoal
