#include "server/web/api_routes.h"

#include <algorithm>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "core/base/status_macros.h"
#include "core/base/text.h"
#include "server/web/parameters.h"
#include "shoal/v1/shoal.pb.h"

namespace shoal {
namespace {

struct ApiRoute {
  const char* pattern;  // After "/v1/". A '*' is any one segment.
  const char* method;
  const char* field;  // It gets the path up to the last '*'.
};

// Only methods that change nothing belong here.
constexpr ApiRoute kApiRoutes[] = {
    {"graphs", "ListGraphs", nullptr},
    {"graphs/*", "GetGraph", "name"},
    {"graphs/*/bridges", "RankBridges", "graph"},
    {"graphs/*/changes", "ListCommunityChanges", "graph"},
    {"graphs/*/communities", "ListCommunities", "parent"},
    {"graphs/*/communities/*", "GetCommunity", "name"},
    {"graphs/*/communities/*/lineage", "ListLineage", "name"},
    {"graphs/*/communities/*/stats", "GetCommunityStats", "name"},
    {"graphs/*/communities/*/subgraph", "GetSubgraph", "name"},
    {"graphs/*/edges", "ListEdges", "graph"},
    {"graphs/*/events", "ListEvents", "graph"},
    {"graphs/*/largest", "RankCommunities", "graph"},
    {"graphs/*/memberships", "ListMemberships", "graph"},
    {"graphs/*/neighbors", "ListNeighbors", "graph"},
    {"graphs/*/node", "GetNode", "graph"},
    {"graphs/*/peripheries", "ListPeripheries", "graph"},
    {"graphs/*/stats", "GetGraphStats", "graph"},
    {"graphs/*/timeline", "GetTimeline", "graph"},
    {"graphs/*/watch", "Watch", "graph"},
};

using Segments = std::vector<absl::string_view>;

bool Matches(absl::string_view wanted, absl::string_view segment) {
  return wanted == "*" ? !segment.empty() : wanted == segment;
}

absl::StatusOr<ApiCall> CallOf(const ApiRoute& route, const Segments& name,
                               const Url& url) {
  const google::protobuf::ServiceDescriptor* service =
      v1::WatchRequest::descriptor()->file()->FindServiceByName("Shoal");
  ApiCall call = {.method = service->FindMethodByName(route.method)};
  call.request = NewMessage(*call.method->input_type());
  if (route.field != nullptr) {
    call.graph_id = std::string(name[1]);
    SHOAL_RETURN_IF_ERROR(
        SetParameter(route.field, absl::StrJoin(name, "/"), *call.request));
  }
  for (const auto& [key, value] : url.parameters) {
    SHOAL_RETURN_IF_ERROR(SetParameter(key, value, *call.request));
  }
  return call;
}

}  // namespace

absl::StatusOr<ApiCall> ResolveApiCall(const Url& url) {
  absl::string_view path = url.path;
  if (absl::ConsumePrefix(&path, "/v1/")) {
    Segments segments = absl::StrSplit(path, '/');
    for (const ApiRoute& route : kApiRoutes) {
      const Segments pattern = absl::StrSplit(route.pattern, '/');
      if (!std::ranges::equal(pattern, segments, Matches)) continue;
      if (pattern.back() != "*") segments.pop_back();
      return CallOf(route, segments, url);
    }
  }
  return absl::NotFoundError(absl::StrCat("there is nothing at ",
                                          Quote(url.path),
                                          "; the API starts at /v1/graphs"));
}

std::unique_ptr<google::protobuf::Message> NewMessage(
    const google::protobuf::Descriptor& type) {
  return std::unique_ptr<google::protobuf::Message>(
      google::protobuf::MessageFactory::generated_factory()
          ->GetPrototype(&type)
          ->New());
}

}  // namespace shoal
