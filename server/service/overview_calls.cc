#include <algorithm>
#include <tuple>
#include <utility>

#include "absl/strings/str_cat.h"
#include "core/base/status_macros.h"
#include "proto/convert/convert.h"
#include "server/history/event_search.h"
#include "server/history/ranking.h"
#include "server/history/timeline.h"
#include "server/service/calls.h"
#include "server/service/event_reads.h"
#include "server/service/filters.h"
#include "server/service/paging.h"

namespace shoal::calls {
namespace {

constexpr size_t kDefaultItems = 50;
constexpr size_t kMaxItems = 1'000;
constexpr size_t kDefaultPoints = 200;
constexpr size_t kMaxPoints = 1'000;
constexpr size_t kDefaultBands = 40;
constexpr size_t kMaxBands = 200;

// How much of the store a page of events reads to find them, and again to
// describe them: about 500,000 small events.
constexpr size_t kReadBytesPerPage = size_t{32} << 20;

// Where the page of `request` starts.
absl::StatusOr<HistoryCursor> StartOfPage(
    const HostedGraph& graph, const HistoryView& now,
    const v1::ListEventsRequest& request) {
  const std::string scope = TokenScope(graph);
  if (request.page_token().empty()) {
    SHOAL_ASSIGN_OR_RETURN(const HistoryView view,
                           ViewAt(graph, now, "at", request.at()));
    return HistoryCursor{scope, view.version, {{view.version.revision}}};
  }
  SHOAL_ASSIGN_OR_RETURN(HistoryCursor cursor,
                         ParseHistoryToken(request.page_token()));
  if (cursor.scope != scope) return PageTokenExpired();
  if (cursor.search.next.revision > cursor.version.revision ||
      cursor.version.revision > now.retained.published) {
    return BadPageToken();
  }
  return cursor;
}

// Adds the events of `found`, and leaves those that do not fit to the next
// page.
absl::Status AddSummaries(const HistoryStore& store, FoundEvents& found,
                          v1::ListEventsResponse& response) {
  size_t sent = 0;
  size_t read = 0;
  for (const Revision revision : found.revisions) {
    if (sent >= kPageBytes || read >= kReadBytesPerPage) {
      found.next = revision;
      break;
    }
    SHOAL_ASSIGN_OR_RETURN(const EventSummary brief,
                           ReadEventSummary(store, revision));
    v1::EventSummary& out = *response.add_events();
    out = DescribeSummary(brief);
    sent += out.ByteSizeLong();
    read += brief.stored_bytes;
  }
  return absl::OkStatus();
}

// The caller must still clamp its end to the graph's clock.
absl::StatusOr<TimelineQuery> QueryOf(const v1::GetTimelineRequest& request) {
  SHOAL_ASSIGN_OR_RETURN(const TimeSpan span, SpanOf(request));
  TimelineQuery query = {.start = span.start,
                         .end = span.end,
                         .communities = {request.communities().begin(),
                                         request.communities().end()}};
  if (request.point_count() == 1) {
    return absl::InvalidArgumentError("point_count: it must be at least 2");
  }
  SHOAL_ASSIGN_OR_RETURN(query.point_count,
                         RequestedCount("point_count", request.point_count(),
                                        kDefaultPoints, kMaxPoints));
  SHOAL_ASSIGN_OR_RETURN(
      query.budget,
      RequestedCount("budget", request.budget(), kDefaultBands, kMaxBands));
  return query;
}

absl::StatusOr<RankQuery> QueryOf(const v1::RankCommunitiesRequest& request) {
  using Request = v1::RankCommunitiesRequest;
  if (!Request::Order_IsValid(request.order())) {
    return absl::InvalidArgumentError(absl::StrCat(
        "order: ", static_cast<int>(request.order()), " is not known"));
  }
  RankQuery query = {.by_significance =
                         request.order() == Request::SIGNIFICANCE};
  SHOAL_ASSIGN_OR_RETURN(
      query.budget,
      RequestedCount("budget", request.budget(), kDefaultItems, kMaxItems));
  SHOAL_ASSIGN_OR_RETURN(query.labels, WantedLabels(request));
  return query;
}

void DescribeChart(const Timeline& chart, v1::Timeline& out) {
  for (const Time time : chart.times) *out.add_times() = ToProto(time);
  for (const Timeline::Series& series : chart.bands) {
    v1::Timeline::Band& band = *out.add_bands();
    band.set_community(series.community);
    band.mutable_sizes()->Add(series.sizes.begin(), series.sizes.end());
  }
  for (const Event& event : chart.milestones) {
    *out.add_milestones() = ToProto(event);
  }
  out.set_milestone_count(chart.milestone_count);
  out.set_community_count(chart.community_count);
  out.set_cut_short(chart.cut_short);
  if (chart.oldest_time) {
    *out.mutable_oldest_time() = ToProto(*chart.oldest_time);
  }
}

}  // namespace

absl::Status RankCommunities(Host& host,
                             const v1::RankCommunitiesRequest& request,
                             v1::RankCommunitiesResponse& response) {
  SHOAL_ASSIGN_OR_RETURN(const RankQuery query, QueryOf(request));
  SHOAL_ASSIGN_OR_RETURN(const Host::GraphPtr graph,
                         FindGraph(host, "graph", request.graph()));
  SHOAL_ASSIGN_OR_RETURN(const Annotations annotations,
                         AnnotationsFor(*graph, query.labels));
  GraphVersion version;
  CommunityRanking ranking;
  if (IsSet(request.at())) {
    SHOAL_ASSIGN_OR_RETURN(
        const HistoryView view,
        ViewAt(*graph, CurrentView(*graph), "at", request.at()));
    version = view.version;
    SHOAL_ASSIGN_OR_RETURN(ranking, RankAt(graph->history(), version.revision,
                                           query, annotations.labels));
  } else {
    std::tie(version, ranking) = graph->published().Rank(query);
  }

  *response.mutable_header() = Header(*graph, version);
  response.set_community_count(ranking.community_count);
  size_t bytes = 0;
  size_t reply_bytes = 0;
  for (auto& [community, size] : ranking.largest) {
    size_t count = 0;
    while (count < community.members.size() && bytes < kPageBytes) {
      bytes += community.members[count++].size();
    }
    community.members.resize(count);
    v1::Community& out = *response.add_communities();
    DescribeCommunity(*graph, annotations.notes, std::move(community), size,
                      out);
    // Notes and labels can fill a reply by themselves.
    reply_bytes += out.ByteSizeLong();
    if (reply_bytes >= kMaxReplyBytes) break;
  }
  return absl::OkStatus();
}

absl::Status ListEvents(Host& host, const v1::ListEventsRequest& request,
                        v1::ListEventsResponse& response) {
  SHOAL_ASSIGN_OR_RETURN(const size_t limit,
                         RequestedCount("page_size", request.page_size(),
                                        kDefaultItems, kMaxItems));
  SHOAL_ASSIGN_OR_RETURN(const EventFilter filter, FilterOf(request));
  TimeSpan span;
  if (request.has_start_time()) {
    SHOAL_ASSIGN_OR_RETURN(span.start,
                           ReadTime("start_time", request.start_time()));
  }
  SHOAL_ASSIGN_OR_RETURN(const Host::GraphPtr graph,
                         FindGraph(host, "graph", request.graph()));
  SHOAL_ASSIGN_OR_RETURN(const Annotations annotations,
                         AnnotationsFor(*graph, filter.labels));
  return ReadRetained(*graph, [&](const HistoryView& now) -> absl::Status {
    response.Clear();
    SHOAL_ASSIGN_OR_RETURN(HistoryCursor cursor,
                           StartOfPage(*graph, now, request));
    SHOAL_ASSIGN_OR_RETURN(
        const RetainedRange rest,
        EventsWithin(graph->store(),
                     {now.retained.horizon, cursor.search.next.revision},
                     span));
    SHOAL_ASSIGN_OR_RETURN(
        FoundEvents found,
        FindLatestEvents(graph->history(), rest, filter, annotations.labels,
                         limit, kReadBytesPerPage));
    SHOAL_RETURN_IF_ERROR(
        AddSummaries(graph->history().store(), found, response));
    *response.mutable_header() = Header(*graph, cursor.version);
    if (found.next > rest.horizon) {
      cursor.search = {{found.next}};
      response.set_next_page_token(HistoryToken(cursor));
    }
    return absl::OkStatus();
  });
}

absl::Status GetTimeline(Host& host, const v1::GetTimelineRequest& request,
                         v1::Timeline& response) {
  SHOAL_ASSIGN_OR_RETURN(TimelineQuery query, QueryOf(request));
  SHOAL_ASSIGN_OR_RETURN(const Host::GraphPtr graph,
                         FindGraph(host, "graph", request.graph()));
  const Time end = query.end;
  return ReadRetained(*graph, [&](const HistoryView& now) -> absl::Status {
    query.end = std::min(end, now.version.clock.value_or(end));
    SHOAL_ASSIGN_OR_RETURN(
        const Timeline chart,
        BuildTimeline(graph->history(), now.retained, query));
    *response.mutable_header() = Header(*graph, now.version);
    DescribeChart(chart, response);
    return absl::OkStatus();
  });
}

}  // namespace shoal::calls
