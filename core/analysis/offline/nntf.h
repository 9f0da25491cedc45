#ifndef SHOAL_CORE_ANALYSIS_OFFLINE_NNTF_H_
#define SHOAL_CORE_ANALYSIS_OFFLINE_NNTF_H_

#include <cstdint>
#include <optional>
#include <span>

#include "absl/status/statusor.h"
#include "core/analysis/offline/frame_series.h"
#include "core/detect/timerank/snapshot.h"

namespace shoal {

// Non-negative tensor factorisation (Gauvin, Panisson and Cattuto, 2014), a
// baseline for TimeRank: approximates each frame's adjacency matrix by
// U diag(Z) V', where U and V hold the nodes' memberships and Z each
// community's activity in that frame. A node has the community of its largest
// entry in U, in every frame that it is in.
//
// We update one column at a time rather than by least squares, and start from a
// spectral clustering of all frames' edges. That chooses the number of factors
// if `k` is unset. OutOfRange if the factors would take too much memory.
absl::StatusOr<FrameLabels> RunNntf(std::span<const Snapshot> frames,
                                    std::optional<uint32_t> k);

}  // namespace shoal

#endif  // SHOAL_CORE_ANALYSIS_OFFLINE_NNTF_H_
