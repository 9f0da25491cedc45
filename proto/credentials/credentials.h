#ifndef SHOAL_PROTO_CREDENTIALS_CREDENTIALS_H_
#define SHOAL_PROTO_CREDENTIALS_CREDENTIALS_H_

// Tokens, certificates and keys, as both ends of a connection read them. gRPC
// would accept a bad one and then fail every handshake without saying why. No
// error here quotes a secret.

#include <string>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"

namespace shoal {

// The metadata that carries a token, and the word before the token in it.
inline constexpr const char* kAuthorizationKey = "authorization";
inline constexpr const char* kBearerScheme = "Bearer ";

// InvalidArgument with the rule, unless `token` may be a bearer token.
absl::Status ValidateToken(absl::string_view token);

// The contents of a file of up to 16 MiB. An error names the path.
absl::StatusOr<std::string> ReadCredentialsFile(const std::string& path);

// The same, for a file that must hold at least one certificate in PEM.
absl::StatusOr<std::string> ReadCertificates(const std::string& path);

// Both in PEM.
struct KeyPair {
  std::string certificates;  // Its own first, and then any intermediate ones.
  std::string key;
};

// Fails unless the key is that of the certificate, and has no password.
absl::StatusOr<KeyPair> ReadKeyPair(const std::string& certificate_path,
                                    const std::string& key_path);

}  // namespace shoal

#endif  // SHOAL_PROTO_CREDENTIALS_CREDENTIALS_H_
