#include "client/cpp/security.h"

#include "core/base/status_macros.h"

namespace shoal::client {

absl::StatusOr<Security> Security::Load(const ClientOptions& options) {
  Security security = {.token = options.token};
  if (!options.token.empty()) {
    SHOAL_RETURN_IF_ERROR(ValidateToken(options.token));
  }
  if (!options.tls) return security;

  const TlsOptions& tls = *options.tls;
  security.tls = true;
  security.server_name = tls.server_name;
  if (tls.cert_file.empty() != tls.key_file.empty()) {
    return absl::InvalidArgumentError(
        "a client certificate and its key must be given together");
  }
  if (!tls.ca_file.empty()) {
    SHOAL_ASSIGN_OR_RETURN(security.authorities, ReadCertificates(tls.ca_file));
  }
  if (!tls.cert_file.empty()) {
    SHOAL_ASSIGN_OR_RETURN(security.identity,
                           ReadKeyPair(tls.cert_file, tls.key_file));
  }
  return security;
}

}  // namespace shoal::client
