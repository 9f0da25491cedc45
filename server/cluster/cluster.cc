#include "server/cluster/cluster.h"

#include <optional>
#include <utility>

#include "core/base/status_macros.h"
#include "grpcpp/server_builder.h"
#include "server/cluster/cluster_metrics.h"
#include "server/cluster/cluster_registrar.h"
#include "server/cluster/front.h"
#include "server/cluster/node.h"
#include "server/cluster/peer_service.h"
#include "server/cluster/peers.h"
#include "server/cluster/status_service.h"

namespace shoal {
namespace {

class WiredMember final : public ClusterMember {
 public:
  WiredMember(std::string advertise, const std::optional<KeyPair>& identity,
              const std::string& authorities, const Gate& gate)
      : advertise_(std::move(advertise)),
        gate_(gate),
        peers_(identity, authorities) {}

  absl::Status Recover(const DataDirectory& directory, HostOptions host_options,
                       const ClusterOptions& options) {
    host_options.registrar = &registrar_;
    SHOAL_ASSIGN_OR_RETURN(host_, Host::Open(directory, host_options));
    SHOAL_ASSIGN_OR_RETURN(node_, ClusterNode::Open(options, *host_, peers_));
    registrar_.Attach(*node_);
    return absl::OkStatus();
  }

  Host& host() override { return *host_; }

  void Register(grpc::ServerBuilder& builder, const Router& router,
                std::shared_ptr<grpc::Channel> local) override {
    front_ = std::make_unique<Front>(*node_, peers_, router, std::move(local));
    peer_service_ = NewPeerService(*node_);
    status_service_ = NewStatusService(*node_, gate_);
    builder.RegisterService(front_.get());
    builder.RegisterService(peer_service_.get());
    builder.RegisterService(status_service_.get());
  }

  void Open(const ListenAddress& address,
            std::shared_ptr<grpc::Channel> self) override {
    front_->Open(std::move(self));
    node_->Join(advertise_.empty() ? address.ToString() : advertise_);
  }

  absl::Status Tick() override {
    front_->Review(/*stopping=*/false);
    return node_->health();
  }

  std::string Metrics(const Caller& caller) const override {
    return RenderClusterMetrics(DescribeCluster(*node_, caller));
  }

  void Close() override {
    node_->Leave();
    front_->Review(/*stopping=*/true);
  }

  void Drain() override { front_->Drain(); }

 private:
  const std::string advertise_;
  const Gate& gate_;
  Peers peers_;
  ClusterRegistrar registrar_{peers_};
  std::unique_ptr<Host> host_;
  std::unique_ptr<ClusterNode> node_;
  std::unique_ptr<Front> front_;
  std::unique_ptr<grpc::Service> peer_service_;
  std::unique_ptr<grpc::Service> status_service_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<ClusterMember>> ClusterMember::Recover(
    const DataDirectory& directory, HostOptions host_options,
    const ClusterOptions& options, const Endpoint& endpoint, const Gate& gate) {
  std::optional<KeyPair> identity;
  if (endpoint.tls) identity = endpoint.tls->identity;
  std::string authorities;
  if (!options.peer_ca.empty()) {
    SHOAL_ASSIGN_OR_RETURN(authorities, ReadCertificates(options.peer_ca));
  }
  auto member = std::make_unique<WiredMember>(options.advertise, identity,
                                              authorities, gate);
  SHOAL_RETURN_IF_ERROR(
      member->Recover(directory, std::move(host_options), options));
  return member;
}

}  // namespace shoal
