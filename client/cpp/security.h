#ifndef SHOAL_CLIENT_CPP_SECURITY_H_
#define SHOAL_CLIENT_CPP_SECURITY_H_

// Internal to the library: a client's token and TLS, with their files read.

#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "client/cpp/types.h"
#include "proto/credentials/credentials.h"

namespace shoal::client {

struct Security {
  // InvalidArgument if `options` contradict themselves or the token cannot be
  // one; FailedPrecondition if a file cannot be used.
  static absl::StatusOr<Security> Load(const ClientOptions& options);

  std::string token;
  bool tls = false;
  std::string authorities;  // In PEM. Empty means those of the system.
  std::optional<KeyPair> identity;
  std::string server_name;  // Empty means the address's host.
};

}  // namespace shoal::client

#endif  // SHOAL_CLIENT_CPP_SECURITY_H_
