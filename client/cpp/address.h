#ifndef SHOAL_CLIENT_CPP_ADDRESS_H_
#define SHOAL_CLIENT_CPP_ADDRESS_H_

#include <string>

#include "absl/status/status.h"
#include "absl/strings/string_view.h"

namespace shoal::client {

// InvalidArgument unless `address` is HOST:PORT.
absl::Status ValidateAddress(absl::string_view address);

// The HOST of HOST:PORT, without the brackets of an IPv6 address.
std::string HostOf(absl::string_view address);

// Whether HOST:PORT names this machine, so that no proxy could reach it.
bool IsLocalAddress(absl::string_view address);

}  // namespace shoal::client

#endif  // SHOAL_CLIENT_CPP_ADDRESS_H_
