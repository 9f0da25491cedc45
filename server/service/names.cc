#include "server/service/names.h"

#include <algorithm>
#include <utility>

#include "absl/strings/escaping.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "core/base/codec.h"
#include "core/base/status_macros.h"
#include "core/base/text.h"
#include "server/base/status.h"
#include "server/host/host.h"

namespace shoal {
namespace {

constexpr absl::string_view kGraphs = "graphs/";
constexpr absl::string_view kCommunities = "/communities/";
constexpr size_t kDefaultPageSize = 1000;

std::string ToToken(Encoder fields) {
  return absl::WebSafeBase64Escape(std::move(fields).Finish());
}

// `read` must take all of the token's fields.
template <typename Fields>
absl::StatusOr<Fields> FromToken(absl::string_view token,
                                 Fields (*read)(Decoder&)) {
  std::string bytes;
  if (!absl::WebSafeBase64Unescape(token, &bytes)) return BadPageToken();
  Decoder in(bytes);
  Fields fields = read(in);
  if (!in.ok() || !in.done()) return BadPageToken();
  return fields;
}

std::string ReadName(Decoder& in) { return std::string(in.GetString()); }

ListingPlace ReadListingPlace(Decoder& in) {
  ListingPlace place = {ReadName(in), {in.GetInt(), in.GetInt()}};
  if (in.GetBool()) place.moment.clock = in.GetTime();
  place.next = {in.GetInt(), ReadName(in)};
  return place;
}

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

std::string NameToken(absl::string_view last) {
  Encoder out;
  out.PutString(last);
  return ToToken(std::move(out));
}

absl::StatusOr<std::string> ParseNameToken(absl::string_view token) {
  if (token.empty()) return std::string();
  return FromToken(token, ReadName);
}

std::string ListingToken(const ListingPlace& place) {
  Encoder out;
  out.PutString(place.graph_uid);
  out.PutInt(place.moment.revision);
  out.PutInt(place.moment.position);
  out.PutBool(place.moment.clock.has_value());
  if (place.moment.clock) out.PutTime(*place.moment.clock);
  out.PutInt(place.next.community);
  out.PutString(place.next.name);
  return ToToken(std::move(out));
}

absl::StatusOr<ListingPlace> ParseListingToken(absl::string_view token) {
  return FromToken(token, ReadListingPlace);
}

absl::Status BadPageToken() {
  return absl::InvalidArgumentError(
      "page_token: it is not a next_page_token of this listing");
}

absl::StatusOr<size_t> PageSize(int32_t page_size, size_t limit) {
  if (page_size < 0) {
    return absl::InvalidArgumentError("page_size: it is negative");
  }
  return std::min<size_t>(page_size == 0 ? kDefaultPageSize : page_size, limit);
}

}  // namespace shoal
