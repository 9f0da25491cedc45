#ifndef SHOAL_CORE_GRAPH_EDGE_RUN_H_
#define SHOAL_CORE_GRAPH_EDGE_RUN_H_

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "core/base/codec.h"

namespace shoal {

// Consecutive edge ids, which a checkpoint holds column by column.
struct EdgeRun {
  static constexpr size_t kMaxSize = 1024;

  // Writes `value_of` each id.
  template <typename ValueOf>
  void SaveColumn(Encoder& out, ValueOf value_of) const {
    std::array<uint64_t, kMaxSize> values;
    for (uint32_t at = 0; at < size; ++at) values[at] = value_of(first + at);
    out.PutColumn(std::span(values).first(size));
  }
  std::vector<uint64_t> LoadColumn(Decoder& in) const {
    std::vector<uint64_t> values(size);
    in.GetColumn(values);
    return values;
  }

  uint32_t first = 0;
  uint32_t size = 0;
};

}  // namespace shoal

#endif  // SHOAL_CORE_GRAPH_EDGE_RUN_H_
