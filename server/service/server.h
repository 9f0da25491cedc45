#ifndef SHOAL_SERVER_SERVICE_SERVER_H_
#define SHOAL_SERVER_SERVICE_SERVER_H_

#include <chrono>
#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "server/host/host.h"

namespace grpc {
class Server;
}

namespace shoal {

struct ListenAddress {
  std::string host;  // An IPv6 address is in brackets.
  int port = 0;      // Zero picks a free one.

  std::string ToString() const;
};

// Reads HOST:PORT.
absl::StatusOr<ListenAddress> ParseListenAddress(absl::string_view text);

// Serves the API for a Host, with gRPC's health checks and reflection.
class Server {
 public:
  // How long stopping waits for open calls before it cancels them.
  static constexpr std::chrono::seconds kDrainTime{2};

  // `host` must outlive the server.
  static absl::StatusOr<std::unique_ptr<Server>> Start(Host& host,
                                                       ListenAddress address);

  // Closes and drains the host. That waits for any step that is running.
  ~Server();

  // With the real port.
  const ListenAddress& address() const { return address_; }

  // To be called once a second. Ticks the host, and reports its health.
  void Tick();

 private:
  class Service;

  Server(Host& host, ListenAddress address);

  Host& host_;
  ListenAddress address_;
  const std::unique_ptr<Service> service_;
  std::unique_ptr<grpc::Server> grpc_;
};

}  // namespace shoal

#endif  // SHOAL_SERVER_SERVICE_SERVER_H_
