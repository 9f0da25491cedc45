#include "client/cpp/client.h"

#include <algorithm>
#include <cstdlib>
#include <iterator>
#include <tuple>

#include "absl/strings/str_cat.h"
#include "client/cpp/connection.h"
#include "client/cpp/replies.h"
#include "core/base/status_macros.h"
#include "core/base/text.h"
#include "grpc/health/v1/health.grpc.pb.h"
#include "grpc/support/log.h"
#include "proto/convert/convert.h"

namespace shoal::client {
namespace {

using Stub = v1::Shoal::Stub;

// The server cuts it down to each call's limit.
constexpr int32_t kLargestPage = INT32_MAX;

template <typename Service, typename Request, typename Response>
using Method = grpc::Status (Service::*)(grpc::ClientContext*, const Request&,
                                         Response*);

template <typename Service, typename Request, typename Response>
absl::StatusOr<Response> CallOnce(const Connection& connection, Service& stub,
                                  Method<Service, Request, Response> method,
                                  const Request& request) {
  grpc::ClientContext context;
  connection.SetDeadline(context);
  Response response;
  SHOAL_RETURN_IF_ERROR(
      connection.Explain((stub.*method)(&context, request, &response)));
  return response;
}

// For a request that does no harm if it arrives twice.
template <typename Request, typename Response>
absl::StatusOr<Response> Call(const Connection& connection,
                              Method<Stub, Request, Response> method,
                              const Request& request) {
  Retrier retrier(connection);
  while (true) {
    absl::StatusOr<Response> response =
        CallOnce(connection, connection.stub(), method, request);
    if (response.ok()) {
      retrier.Succeeded();
      return response;
    }
    SHOAL_RETURN_IF_ERROR(retrier.AwaitRetry(response.status()));
  }
}

// Every page, and so at least one. Starts again if a page token lapses.
template <typename Request, typename Response>
absl::StatusOr<std::vector<Response>> CallForPages(
    const Connection& connection, Method<Stub, Request, Response> method,
    Request request) {
  int restarts_left = 4;
  std::vector<Response> pages;
  while (true) {
    absl::StatusOr<Response> page = Call(connection, method, request);
    if (absl::IsAborted(page.status()) && restarts_left-- > 0) {
      pages.clear();
      request.clear_page_token();
      continue;
    }
    SHOAL_RETURN_IF_ERROR(page.status());
    request.set_page_token(page->next_page_token());
    pages.push_back(*std::move(page));
    if (request.page_token().empty()) return pages;
  }
}

template <typename Response, typename Value>
absl::StatusOr<Reply<Value>> MakeReply(const Response& response, Value value) {
  SHOAL_ASSIGN_OR_RETURN(Header header, FromReply(response.header()));
  return Reply<Value>{std::move(header), std::move(value)};
}

template <typename Request>
Request RequestFor(const GraphRef& graph) {
  Request request;
  request.set_graph(GraphName(graph.id));
  request.set_graph_uid(graph.uid);
  return request;
}

std::string CommunityName(const std::string& graph, CommunityId id) {
  return absl::StrCat(GraphName(graph), "/communities/", id);
}

v1::HistoryPoint ToRequest(const HistoryPoint& point) {
  v1::HistoryPoint out;
  if (const auto* revision = std::get_if<Revision>(&point)) {
    out.set_revision(*revision);
  } else if (const auto* time = std::get_if<Time>(&point)) {
    *out.mutable_time() = ToProto(*time);
  }
  return out;
}

v1::Retention ToRequest(const Retention& retention) {
  v1::Retention out;
  if (retention.max_age != kForever) {
    *out.mutable_max_age() = ToProto(retention.max_age);
  }
  out.set_max_events(retention.max_events);
  return out;
}

// Calls `send` with each request that it takes to carry `seeds`.
template <typename Send>
absl::Status CutIntoRequests(const GraphRef& graph, std::span<const Seed> seeds,
                             Send send) {
  constexpr size_t kRequestBytes = size_t{1} << 20;
  // Enough for a member that starts a part.
  constexpr size_t kOverheadBytes = 20;
  auto request = RequestFor<v1::SeedGraphRequest>(graph);
  size_t bytes = 0;
  const auto make_room = [&](size_t needed) {
    bytes += needed + kOverheadBytes;
    if (bytes <= kRequestBytes) return absl::OkStatus();
    absl::Status status = send(request);
    request.clear_seeds();
    bytes = needed + kOverheadBytes;
    return status;
  };
  for (const Seed& seed : seeds) {
    SHOAL_RETURN_IF_ERROR(make_room(0));
    request.add_seeds()->set_number(seed.number);
    for (const std::string& name : seed.members) {
      SHOAL_RETURN_IF_ERROR(make_room(name.size()));
      if (request.seeds().empty()) request.add_seeds()->set_number(seed.number);
      request.mutable_seeds()->rbegin()->add_members(name);
    }
  }
  return request.seeds().empty() ? absl::OkStatus() : send(request);
}

}  // namespace

void SilenceGrpcLog() {
  if (std::getenv("GRPC_VERBOSITY") != nullptr) return;
  gpr_set_log_function([](gpr_log_func_args* /*entry*/) {});
}

absl::StatusOr<Client> Client::Connect(const std::string& address,
                                       ClientOptions options) {
  SHOAL_ASSIGN_OR_RETURN(auto connection,
                         Connection::Open(address, std::move(options)));
  return Client(std::move(connection));
}

absl::Status Client::CheckHealth() const {
  namespace health = grpc::health::v1;
  health::Health::Stub stub(connection_->channel());
  SHOAL_ASSIGN_OR_RETURN(
      const health::HealthCheckResponse response,
      CallOnce(*connection_, stub, &health::Health::Stub::Check, {}));
  if (response.status() == health::HealthCheckResponse::SERVING) {
    return absl::OkStatus();
  }
  return absl::UnavailableError(absl::StrCat(
      "the server at ", connection_->address(), " is not serving"));
}

absl::StatusOr<GraphInfo> Client::CreateGraph(
    const std::string& graph, const GraphOptions& options, bool await_seeds,
    const Retention& retention) const {
  v1::CreateGraphRequest request;
  request.set_graph_id(graph);
  *request.mutable_graph()->mutable_options() = ToProto(options);
  *request.mutable_graph()->mutable_retention() = ToRequest(retention);
  request.set_request_id(RandomId());
  request.set_await_seeds(await_seeds);
  SHOAL_ASSIGN_OR_RETURN(const v1::Graph created,
                         Call(*connection_, &Stub::CreateGraph, request));
  return FromReply(created);
}

absl::StatusOr<GraphInfo> Client::GetGraph(const std::string& graph) const {
  v1::GetGraphRequest request;
  request.set_name(GraphName(graph));
  SHOAL_ASSIGN_OR_RETURN(const v1::Graph found,
                         Call(*connection_, &Stub::GetGraph, request));
  return FromReply(found);
}

absl::StatusOr<std::vector<GraphInfo>> Client::ListGraphs() const {
  SHOAL_ASSIGN_OR_RETURN(const auto pages,
                         CallForPages(*connection_, &Stub::ListGraphs, {}));
  std::vector<GraphInfo> graphs;
  for (const v1::ListGraphsResponse& page : pages) {
    for (const v1::Graph& graph : page.graphs()) {
      SHOAL_ASSIGN_OR_RETURN(graphs.emplace_back(), FromReply(graph));
    }
  }
  return graphs;
}

absl::Status Client::DeleteGraph(const GraphRef& graph) const {
  // The uid keeps a second attempt from deleting a newer graph of this name.
  SHOAL_ASSIGN_OR_RETURN(const GraphInfo found, GetGraph(graph.id));
  v1::DeleteGraphRequest request;
  request.set_name(GraphName(graph.id));
  request.set_graph_uid(graph.uid.empty() ? found.ref.uid : graph.uid);
  const absl::Status status =
      Call(*connection_, &Stub::DeleteGraph, request).status();
  // It was there a moment ago, so an attempt whose reply was lost has worked.
  return absl::IsNotFound(status) ? absl::OkStatus() : status;
}

absl::StatusOr<GraphInfo> Client::UpdateGraph(
    const GraphRef& graph, const OptionsUpdate& update,
    const RetentionUpdate& retention) const {
  // The server would take an empty mask for every field that is set.
  if (update.fields.empty() && retention.empty()) {
    return absl::InvalidArgumentError("the update names no option");
  }
  v1::UpdateGraphRequest request;
  request.mutable_graph()->set_name(GraphName(graph.id));
  *request.mutable_graph()->mutable_options() = ToProto(update.values);
  for (const std::string& field : update.fields) {
    request.mutable_update_mask()->add_paths("options." + field);
  }
  *request.mutable_graph()->mutable_retention() = ToRequest(retention.values());
  if (retention.max_age) {
    request.mutable_update_mask()->add_paths("retention.max_age");
  }
  if (retention.max_events) {
    request.mutable_update_mask()->add_paths("retention.max_events");
  }
  request.set_graph_uid(graph.uid);
  SHOAL_ASSIGN_OR_RETURN(const v1::Graph updated,
                         Call(*connection_, &Stub::UpdateGraph, request));
  return FromReply(updated);
}

absl::StatusOr<Reply<SeedCounts>> Client::SeedGraph(
    const GraphRef& graph, std::span<const Seed> seeds) const {
  for (const Seed& seed : seeds) SHOAL_RETURN_IF_ERROR(ValidateSeed(seed));
  SHOAL_RETURN_IF_ERROR(
      CutIntoRequests(graph, seeds, [&](const v1::SeedGraphRequest& request) {
        return Call(*connection_, &Stub::SeedGraph, request).status();
      }));
  auto finish = RequestFor<v1::SeedGraphRequest>(graph);
  finish.set_finish(true);
  SHOAL_ASSIGN_OR_RETURN(const v1::SeedGraphResponse response,
                         Call(*connection_, &Stub::SeedGraph, finish));
  const v1::SeedGraphResponse::Counts& counts = response.counts();
  return MakeReply(
      response, SeedCounts{counts.published(), counts.too_small(),
                           counts.absent_members(), counts.surplus_members()});
}

absl::StatusOr<Reply<PushResult>> Client::Push(
    const GraphRef& graph, std::span<const Change> changes,
    const std::optional<Sequence>& sequence) const {
  auto request = RequestFor<v1::PushRequest>(graph);
  for (const Change& change : changes) {
    // The server could not even parse a name that is not UTF-8.
    const absl::Status valid = ValidateChange(change, {.time_required = false});
    if (!valid.ok()) {
      return absl::InvalidArgumentError(absl::StrCat(
          "changes[", request.changes_size(), "]: ", valid.message()));
    }
    ToProto(change, *request.add_changes());
  }
  if (sequence) {
    request.set_producer_id(sequence->producer_id);
    request.set_sequence(sequence->number);
  }
  SHOAL_ASSIGN_OR_RETURN(
      const v1::PushResponse response,
      request.producer_id().empty()
          ? CallOnce(*connection_, connection_->stub(), &Stub::Push, request)
          : Call(*connection_, &Stub::Push, request));
  return MakeReply(response,
                   PushResult{FromProto(response.counts()), response.repeat()});
}

absl::StatusOr<Reply<int64_t>> Client::GetLastSequence(
    const std::string& graph, const std::string& producer_id) const {
  v1::GetProducerRequest request;
  request.set_graph(GraphName(graph));
  request.set_producer_id(producer_id);
  SHOAL_ASSIGN_OR_RETURN(const v1::Producer producer,
                         Call(*connection_, &Stub::GetProducer, request));
  return MakeReply(producer, producer.last_sequence());
}

absl::StatusOr<Reply<int64_t>> Client::Flush(const GraphRef& graph,
                                             bool finalize) const {
  auto request = RequestFor<v1::FlushRequest>(graph);
  request.set_finalize(finalize);
  SHOAL_ASSIGN_OR_RETURN(const v1::FlushResponse response,
                         Call(*connection_, &Stub::Flush, request));
  return MakeReply(response, response.settling_count());
}

absl::StatusOr<Header> Client::AdvanceClock(const GraphRef& graph,
                                            Time time) const {
  auto request = RequestFor<v1::AdvanceClockRequest>(graph);
  *request.mutable_time() = ToProto(time);
  SHOAL_ASSIGN_OR_RETURN(const v1::AdvanceClockResponse response,
                         Call(*connection_, &Stub::AdvanceClock, request));
  return FromReply(response.header());
}

absl::StatusOr<Reply<std::vector<Community>>> Client::ListCommunities(
    const std::string& graph, const std::string& node,
    const HistoryPoint& at) const {
  v1::ListCommunitiesRequest request;
  *request.mutable_at() = ToRequest(at);
  request.set_parent(GraphName(graph));
  request.set_node(node);
  SHOAL_ASSIGN_OR_RETURN(
      const auto pages,
      CallForPages(*connection_, &Stub::ListCommunities, request));
  std::vector<Community> communities;
  for (const v1::ListCommunitiesResponse& page : pages) {
    for (const v1::Community& piece : page.communities()) {
      SHOAL_RETURN_IF_ERROR(AppendPiece(piece, communities));
    }
  }
  return MakeReply(pages.back(), std::move(communities));
}

absl::StatusOr<Reply<Community>> Client::GetCommunity(
    const std::string& graph, CommunityId id, const HistoryPoint& at) const {
  v1::GetCommunityRequest request;
  *request.mutable_at() = ToRequest(at);
  request.set_name(CommunityName(graph, id));
  SHOAL_ASSIGN_OR_RETURN(
      const auto pages,
      CallForPages(*connection_, &Stub::GetCommunity, request));
  std::vector<Community> joined;
  for (const v1::GetCommunityResponse& page : pages) {
    SHOAL_RETURN_IF_ERROR(AppendPiece(page.community(), joined));
  }
  return MakeReply(pages.back(), std::move(joined.front()));
}

absl::Status Client::AddPeripheries(const std::string& graph,
                                    std::span<Community> communities) const {
  v1::ListPeripheriesRequest request;
  request.set_graph(GraphName(graph));
  if (communities.size() == 1) request.set_community(communities.front().id);
  SHOAL_ASSIGN_OR_RETURN(
      const auto pages,
      CallForPages(*connection_, &Stub::ListPeripheries, request));
  for (const v1::ListPeripheriesResponse& page : pages) {
    for (const v1::Periphery& piece : page.peripheries()) {
      const auto owner = std::ranges::lower_bound(
          communities, piece.community(), {}, &Community::id);
      if (owner == communities.end() || owner->id != piece.community())
        continue;
      std::ranges::set_difference(piece.nodes(), owner->members,
                                  std::back_inserter(owner->periphery),
                                  NameLess());
    }
  }
  return absl::OkStatus();
}

absl::StatusOr<Reply<CommunityChanges>> Client::ListCommunityChanges(
    const std::string& graph, const HistoryPoint& start,
    const HistoryPoint& end) const {
  v1::ListCommunityChangesRequest request;
  request.set_graph(GraphName(graph));
  *request.mutable_start() = ToRequest(start);
  *request.mutable_end() = ToRequest(end);
  request.set_page_size(kLargestPage);
  SHOAL_ASSIGN_OR_RETURN(
      const auto pages,
      CallForPages(*connection_, &Stub::ListCommunityChanges, request));
  CommunityChanges joined = {pages.back().start_revision()};
  for (const v1::ListCommunityChangesResponse& page : pages) {
    for (const v1::CommunityChange& piece : page.changes()) {
      SHOAL_RETURN_IF_ERROR(AppendPiece(piece, joined.changes));
    }
  }
  return MakeReply(pages.back(), std::move(joined));
}

absl::StatusOr<Reply<Lineage>> Client::ListLineage(const std::string& graph,
                                                   CommunityId id,
                                                   int32_t depth) const {
  v1::ListLineageRequest request;
  request.set_name(CommunityName(graph, id));
  request.set_depth(depth);
  request.set_page_size(kLargestPage);
  SHOAL_ASSIGN_OR_RETURN(
      const auto pages,
      CallForPages(*connection_, &Stub::ListLineage, request));
  Lineage lineage = {.oldest_revision = pages.back().oldest_revision()};
  for (const v1::ListLineageResponse& page : pages) {
    for (const v1::Event& piece : page.events()) {
      SHOAL_RETURN_IF_ERROR(AppendPiece(piece, lineage.events));
    }
  }
  return MakeReply(pages.back(), std::move(lineage));
}

absl::StatusOr<Reply<std::vector<Membership>>> Client::ListMemberships(
    const std::string& graph, const std::string& node) const {
  v1::ListMembershipsRequest request;
  request.set_graph(GraphName(graph));
  request.set_node(node);
  request.set_page_size(kLargestPage);
  SHOAL_ASSIGN_OR_RETURN(
      const auto pages,
      CallForPages(*connection_, &Stub::ListMemberships, request));
  std::vector<Membership> stays;
  for (const v1::ListMembershipsResponse& page : pages) {
    for (const v1::Membership& stay : page.memberships()) {
      SHOAL_ASSIGN_OR_RETURN(stays.emplace_back(), FromReply(stay));
    }
  }
  std::ranges::sort(stays, {}, [](const Membership& stay) {
    return std::tuple(stay.joined ? stay.joined->revision : 0, stay.community);
  });
  return MakeReply(pages.back(), std::move(stays));
}

absl::StatusOr<Reply<std::vector<Edge>>> Client::ListEdges(
    const std::string& graph) const {
  v1::ListEdgesRequest request;
  request.set_graph(GraphName(graph));
  request.set_page_size(kLargestPage);
  SHOAL_ASSIGN_OR_RETURN(const auto pages,
                         CallForPages(*connection_, &Stub::ListEdges, request));
  std::vector<Edge> edges;
  for (const v1::ListEdgesResponse& page : pages) {
    for (const v1::Edge& edge : page.edges()) {
      edges.push_back({edge.source(), edge.target(), edge.weight()});
    }
  }
  return MakeReply(pages.back(), std::move(edges));
}

absl::StatusOr<Reply<Node>> Client::GetNode(const std::string& graph,
                                            const std::string& node) const {
  v1::GetNodeRequest request;
  request.set_graph(GraphName(graph));
  request.set_node(node);
  SHOAL_ASSIGN_OR_RETURN(const v1::GetNodeResponse response,
                         Call(*connection_, &Stub::GetNode, request));
  return MakeReply(response, FromReply(response.node()));
}

absl::StatusOr<Reply<std::vector<Neighbor>>> Client::ListNeighbors(
    const std::string& graph, const std::string& node) const {
  v1::ListNeighborsRequest request;
  request.set_graph(GraphName(graph));
  request.set_node(node);
  // The most there is, since every page reads all of the node's edges.
  request.set_page_size(kLargestPage);
  SHOAL_ASSIGN_OR_RETURN(
      const auto pages,
      CallForPages(*connection_, &Stub::ListNeighbors, request));
  std::vector<Neighbor> neighbors;
  for (const v1::ListNeighborsResponse& page : pages) {
    for (const v1::Neighbor& neighbor : page.neighbors()) {
      neighbors.push_back(FromReply(neighbor));
    }
  }
  return MakeReply(pages.back(), std::move(neighbors));
}

absl::StatusOr<Reply<BridgeRanking>> Client::RankBridges(
    const std::string& graph, int32_t budget) const {
  v1::RankBridgesRequest request;
  request.set_graph(GraphName(graph));
  request.set_budget(budget);
  SHOAL_ASSIGN_OR_RETURN(const v1::RankBridgesResponse response,
                         Call(*connection_, &Stub::RankBridges, request));
  BridgeRanking ranking = {.crossing_edge_count =
                               response.crossing_edge_count()};
  for (const v1::Bridge& bridge : response.bridges()) {
    ranking.bridges.push_back(FromReply(bridge));
  }
  return MakeReply(response, std::move(ranking));
}

absl::StatusOr<Reply<GraphStats>> Client::GetGraphStats(
    const std::string& graph, StatsView view) const {
  v1::GetGraphStatsRequest request;
  request.set_graph(GraphName(graph));
  request.set_view(view == StatsView::kFull ? v1::GetGraphStatsRequest::FULL
                                            : v1::GetGraphStatsRequest::BASIC);
  SHOAL_ASSIGN_OR_RETURN(const v1::GraphStats stats,
                         Call(*connection_, &Stub::GetGraphStats, request));
  return MakeReply(stats, FromReply(stats));
}

absl::StatusOr<Reply<CommunityStats>> Client::GetCommunityStats(
    const std::string& graph, CommunityId id) const {
  v1::GetCommunityStatsRequest request;
  request.set_name(CommunityName(graph, id));
  SHOAL_ASSIGN_OR_RETURN(const v1::CommunityStats response,
                         Call(*connection_, &Stub::GetCommunityStats, request));
  SHOAL_ASSIGN_OR_RETURN(const CommunityStats stats, FromReply(response));
  return MakeReply(response, stats);
}

absl::Status Client::Backup(
    absl::FunctionRef<absl::Status(absl::string_view)> write) const {
  grpc::ClientContext context;  // Destroying it cancels the call.
  const auto stream = connection_->stub().Backup(&context, {});
  for (v1::BackupResponse piece; stream->Read(&piece);) {
    SHOAL_RETURN_IF_ERROR(write(piece.data()));
  }
  return connection_->Explain(stream->Finish());
}

}  // namespace shoal::client
