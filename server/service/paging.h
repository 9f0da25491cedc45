#ifndef SHOAL_SERVER_SERVICE_PAGING_H_
#define SHOAL_SERVER_SERVICE_PAGING_H_

// The API's page tokens and sizes. What cannot be read gives InvalidArgument.

#include <cstddef>
#include <cstdint>
#include <string>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "server/history/membership_spans.h"
#include "server/host/membership_index.h"
#include "server/host/state_machine.h"

namespace shoal {

// The token of a listing by name, which continues after `last`. The empty token
// gives the empty name.
std::string NameToken(absl::string_view last);
absl::StatusOr<std::string> ParseNameToken(absl::string_view token);

// Where a listing of communities continues.
struct CommunityCursor {
  std::string scope;  // From calls::TokenScope.
  GraphVersion version;
  Member next;
};
std::string CommunityToken(const CommunityCursor& cursor);
absl::StatusOr<CommunityCursor> ParseCommunityToken(absl::string_view token);

// Where a listing that reads stored events continues. Only ListMemberships has
// open spans in `search`.
struct HistoryCursor {
  std::string scope;  // From calls::TokenScope.
  GraphVersion version;
  MembershipSearch search;
};
std::string HistoryToken(const HistoryCursor& cursor);
absl::StatusOr<HistoryCursor> ParseHistoryToken(absl::string_view token);

// The edge after which a listing continues. The empty token gives empty names.
struct EdgeCursor {
  std::string source;
  std::string target;
};
std::string EdgeToken(const EdgeCursor& last);
absl::StatusOr<EdgeCursor> ParseEdgeToken(absl::string_view token);

// The error for a token that the server did not give out for this call.
absl::Status BadPageToken();

// The count that `value`, the value of `field`, asks for, up to `limit`. Zero
// means `default_count`.
absl::StatusOr<size_t> RequestedCount(absl::string_view field, int32_t value,
                                      size_t default_count, size_t limit);

// The number of items that a request's `page_size` asks for.
absl::StatusOr<size_t> PageSize(int32_t page_size, size_t limit);

// A page ends once it holds this much.
inline constexpr size_t kPageBytes = size_t{1} << 20;
// A reply that has no further pages ends here, well within what a client
// accepts.
inline constexpr size_t kMaxReplyBytes = 3 * kPageBytes;

inline constexpr size_t kMaxGraphsPerPage = 1000;

}  // namespace shoal

#endif  // SHOAL_SERVER_SERVICE_PAGING_H_
