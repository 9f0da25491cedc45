#include "server/service/endpoint.h"

#include <arpa/inet.h>

#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "core/base/text.h"

namespace shoal {

std::string ListenAddress::ToString() const {
  return absl::StrCat(host, ":", port);
}

bool ListenAddress::IsLoopback() const {
  in_addr v4;
  if (inet_pton(AF_INET, host.c_str(), &v4) == 1) {
    return ntohl(v4.s_addr) >> IN_CLASSA_NSHIFT == IN_LOOPBACKNET;
  }
  return host == "[::1]" || absl::EqualsIgnoreCase(host, "localhost");
}

absl::StatusOr<ListenAddress> ParseListenAddress(absl::string_view text) {
  const size_t colon = text.rfind(':');
  ListenAddress address = {std::string(text.substr(0, colon))};
  const bool bracketed = absl::StartsWith(address.host, "[");
  if (colon == absl::string_view::npos || address.host.empty() ||
      (absl::StrContains(address.host, ':') && !bracketed) ||
      !absl::SimpleAtoi(text.substr(colon + 1), &address.port) ||
      address.port < 0 || address.port > 65535) {
    return absl::InvalidArgumentError(absl::StrCat(
        Quote(text), " is not HOST:PORT, as in 127.0.0.1:7465 or [::1]:7465"));
  }
  return address;
}

}  // namespace shoal
