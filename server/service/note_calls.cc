#include <string>
#include <utility>

#include "absl/container/flat_hash_set.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "core/base/status_macros.h"
#include "server/service/calls.h"
#include "server/service/names.h"
#include "server/service/paging.h"

namespace shoal::calls {
namespace {

constexpr size_t kMaxNotesPerPage = 10'000;

void DescribeNote(const CommunityNote& note, v1::Note& out) {
  out.set_community(note.community);
  out.set_display_name(note.name);
  out.set_text(note.text);
}

// The id at which the page starts.
absl::StatusOr<CommunityId> ParseNoteToken(absl::string_view token) {
  SHOAL_ASSIGN_OR_RETURN(const std::string text, ParseNameToken(token));
  CommunityId first = 0;
  if (!text.empty() && !absl::SimpleAtoi(text, &first)) return BadPageToken();
  return first;
}

}  // namespace

absl::Status SetNote(Host& host, const v1::SetNoteRequest& request,
                     v1::SetNoteResponse& response, Done done) {
  SHOAL_ASSIGN_OR_RETURN(const CommunityRef ref,
                         ParseCommunityName(request.name()));
  SHOAL_ASSIGN_OR_RETURN(
      const Host::GraphPtr graph,
      FindGraph(host, "name", ref.graph_id, request.graph_uid()));
  NoteInput input = {ref.community};
  if (request.has_display_name()) input.name = request.display_name();
  if (request.has_text()) input.text = request.text();
  const auto describe = [id = ref.community,
                         &response](const GraphSummary& summary) {
    const CommunityNote* note = summary.annotations.notes.Find(id);
    DescribeNote(note != nullptr ? *note : CommunityNote{id},
                 *response.mutable_note());
  };
  return graph->inputs().SetNote(
      std::move(input), ReplyIn(response, graph, std::move(done), describe));
}

absl::Status ListNotes(Host& host, const v1::ListNotesRequest& request,
                       v1::ListNotesResponse& response) {
  SHOAL_ASSIGN_OR_RETURN(const size_t limit,
                         PageSize(request.page_size(), kMaxNotesPerPage));
  SHOAL_ASSIGN_OR_RETURN(const CommunityId first,
                         ParseNoteToken(request.page_token()));
  SHOAL_ASSIGN_OR_RETURN(
      const Annotations annotations,
      ReadAnnotations(host, request.graph(), *response.mutable_header()));
  const absl::flat_hash_set<CommunityId> wanted(request.communities().begin(),
                                                request.communities().end());
  size_t bytes = 0;
  annotations.notes.Scan(first, [&](const CommunityNote& note) {
    if (!wanted.empty() && !wanted.contains(note.community)) return true;
    if (response.notes_size() == static_cast<int>(limit) ||
        bytes >= kPageBytes) {
      response.set_next_page_token(NameToken(absl::StrCat(note.community)));
      return false;
    }
    DescribeNote(note, *response.add_notes());
    bytes += note.name.size() + note.text.size();
    return true;
  });
  return absl::OkStatus();
}

}  // namespace shoal::calls
