#ifndef SHOAL_SERVER_CLUSTER_STATUS_SERVICE_H_
#define SHOAL_SERVER_CLUSTER_STATUS_SERVICE_H_

// What a node tells operators of its cluster.

#include <memory>
#include <string>

#include "grpcpp/impl/service_type.h"
#include "server/access/gate.h"
#include "server/cluster/node.h"

namespace shoal {

// shoal.v1.Cluster. Both references must outlive it.
std::unique_ptr<grpc::Service> NewStatusService(const ClusterNode& node,
                                                const Gate& gate);

// As RenderMetrics does for the graphs.
std::string RenderClusterMetrics(const ClusterNode& node, const Caller& caller);

}  // namespace shoal

#endif  // SHOAL_SERVER_CLUSTER_STATUS_SERVICE_H_
