#ifndef SHOAL_CLIENT_CPP_ADDRESS_H_
#define SHOAL_CLIENT_CPP_ADDRESS_H_

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"

namespace shoal::client {

// The addresses of a list with commas between them, without the spaces around
// each. InvalidArgument unless each is HOST:PORT.
absl::StatusOr<std::vector<std::string>> ParseAddresses(absl::string_view list);

// The HOST of HOST:PORT, without the brackets of an IPv6 address.
std::string HostOf(absl::string_view address);

// Whether HOST:PORT names this machine, so that no proxy could reach it.
bool IsLocalAddress(absl::string_view address);

}  // namespace shoal::client

#endif  // SHOAL_CLIENT_CPP_ADDRESS_H_
