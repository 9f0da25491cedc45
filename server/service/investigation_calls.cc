#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "core/base/status_macros.h"
#include "core/engine/change.h"
#include "proto/convert/convert_witness.h"
#include "server/history/event_ranking.h"
#include "server/history/event_search.h"
#include "server/host/node_finder.h"
#include "server/service/calls.h"
#include "server/service/event_reads.h"
#include "server/service/filters.h"
#include "server/service/paging.h"

namespace shoal::calls {
namespace {

constexpr size_t kDefaultBudget = 20;
constexpr size_t kMaxBudget = 1'000;

// How much of the store a ranking reads: about 4 million small events.
constexpr size_t kReadBytesPerRanking = size_t{256} << 20;

absl::Status AddRanked(const HistoryStore& store, const EventRanking& ranking,
                       v1::RankEventsResponse& response) {
  size_t bytes = 0;
  for (const Revision revision : ranking.revisions) {
    if (bytes >= kMaxReplyBytes) break;
    SHOAL_ASSIGN_OR_RETURN(EventSummary summary,
                           ReadEventSummary(store, revision));
    if (bytes >= kPageBytes) {
      summary.event.added.clear();
      summary.event.removed.clear();
    }
    v1::EventSummary& out = *response.add_events();
    out = DescribeSummary(summary);
    bytes += out.ByteSizeLong();
  }
  response.set_cut_short(ranking.cut_short);
  return absl::OkStatus();
}

void DescribeFound(HostedGraph& graph, const NodeFinder::Found& found,
                   v1::FindNodesResponse& response) {
  std::vector<absl::string_view> names;
  names.reserve(found.nodes.size());
  for (const auto& node : found.nodes) names.emplace_back(node.name);
  const Memberships memberships = graph.published().LookUp(names).memberships;
  *response.mutable_header() = Header(graph, found.version);
  size_t bytes = 0;
  for (size_t at = 0; at < names.size() && bytes < kMaxReplyBytes; ++at) {
    v1::FindNodesResponse::Match& out = *response.add_nodes();
    out.set_name(found.nodes[at].name);
    out.set_live(found.nodes[at].live);
    const std::vector<CommunityId>& ids = memberships.of_nodes[at];
    out.mutable_communities()->Add(ids.begin(), ids.end());
    bytes += out.ByteSizeLong();
  }
  response.set_more(found.more || response.nodes_size() < std::ssize(names));
}

}  // namespace

absl::Status RankEvents(Host& host, const v1::RankEventsRequest& request,
                        v1::RankEventsResponse& response) {
  SHOAL_ASSIGN_OR_RETURN(
      const size_t budget,
      RequestedCount("budget", request.budget(), kDefaultBudget, kMaxBudget));
  SHOAL_ASSIGN_OR_RETURN(const TimeSpan span, SpanOf(request));
  SHOAL_ASSIGN_OR_RETURN(const EventFilter filter, FilterOf(request));
  SHOAL_ASSIGN_OR_RETURN(const Host::GraphPtr graph,
                         FindGraph(host, "graph", request.graph()));
  SHOAL_ASSIGN_OR_RETURN(const Annotations annotations,
                         AnnotationsFor(*graph, filter.labels));
  const HistoryStore& store = graph->history().store();
  return ReadRetained(*graph, [&](const HistoryView& now) -> absl::Status {
    response.Clear();
    SHOAL_ASSIGN_OR_RETURN(const RetainedRange range,
                           EventsWithin(graph->store(), now.retained, span));
    SHOAL_ASSIGN_OR_RETURN(
        const EventRanking ranking,
        RankStoredEvents(store, range, filter, annotations.labels, budget,
                         kReadBytesPerRanking));
    *response.mutable_header() = Header(*graph, now.version);
    return AddRanked(store, ranking, response);
  });
}

absl::Status ExplainEvent(Host& host, const v1::ExplainEventRequest& request,
                          v1::ExplainEventResponse& response) {
  const Revision revision = request.revision();
  if (revision <= 0) {
    return absl::InvalidArgumentError("revision: events count from 1");
  }
  SHOAL_ASSIGN_OR_RETURN(const Host::GraphPtr graph,
                         FindGraph(host, "graph", request.graph()));
  const GraphVersion now = graph->published().version();
  if (revision > now.revision) {
    return absl::OutOfRangeError(absl::StrCat(
        "revision ", revision, " is beyond the latest, ", now.revision));
  }
  SHOAL_RETURN_IF_ERROR(graph->store().CheckRetained(revision));
  const HistoryStore& store = graph->history().store();
  SHOAL_ASSIGN_OR_RETURN(const EventSummary summary,
                         ReadEventSummary(store, revision));
  SHOAL_ASSIGN_OR_RETURN(const std::optional<Witness> witness,
                         store.ReadWitness(revision));
  *response.mutable_header() = Header(*graph, now);
  *response.mutable_event() = DescribeSummary(summary);
  if (witness) *response.mutable_witness() = ToProto(*witness);
  return absl::OkStatus();
}

absl::Status FindNodes(Host& host, const v1::FindNodesRequest& request,
                       v1::FindNodesResponse& response, Waiter done) {
  if (request.text().empty()) {
    return absl::InvalidArgumentError("text: it is required");
  }
  if (request.text().size() > kMaxNameBytes) {
    return absl::InvalidArgumentError(absl::StrCat(
        "text: it is longer than a name can be, ", kMaxNameBytes, " bytes"));
  }
  SHOAL_ASSIGN_OR_RETURN(
      const size_t budget,
      RequestedCount("budget", request.budget(), kDefaultBudget, kMaxBudget));
  SHOAL_ASSIGN_OR_RETURN(const Host::GraphPtr graph,
                         FindGraph(host, "graph", request.graph()));
  graph->node_finder().Find(
      {request.text(), budget, std::move(done.gone),
       [graph, &response, done = std::move(done.done)](
           const absl::StatusOr<NodeFinder::Found>& found) {
         if (found.ok()) DescribeFound(*graph, *found, response);
         done(found.status());
       }});
  return absl::OkStatus();
}

}  // namespace shoal::calls
