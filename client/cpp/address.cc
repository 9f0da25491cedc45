#include "client/cpp/address.h"

#include <string>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "core/base/status_macros.h"
#include "core/base/text.h"

namespace shoal::client {
namespace {

absl::Status ValidateAddress(absl::string_view address) {
  const size_t colon = address.rfind(':');
  int port = 0;
  if (colon != 0 && colon != absl::string_view::npos &&
      !absl::StrContains(address, '/') &&
      absl::SimpleAtoi(address.substr(colon + 1), &port) && port >= 1 &&
      port <= 65535) {
    return absl::OkStatus();
  }
  return absl::InvalidArgumentError(
      absl::StrCat("the server's address ", Quote(address),
                   " is not HOST:PORT, as in 127.0.0.1:7465"));
}

}  // namespace

absl::StatusOr<std::vector<std::string>> ParseAddresses(
    absl::string_view list) {
  std::vector<std::string> addresses = absl::StrSplit(list, ',');
  for (std::string& address : addresses) {
    absl::StripAsciiWhitespace(&address);
    SHOAL_RETURN_IF_ERROR(ValidateAddress(address));
  }
  return addresses;
}

std::string HostOf(absl::string_view address) {
  const absl::string_view host = address.substr(0, address.rfind(':'));
  return std::string(absl::StripSuffix(absl::StripPrefix(host, "["), "]"));
}

bool IsLocalAddress(absl::string_view address) {
  const std::string host = absl::AsciiStrToLower(HostOf(address));
  const bool numeric = host.find_first_not_of("0123456789.") == host.npos;
  return (numeric && absl::StartsWith(host, "127.")) || host == "localhost" ||
         absl::EndsWith(host, ".localhost") || host == "::1" ||
         host == "0.0.0.0" || host == "::";
}

}  // namespace shoal::client
