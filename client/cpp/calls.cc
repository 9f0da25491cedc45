#include "client/cpp/calls.h"

#include <random>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/strip.h"

namespace shoal::client {

std::string GraphName(absl::string_view graph) {
  return absl::StrCat("graphs/", absl::StripPrefix(graph, "graphs/"));
}

std::string CommunityName(absl::string_view graph, CommunityId id) {
  return absl::StrCat(GraphName(graph), "/communities/", id);
}

std::string RandomId() {
  std::random_device random;
  return absl::StrFormat("%08x%08x%08x%08x", random(), random(), random(),
                         random());
}

}  // namespace shoal::client
