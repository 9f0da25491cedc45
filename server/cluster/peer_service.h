#ifndef SHOAL_SERVER_CLUSTER_PEER_SERVICE_H_
#define SHOAL_SERVER_CLUSTER_PEER_SERVICE_H_

#include <memory>

#include "grpcpp/impl/service_type.h"
#include "server/cluster/node.h"

namespace shoal {

// shoal.peer.Peer. `node` must outlive it.
std::unique_ptr<grpc::Service> NewPeerService(ClusterNode& node);

}  // namespace shoal

#endif  // SHOAL_SERVER_CLUSTER_PEER_SERVICE_H_
