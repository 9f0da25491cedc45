#include "server/service/names.h"

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "core/base/status_macros.h"
#include "core/base/text.h"
#include "server/base/status.h"
#include "server/host/host.h"

namespace shoal {
namespace {

constexpr absl::string_view kGraphs = "graphs/";
constexpr absl::string_view kCommunities = "/communities/";

}  // namespace

std::string GraphName(absl::string_view graph_id) {
  return absl::StrCat(kGraphs, graph_id);
}

std::string CommunityName(absl::string_view graph_id, CommunityId community) {
  return absl::StrCat(kGraphs, graph_id, kCommunities, community);
}

absl::StatusOr<absl::string_view> ParseGraphName(absl::string_view field,
                                                 absl::string_view name) {
  const absl::string_view id = absl::StripPrefix(name, kGraphs);
  SHOAL_RETURN_IF_ERROR(Prefixed(field, ValidateGraphId(id)));
  return id;
}

absl::StatusOr<CommunityRef> ParseCommunityName(absl::string_view name) {
  CommunityRef ref;
  const size_t middle = name.rfind(kCommunities);
  if (middle == absl::string_view::npos ||
      !absl::SimpleAtoi(name.substr(middle + kCommunities.size()),
                        &ref.community)) {
    return absl::InvalidArgumentError(
        absl::StrCat("name: ", Quote(name),
                     " is not of the form graphs/{graph_id}/communities/{id}"));
  }
  SHOAL_ASSIGN_OR_RETURN(ref.graph_id,
                         ParseGraphName("name", name.substr(0, middle)));
  return ref;
}

}  // namespace shoal
