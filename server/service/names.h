#ifndef SHOAL_SERVER_SERVICE_NAMES_H_
#define SHOAL_SERVER_SERVICE_NAMES_H_

// The API's resource names. What cannot be read gives InvalidArgument.

#include <string>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "core/lifecycle/event.h"

namespace shoal {

std::string GraphName(absl::string_view graph_id);
std::string CommunityName(absl::string_view graph_id, CommunityId community);

// The id in `name`, which is the value of `field`. It points into `name`.
absl::StatusOr<absl::string_view> ParseGraphName(absl::string_view field,
                                                 absl::string_view name);

struct CommunityRef {
  absl::string_view graph_id;
  CommunityId community = 0;
};
absl::StatusOr<CommunityRef> ParseCommunityName(absl::string_view name);

}  // namespace shoal

#endif  // SHOAL_SERVER_SERVICE_NAMES_H_
