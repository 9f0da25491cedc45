#ifndef SHOAL_CLIENT_CPP_CONNECTION_H_
#define SHOAL_CLIENT_CPP_CONNECTION_H_

// Internal to the library: what Client, Producer and Watcher share.

#include <chrono>
#include <memory>
#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "absl/synchronization/notification.h"
#include "client/cpp/security.h"
#include "client/cpp/types.h"
#include "grpcpp/channel.h"
#include "grpcpp/client_context.h"
#include "shoal/v1/shoal.grpc.pb.h"

namespace shoal::client {

// A channel to one server. Thread-safe.
class Connection {
 public:
  // Fails as Client::Connect says.
  static absl::StatusOr<std::shared_ptr<const Connection>> Open(
      const std::string& address, ClientOptions options);

  Connection(std::string address, ClientOptions options, Security security);

  // Whether the channel is connected within `timeout`.
  bool AwaitReady(Duration timeout) const;

  // For a channel that does not connect: the cause, if that is a disagreement
  // about TLS, which no waiting will mend.
  absl::Status CheckTls() const;

  // Gives `context` the deadline of one attempt at a call.
  void SetDeadline(grpc::ClientContext& context) const;

  // `status`, saying which server it was where gRPC's own message does not.
  absl::Status Explain(const grpc::Status& status) const;

  const std::string& address() const { return address_; }
  const ClientOptions& options() const { return options_; }
  const std::shared_ptr<grpc::Channel>& channel() const { return channel_; }
  v1::Shoal::Stub& stub() const { return *stub_; }

 private:
  const std::string address_;
  const ClientOptions options_;
  const Security security_;
  const std::shared_ptr<grpc::Channel> channel_;
  const std::unique_ptr<v1::Shoal::Stub> stub_;
};

// Paces the attempts of one call or stream while the server is unavailable.
class Retrier {
 public:
  explicit Retrier(const Connection& connection) : connection_(connection) {}

  // Waits, longer each time, and returns OK when another attempt is worth
  // making. Otherwise returns the error to report: `failure` is of a lasting
  // kind, patience has run out, or Cancel was called.
  absl::Status AwaitRetry(const absl::Status& failure);

  // The server has answered, so the next failure starts afresh.
  void Succeeded();

  // Any thread may call these two; Cancel at most once.
  void Cancel() { cancelled_.Notify(); }
  bool cancelled() const { return cancelled_.HasBeenNotified(); }

 private:
  using Clock = std::chrono::steady_clock;

  const Connection& connection_;
  absl::Notification cancelled_;
  std::optional<Clock::time_point> failing_since_;
  Duration delay_ = Duration::zero();
};

// "graphs/{graph}", whether or not `graph` has that prefix.
std::string GraphName(absl::string_view graph);

// 128 random bits in hexadecimal.
std::string RandomId();

}  // namespace shoal::client

#endif  // SHOAL_CLIENT_CPP_CONNECTION_H_
