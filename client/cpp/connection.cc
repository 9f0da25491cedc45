#include "client/cpp/connection.h"

#include <algorithm>
#include <cstdlib>
#include <random>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/strip.h"
#include "absl/time/time.h"
#include "client/cpp/address.h"
#include "client/cpp/tls_probe.h"
#include "core/base/status_macros.h"
#include "core/base/text.h"
#include "grpcpp/create_channel.h"
#include "grpcpp/security/credentials.h"
#include "grpcpp/support/client_interceptor.h"

namespace shoal::client {
namespace {

constexpr std::chrono::milliseconds kFirstDelay(50);
constexpr std::chrono::milliseconds kLongestDelay(1000);

// A first connection that takes longer than this is looked into.
constexpr std::chrono::milliseconds kUsualConnectTime(250);

namespace hooks = grpc::experimental;

// Puts the token on every call. gRPC's call credentials would do so only over
// TLS, which loopback and a service mesh do not need.
class TokenSender final : public hooks::ClientInterceptorFactoryInterface {
 public:
  explicit TokenSender(const std::string& token)
      : authorization_(kBearerScheme + token) {}

  hooks::Interceptor* CreateClientInterceptor(
      hooks::ClientRpcInfo* /*call*/) override {
    return new OnCall(authorization_);
  }

 private:
  class OnCall final : public hooks::Interceptor {
   public:
    explicit OnCall(std::string authorization)
        : authorization_(std::move(authorization)) {}

    void Intercept(hooks::InterceptorBatchMethods* batch) override {
      if (batch->QueryInterceptionHookPoint(
              hooks::InterceptionHookPoints::PRE_SEND_INITIAL_METADATA)) {
        batch->GetSendInitialMetadata()->emplace(kAuthorizationKey,
                                                 authorization_);
      }
      batch->Proceed();
    }

   private:
    const std::string authorization_;
  };

  const std::string authorization_;
};

std::shared_ptr<grpc::ChannelCredentials> CredentialsFor(
    const Security& security) {
  if (!security.tls) return grpc::InsecureChannelCredentials();
  const KeyPair identity = security.identity.value_or(KeyPair());
  return grpc::SslCredentials({.pem_root_certs = security.authorities,
                               .pem_private_key = identity.key,
                               .pem_cert_chain = identity.certificates});
}

bool MayUseProxy(const std::string& address) {
  return !IsLocalAddress(address) && (std::getenv("grpc_proxy") != nullptr ||
                                      std::getenv("https_proxy") != nullptr ||
                                      std::getenv("http_proxy") != nullptr);
}

std::shared_ptr<grpc::Channel> NewChannel(const std::string& address,
                                          const Security& security) {
  grpc::ChannelArguments arguments;
  if (IsLocalAddress(address)) arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  // The server must allow pings this often, or it hangs up.
  arguments.SetInt(GRPC_ARG_KEEPALIVE_TIME_MS, 20'000);
  arguments.SetInt(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, 10'000);
  // A watch sends nothing, and would otherwise stop pinging after two.
  arguments.SetInt(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  // gRPC would wait for up to two minutes between attempts to connect.
  arguments.SetInt(GRPC_ARG_INITIAL_RECONNECT_BACKOFF_MS, 100);
  arguments.SetInt(GRPC_ARG_MAX_RECONNECT_BACKOFF_MS, kLongestDelay.count());
  if (!security.server_name.empty()) {
    arguments.SetSslTargetNameOverride(security.server_name);
  }
  std::vector<std::unique_ptr<hooks::ClientInterceptorFactoryInterface>>
      senders;
  if (!security.token.empty()) {
    senders.push_back(std::make_unique<TokenSender>(security.token));
  }
  return hooks::CreateCustomChannelWithInterceptors(
      absl::StrCat("dns:///", address), CredentialsFor(security), arguments,
      std::move(senders));
}

gpr_timespec DeadlineAfter(Duration timeout) {
  if (timeout == kForever) return gpr_inf_future(GPR_CLOCK_MONOTONIC);
  return gpr_time_add(gpr_now(GPR_CLOCK_MONOTONIC),
                      gpr_time_from_micros(timeout.count(), GPR_TIMESPAN));
}

// A server that is stopping cancels the calls that it has no time for.
bool IsTransient(const absl::Status& status) {
  return absl::IsUnavailable(status) || absl::IsCancelled(status);
}

// From half of `delay` up to all of it, so that clients do not return in step.
Duration Jittered(Duration delay) {
  std::random_device random;
  return Duration(std::uniform_int_distribution<int64_t>(
      delay.count() / 2, delay.count())(random));
}

}  // namespace

absl::StatusOr<std::shared_ptr<const Connection>> Connection::Open(
    const std::string& address, ClientOptions options) {
  SHOAL_RETURN_IF_ERROR(ValidateAddress(address));
  SHOAL_ASSIGN_OR_RETURN(Security security, Security::Load(options));
  if (!security.token.empty() && !security.tls && !IsLocalAddress(address)) {
    options.note("warning: without TLS, the network can read the token");
  }
  const Duration timeout = options.connect_timeout;
  const Duration usual = std::min<Duration>(timeout, kUsualConnectTime);
  auto connection = std::make_shared<const Connection>(
      address, std::move(options), std::move(security));
  if (connection->AwaitReady(usual)) return connection;
  SHOAL_RETURN_IF_ERROR(connection->CheckTls());
  if (connection->AwaitReady(timeout == kForever ? timeout : timeout - usual)) {
    return connection;
  }
  return absl::UnavailableError(absl::StrCat(
      "cannot connect to ", Printable(address), "; is shoald running there?"));
}

Connection::Connection(std::string address, ClientOptions options,
                       Security security)
    : address_(std::move(address)),
      options_(std::move(options)),
      security_(std::move(security)),
      channel_(NewChannel(address_, security_)),
      stub_(v1::Shoal::NewStub(channel_)) {}

bool Connection::AwaitReady(Duration timeout) const {
  return channel_->WaitForConnected(DeadlineAfter(timeout));
}

absl::Status Connection::CheckTls() const {
  // The check connects directly, which a proxy's user may not want.
  if (MayUseProxy(address_)) return absl::OkStatus();
  return CheckTlsAgreement(address_, security_);
}

void Connection::SetDeadline(grpc::ClientContext& context) const {
  context.set_deadline(DeadlineAfter(options_.call_timeout));
}

absl::Status Connection::Explain(const grpc::Status& status) const {
  absl::Status converted(static_cast<absl::StatusCode>(status.error_code()),
                         Printable(status.error_message()));
  std::string problem;
  if (IsTransient(converted)) {
    problem = absl::StrCat("is unavailable (", converted.message(), ")");
  } else if (absl::IsDeadlineExceeded(converted)) {
    problem = absl::StrCat("did not answer within ",
                           FormatDuration(options_.call_timeout));
  } else if (absl::IsUnimplemented(converted)) {
    problem = "does not know this call: it is older, or not a shoald";
  } else {
    return converted;
  }
  return {converted.code(),
          absl::StrCat("the server at ", address_, " ", problem)};
}

absl::Status Retrier::AwaitRetry(const absl::Status& failure) {
  const ClientOptions& options = connection_.options();
  if (!IsTransient(failure) || options.patience == Duration::zero() ||
      cancelled()) {
    return failure;
  }
  if (!failing_since_) {
    failing_since_ = Clock::now();
    delay_ = kFirstDelay;
    options.note(absl::StrCat(failure.message(), "; trying again"));
  }
  while (true) {
    if (std::chrono::floor<Duration>(Clock::now() - *failing_since_) >=
        options.patience) {
      return absl::UnavailableError(
          absl::StrCat(failure.message(), "; gave up after ",
                       FormatDuration(options.patience)));
    }
    if (cancelled_.WaitForNotificationWithTimeout(
            absl::FromChrono(Jittered(delay_)))) {
      return failure;
    }
    delay_ = std::min<Duration>(2 * delay_, kLongestDelay);
    if (connection_.AwaitReady(delay_)) return absl::OkStatus();
    // The server may have come back with other settings.
    if (delay_ == kLongestDelay) SHOAL_RETURN_IF_ERROR(connection_.CheckTls());
  }
}

void Retrier::Succeeded() {
  if (!std::exchange(failing_since_, std::nullopt)) return;
  connection_.options().note(
      absl::StrCat("the server at ", connection_.address(), " is back"));
}

std::string GraphName(absl::string_view graph) {
  return absl::StrCat("graphs/", absl::StripPrefix(graph, "graphs/"));
}

std::string RandomId() {
  std::random_device random;
  return absl::StrFormat("%08x%08x%08x%08x", random(), random(), random(),
                         random());
}

}  // namespace shoal::client
