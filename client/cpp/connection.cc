#include "client/cpp/connection.h"

#include <algorithm>
#include <random>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/strip.h"
#include "absl/time/time.h"
#include "client/cpp/address.h"
#include "core/base/text.h"
#include "grpcpp/create_channel.h"
#include "grpcpp/security/credentials.h"

namespace shoal::client {
namespace {

constexpr std::chrono::milliseconds kFirstDelay(50);
constexpr std::chrono::milliseconds kLongestDelay(1000);

std::shared_ptr<grpc::Channel> NewChannel(const std::string& address) {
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
  return grpc::CreateCustomChannel(absl::StrCat("dns:///", address),
                                   grpc::InsecureChannelCredentials(),
                                   arguments);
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

Connection::Connection(std::string address, ClientOptions options)
    : address_(std::move(address)),
      options_(std::move(options)),
      channel_(NewChannel(address_)),
      stub_(v1::Shoal::NewStub(channel_)) {}

bool Connection::AwaitReady(Duration timeout) const {
  return channel_->WaitForConnected(DeadlineAfter(timeout));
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
  do {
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
  } while (!connection_.AwaitReady(delay_));
  return absl::OkStatus();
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
