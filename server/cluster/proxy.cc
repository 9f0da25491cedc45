#include "server/cluster/proxy.h"

#include <algorithm>
#include <cstdint>
#include <functional>
#include <utility>

#include "core/base/status_macros.h"
#include "proto/credentials/credentials.h"
#include "server/cluster/graph_listing.h"
#include "server/service/grpc_util.h"

namespace shoal {
namespace {

// At least the sum of AdmissionControl's quotas of calls, so that a client
// first reaches those, on the node that answers. Their errors are more exact.
Quota::Rule ProxiedCallsRule(const Limits& limits) {
  const size_t largest =
      std::max({limits.subscribers, limits.push_streams, limits.calls});
  constexpr size_t kQuotas = AdmissionControl::kCallQuotas;
  return {"open calls; try again later",
          std::min(largest, SIZE_MAX / kQuotas) * kQuotas};
}

}  // namespace

ClusterProxy::ClusterProxy(ClusterNode& node, Peers& peers,
                           const Router& router,
                           std::shared_ptr<grpc::Channel> local)
    : admission_(router.admission()),
      context_{node, peers, std::move(local),
               Quota(ProxiedCallsRule(admission_.limits)),
               Quota(BacklogRule())},
      methods_(router.methods()) {
  // Only the memory of the node that answers counts.
  for (auto& [path, method] : methods_) {
    method.permission = method.permission.WithoutMemoryCheck();
  }
}

grpc::ServerGenericBidiReactor* ClusterProxy::CreateReactor(
    grpc::GenericCallbackServerContext* context) {
  return ReactorOrRefusal(StartCall(*context));
}

void ClusterProxy::EndUnreachableCalls(bool stopping) {
  absl::MutexLock lock(&mutex_);
  std::erase_if(calls_, [&](const std::weak_ptr<ProxiedCall>& weak) {
    const std::shared_ptr<ProxiedCall> call = weak.lock();
    if (call != nullptr) call->EndIfUnreachable(stopping);
    return call == nullptr;
  });
}

void ClusterProxy::Drain() {
  list_workers_.AwaitIdle();
  forward_workers_.AwaitIdle();
}

absl::StatusOr<grpc::ServerGenericBidiReactor*> ClusterProxy::StartCall(
    grpc::GenericCallbackServerContext& context) {
  const auto found = methods_.find(context.method());
  if (found == methods_.end()) return absl::UnimplementedError("");
  const ApiMethod& method = found->second;
  const std::string authorization = MetadataOf(context, kAuthorizationKey);
  SHOAL_ASSIGN_OR_RETURN(
      AuthorizedCall call,
      AuthorizedCall::Authorize(admission_, method.permission, authorization));
  SHOAL_RETURN_IF_ERROR(call.TakeQuota(context_.calls));

  if (method.routing == RoutingPolicy::kGatherGraphs) {
    return new UnaryReactor(
        context, std::move(call), v1::ListGraphsResponse::default_instance(),
        std::bind_front(&ClusterProxy::ListGraphs, this, authorization));
  }
  const auto proxied = std::make_shared<ProxiedCall>(
      context_, forward_workers_,
      ProxiedCall::Info{context.method(), method.routing, authorization,
                        MetadataOf(context, kPeerKeyName)});
  grpc::ServerGenericBidiReactor* reactor =
      StreamReactor::Start(proxied, std::move(call));
  absl::MutexLock lock(&mutex_);
  calls_.push_back(proxied);
  return reactor;
}

void ClusterProxy::ListGraphs(const std::string& authorization,
                              UnaryReactor& reactor) {
  list_workers_.Post([this, authorization, &reactor] {
    if (reactor.cancelled()) return reactor.Respond(absl::CancelledError());
    v1::ListGraphsRequest request;
    absl::Status status = reactor.call().Parse(reactor.request(), request);
    if (status.ok()) {
      status = ListClusterGraphs(
          context_.node, self_, reactor.call().caller(), authorization, request,
          static_cast<v1::ListGraphsResponse&>(reactor.response()));
    }
    reactor.Respond(status);
  });
}

}  // namespace shoal
