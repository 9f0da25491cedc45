#ifndef SHOAL_SERVER_CLUSTER_CLUSTER_METRICS_H_
#define SHOAL_SERVER_CLUSTER_CLUSTER_METRICS_H_

#include <string>

#include "shoal/v1/cluster.pb.h"

namespace shoal {

// As RenderMetrics does for the graphs. `cluster` must have all of them.
std::string RenderClusterMetrics(const v1::GetClusterResponse& cluster);

}  // namespace shoal

#endif  // SHOAL_SERVER_CLUSTER_CLUSTER_METRICS_H_
