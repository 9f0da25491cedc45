#ifndef SHOAL_CORE_DETECT_LEIDEN_RESOLUTION_H_
#define SHOAL_CORE_DETECT_LEIDEN_RESOLUTION_H_

#include <optional>

#include "core/detect/modularity/partition.h"

namespace shoal {

// The resolution, at least 1, at which modularity agrees with the planted
// partition model that fits `partition` best (Newman, Phys. Rev. E 94, 052315,
// 2016). Unset if the groups are no denser inside than between.
std::optional<double> EstimateResolution(const Partition& partition,
                                         Weight mean_edge_weight);

// The same estimate for a graph whose groups all had `volume`. A pair of small
// groups is tested against this too: at the graph's own resolution one stray
// edge would be enough to merge them.
double ResolutionAtScale(const Partition& partition, Weight volume);

}  // namespace shoal

#endif  // SHOAL_CORE_DETECT_LEIDEN_RESOLUTION_H_
