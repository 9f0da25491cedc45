#ifndef SHOAL_CORE_GRAPH_EDGE_SUMS_H_
#define SHOAL_CORE_GRAPH_EDGE_SUMS_H_

#include <cstddef>
#include <cstdint>
#include <map>
#include <vector>

#include "absl/numeric/int128.h"
#include "core/base/codec.h"
#include "core/base/narrow_vector.h"
#include "core/graph/graph.h"
#include "core/graph/weight.h"

namespace shoal {

// For each edge, an exact sum of weights, however large. A small whole
// number takes a byte, and only one above kMaxTotalWeight more than a Weight.
class EdgeSums {
 public:
  size_t size() const { return remainders_.size(); }
  // New sums are zero.
  void GrowTo(size_t size) { remainders_.GrowTo(size); }

  absl::int128 operator[](EdgeId edge) const {
    return RemainderOf(edge) + absl::int128(CarriesOf(edge)) * kMaxTotalWeight;
  }
  void Prefetch(EdgeId edge) const { remainders_.Prefetch(edge); }

  // `weight` must be positive, and at most kMaxTotalWeight.
  void Add(EdgeId edge, Weight weight) {
    const Weight sum = RemainderOf(edge) + weight;
    SetRemainder(edge, sum > kMaxTotalWeight ? Carry(edge, sum) : sum);
  }
  // The same, and at most the sum.
  void Subtract(EdgeId edge, Weight weight) {
    const Weight rest = RemainderOf(edge) - weight;
    SetRemainder(edge,
                 rest <= 0 && CarriesOf(edge) > 0 ? Borrow(edge, rest) : rest);
  }
  void Clear(EdgeId edge) {
    SetRemainder(edge, 0);
    carries_.erase(edge);
  }
  // The sum of `edge`, which must be zero, becomes that of `source` in `other`.
  void Copy(EdgeId edge, const EdgeSums& other, EdgeId source) {
    SetRemainder(edge, other.RemainderOf(source));
    if (const uint64_t carries = other.CarriesOf(source)) {
      carries_[edge] = carries;
    }
  }

  // One sum, which is not zero.
  void Save(EdgeId edge, Encoder& out) const;
  void Load(EdgeId edge, Decoder& in);

  // A sum without carries as one number, which is small for a small whole one.
  // Its lowest bit says that the others count millionths, and not units.
  uint64_t code(EdgeId edge) const { return remainders_[edge]; }
  void LoadCode(EdgeId edge, uint64_t code, Decoder& in);
  // The edges whose sums have no code.
  std::vector<EdgeId> WithCarries() const;

 private:
  Weight RemainderOf(EdgeId edge) const {
    const uint64_t code = remainders_[edge];
    return static_cast<Weight>(code >> 1) * ((code & 1) != 0 ? 1 : kUnitWeight);
  }
  void SetRemainder(EdgeId edge, uint64_t remainder) {
    remainders_.Set(edge, remainder % kUnitWeight == 0
                              ? remainder / kUnitWeight << 1
                              : remainder << 1 | 1);
  }
  uint64_t CarriesOf(EdgeId edge) const {
    if (carries_.empty()) return 0;
    const auto found = carries_.find(edge);
    return found == carries_.end() ? 0 : found->second;
  }
  // Both return the new remainder.
  Weight Carry(EdgeId edge, Weight remainder);
  Weight Borrow(EdgeId edge, Weight remainder);

  // A sum is its remainder, and kMaxTotalWeight for each carry. Only a sum of
  // zero has a remainder of zero.
  NarrowVector remainders_;
  std::map<EdgeId, uint64_t> carries_;
};

}  // namespace shoal

#endif  // SHOAL_CORE_GRAPH_EDGE_SUMS_H_
