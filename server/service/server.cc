#include "server/service/server.h"

#include <utility>

#include "absl/memory/memory.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "core/base/text.h"
#include "google/protobuf/stubs/logging.h"
#include "grpc/support/log.h"
#include "grpcpp/ext/proto_server_reflection_plugin.h"
#include "grpcpp/health_check_service_interface.h"
#include "grpcpp/security/server_credentials.h"
#include "grpcpp/server.h"
#include "grpcpp/server_builder.h"
#include "server/base/log.h"
#include "server/service/calls.h"
#include "server/service/reactors.h"
#include "shoal/v1/shoal.grpc.pb.h"

namespace shoal {
namespace {

// Calls may wait for the disk, so they have more threads than there are cores.
constexpr size_t kMaxCallWorkers = 64;

using Context = grpc::CallbackServerContext;
using Unary = grpc::ServerUnaryReactor;

// `Base` with each of `Mixins` on top.
template <typename Base, template <typename> typename... Mixins>
struct Mixed : Base {};
template <typename Base, template <typename> typename First,
          template <typename> typename... Rest>
struct Mixed<Base, First, Rest...> : Mixed<First<Base>, Rest...> {};

// The generated CallbackService, but with the pushes as bytes.
using GeneratedService =
    Mixed<v1::Shoal::Service, v1::Shoal::WithCallbackMethod_CreateGraph,
          v1::Shoal::WithCallbackMethod_GetGraph,
          v1::Shoal::WithCallbackMethod_ListGraphs,
          v1::Shoal::WithCallbackMethod_UpdateGraph,
          v1::Shoal::WithCallbackMethod_SeedGraph,
          v1::Shoal::WithCallbackMethod_DeleteGraph,
          v1::Shoal::WithRawCallbackMethod_Push,
          v1::Shoal::WithRawCallbackMethod_StreamPush,
          v1::Shoal::WithCallbackMethod_GetProducer,
          v1::Shoal::WithCallbackMethod_Flush,
          v1::Shoal::WithCallbackMethod_AdvanceClock,
          v1::Shoal::WithCallbackMethod_Watch,
          v1::Shoal::WithCallbackMethod_ListCommunities,
          v1::Shoal::WithCallbackMethod_GetCommunity,
          v1::Shoal::WithCallbackMethod_GetNode,
          v1::Shoal::WithCallbackMethod_ListNeighbors,
          v1::Shoal::WithCallbackMethod_RankBridges,
          v1::Shoal::WithCallbackMethod_ListPeripheries,
          v1::Shoal::WithCallbackMethod_GetGraphStats,
          v1::Shoal::WithCallbackMethod_GetCommunityStats>;

void RouteLibraryLogs() {
  gpr_set_log_function([](gpr_log_func_args* entry) {
    Log(entry->severity == GPR_LOG_SEVERITY_ERROR ? LogLevel::kWarning
                                                  : LogLevel::kDebug,
        "grpc: ", entry->message);
  });
  // Its complaints are about clients' messages, and the clients are told.
  google::protobuf::SetLogHandler([](google::protobuf::LogLevel level,
                                     const char* /*file*/, int /*line*/,
                                     const std::string& message) {
    Log(level == google::protobuf::LOGLEVEL_FATAL ? LogLevel::kError
                                                  : LogLevel::kDebug,
        "protobuf: ", message);
  });
}

void SetChannelOptions(grpc::ServerBuilder& builder) {
  // By default a second server would silently share the port.
  builder.AddChannelArgument(GRPC_ARG_ALLOW_REUSEPORT, 0);
  // Clients ping every 20 s, also without calls. By default that gets them
  // disconnected.
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_PERMIT_WITHOUT_CALLS, 1);
  builder.AddChannelArgument(
      GRPC_ARG_HTTP2_MIN_RECV_PING_INTERVAL_WITHOUT_DATA_MS, 5'000);
  // Our own pings free the streams of a client whose machine has gone.
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIME_MS, 300'000);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, 60'000);
}

}  // namespace

// Hands each call to a worker, so that gRPC's own threads never wait.
class Server::Service final : public GeneratedService {
 public:
  explicit Service(Host& host) : host_(host) {}

 private:
#define SHOAL_UNARY(Method, Request, Response)                            \
  Unary* Method(Context* context, const v1::Request* request,             \
                Response* response) override { /* NOLINT: it is a type */ \
    return Run(calls::Method, *context, *request, *response);             \
  }
  SHOAL_UNARY(CreateGraph, CreateGraphRequest, v1::Graph)
  SHOAL_UNARY(GetGraph, GetGraphRequest, v1::Graph)
  SHOAL_UNARY(ListGraphs, ListGraphsRequest, v1::ListGraphsResponse)
  SHOAL_UNARY(UpdateGraph, UpdateGraphRequest, v1::Graph)
  SHOAL_UNARY(SeedGraph, SeedGraphRequest, v1::SeedGraphResponse)
  SHOAL_UNARY(DeleteGraph, DeleteGraphRequest, google::protobuf::Empty)
  SHOAL_UNARY(GetProducer, GetProducerRequest, v1::Producer)
  SHOAL_UNARY(Flush, FlushRequest, v1::FlushResponse)
  SHOAL_UNARY(AdvanceClock, AdvanceClockRequest, v1::AdvanceClockResponse)
  SHOAL_UNARY(ListCommunities, ListCommunitiesRequest,
              v1::ListCommunitiesResponse)
  SHOAL_UNARY(GetCommunity, GetCommunityRequest, v1::GetCommunityResponse)
  SHOAL_UNARY(GetNode, GetNodeRequest, v1::GetNodeResponse)
  SHOAL_UNARY(ListNeighbors, ListNeighborsRequest, v1::ListNeighborsResponse)
  SHOAL_UNARY(RankBridges, RankBridgesRequest, v1::RankBridgesResponse)
  SHOAL_UNARY(ListPeripheries, ListPeripheriesRequest,
              v1::ListPeripheriesResponse)
  SHOAL_UNARY(GetGraphStats, GetGraphStatsRequest, v1::GraphStats)
  SHOAL_UNARY(GetCommunityStats, GetCommunityStatsRequest, v1::CommunityStats)
#undef SHOAL_UNARY

  Unary* Push(Context* context, const grpc::ByteBuffer* request,
              grpc::ByteBuffer* response) override {
    return Run(PushBytes, *context, *request, *response);
  }

  grpc::ServerBidiReactor<grpc::ByteBuffer, grpc::ByteBuffer>* StreamPush(
      Context* /*context*/) override {
    return StartPushStream(host_, call_workers_);
  }

  grpc::ServerWriteReactor<v1::WatchResponse>* Watch(
      Context* /*context*/, const v1::WatchRequest* request) override {
    return StartWatch(host_, watch_workers_, *request);
  }

  // `call` is of either kind in calls.h.
  template <typename Call, typename Request, typename Response>
  Unary* Run(Call* call, Context& context, const Request& request,
             Response& response) {
    Unary* reactor = context.DefaultReactor();
    call_workers_.Post([this, call, reactor, &request, &response] {
      const Done finish = [reactor](const absl::Status& status) {
        reactor->Finish(ToGrpc(status));
      };
      if constexpr (std::is_invocable_v<Call, Host&, Request, Response&>) {
        finish(call(host_, request, response));
      } else {
        const absl::Status refusal = call(host_, request, response, finish);
        if (!refusal.ok()) finish(refusal);
      }
    });
    return reactor;
  }

  Host& host_;
  WorkerPool call_workers_{kMaxCallWorkers};
  // Apart, so that no push queues behind a crowd of subscribers.
  WorkerPool watch_workers_{CoreCount()};
};

std::string ListenAddress::ToString() const {
  return absl::StrCat(host, ":", port);
}

absl::StatusOr<ListenAddress> ParseListenAddress(absl::string_view text) {
  const size_t colon = text.rfind(':');
  ListenAddress address = {std::string(text.substr(0, colon))};
  const bool bracketed = absl::StartsWith(address.host, "[");
  if (colon == absl::string_view::npos || address.host.empty() ||
      (absl::StrContains(address.host, ':') && !bracketed) ||
      !absl::SimpleAtoi(text.substr(colon + 1), &address.port) ||
      address.port < 0 || address.port > 65535) {
    return absl::InvalidArgumentError(absl::StrCat(
        Quote(text), " is not HOST:PORT, as in 127.0.0.1:7465 or [::1]:7465"));
  }
  return address;
}

Server::Server(Host& host, ListenAddress address)
    : host_(host),
      address_(std::move(address)),
      service_(std::make_unique<Service>(host)) {}

absl::StatusOr<std::unique_ptr<Server>> Server::Start(Host& host,
                                                      ListenAddress address) {
  RouteLibraryLogs();
  grpc::EnableDefaultHealthCheckService(true);
  grpc::reflection::InitProtoReflectionServerBuilderPlugin();

  const std::string wanted = address.ToString();
  auto server = absl::WrapUnique(new Server(host, std::move(address)));
  grpc::ServerBuilder builder;
  SetChannelOptions(builder);
  builder.AddListeningPort(wanted, grpc::InsecureServerCredentials(),
                           &server->address_.port);
  builder.RegisterService(server->service_.get());
  server->grpc_ = builder.BuildAndStart();
  if (server->grpc_ == nullptr) {
    return absl::UnavailableError(absl::StrCat(
        "cannot listen on ", wanted,
        ": the port is taken or closed to this user, or the host is not this "
        "machine; give --listen another address"));
  }
  server->grpc_->GetHealthCheckService()->SetServingStatus(
      v1::Shoal::service_full_name(), true);
  return server;
}

Server::~Server() {
  if (grpc_ == nullptr) return;
  grpc_->GetHealthCheckService()->Shutdown();
  host_.Close();
  grpc_->Shutdown(std::chrono::system_clock::now() + kDrainTime);
  // The replies to cancelled streams still pass through our workers.
  host_.Drain();
}

void Server::Tick() {
  host_.Tick();
  if (!host_.health().ok()) {
    grpc_->GetHealthCheckService()->Shutdown();  // NOT_SERVING, for good.
  }
}

}  // namespace shoal
