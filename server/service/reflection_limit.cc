#include "server/service/reflection_limit.h"

#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/match.h"
#include "grpc/grpc.h"
#include "grpcpp/server_context.h"
#include "grpcpp/support/server_interceptor.h"
#include "server/base/quota.h"

namespace shoal {
namespace {

namespace hooks = grpc::experimental;

// Lives as long as its call, which it ends at the start if it got no place.
class ReflectionPlace final : public hooks::Interceptor {
 public:
  ReflectionPlace(grpc::ServerContextBase& call,
                  absl::StatusOr<Quota::Share> place)
      : call_(call), place_(std::move(place)) {}

  void Intercept(hooks::InterceptorBatchMethods* batch) override {
    if (!place_.ok() &&
        batch->QueryInterceptionHookPoint(
            hooks::InterceptionHookPoints::POST_RECV_INITIAL_METADATA)) {
      // Unlike TryCancel, this tells the client why.
      grpc_call_cancel_with_status(
          call_.c_call(), GRPC_STATUS_RESOURCE_EXHAUSTED,
          std::string(place_.status().message()).c_str(), nullptr);
    }
    batch->Proceed();
  }

 private:
  grpc::ServerContextBase& call_;
  const absl::StatusOr<Quota::Share> place_;
};

class ReflectionLimit final : public hooks::ServerInterceptorFactoryInterface {
 public:
  explicit ReflectionLimit(size_t streams)
      : places_({"reflection streams", streams}) {}

  hooks::Interceptor* CreateServerInterceptor(
      hooks::ServerRpcInfo* call) override {
    if (!absl::StartsWith(absl::NullSafeStringView(call->method()),
                          "/grpc.reflection.")) {
      return nullptr;
    }
    return new ReflectionPlace(*call->server_context(),
                               places_.Take("this server"));
  }

 private:
  Quota places_;
};

}  // namespace

void LimitReflection(grpc::ServerBuilder& builder, size_t streams) {
  std::vector<std::unique_ptr<hooks::ServerInterceptorFactoryInterface>> limits;
  limits.push_back(std::make_unique<ReflectionLimit>(streams));
  builder.experimental().SetInterceptorCreators(std::move(limits));
}

}  // namespace shoal
