#ifndef SHOAL_SERVER_SERVICE_CALLS_H_
#define SHOAL_SERVER_SERVICE_CALLS_H_

// The handlers of the API's methods, which method_table.cc registers and
// shoal.proto documents. They may block on the disk or a lock.
//
// One that takes a Done either returns an error, or returns OK and calls `done`
// later. Its request and response must live until then. A query of the live
// graph takes a Waiter instead, so that it stops if its client has gone. A
// stored read is interrupted then too, as core/base/interrupt.h describes.

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <utility>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "server/access/authenticator.h"
#include "server/base/callback.h"
#include "server/host/host.h"
#include "shoal/v1/shoal.pb.h"

namespace grpc {
class ByteBuffer;
}  // namespace grpc

namespace shoal {
class AuthorizedCall;
class StreamReactor;
struct StreamContext;
}  // namespace shoal

namespace shoal::calls {

// The graph that `name`, the value of `field`, names.
absl::StatusOr<Host::GraphPtr> FindGraph(const Host& host,
                                         absl::string_view field,
                                         absl::string_view name,
                                         absl::string_view uid = "");

// What must not change between the pages of a listing of the communities or the
// history: the graph's uid, and its last erasure.
std::string TokenScope(const HostedGraph& graph);

v1::ResponseHeader Header(const HostedGraph& graph,
                          const GraphVersion& version);

// The reply to an input. On success it sets the header of `response`, and has
// any `describe` set the rest. Then it calls `done`.
template <typename Response>
InputReply ReplyIn(
    Response& response, Host::GraphPtr graph, Done done,
    std::function<void(const GraphSummary&)> describe = nullptr) {
  return [&response, graph = std::move(graph), done = std::move(done),
          describe =
              std::move(describe)](const absl::StatusOr<InputResult>& result) {
    if (result.ok()) {
      *response.mutable_header() = Header(*graph, result->summary.version);
      if (describe) describe(result->summary);
    }
    done(result.status());
  };
}

// The catalogue: graph_calls.cc.

absl::Status CreateGraph(Host& host, const v1::CreateGraphRequest& request,
                         v1::Graph& response);
absl::Status GetGraph(Host& host, const v1::GetGraphRequest& request,
                      v1::Graph& response);
absl::Status ListGraphs(Host& host, const Caller& caller,
                        const v1::ListGraphsRequest& request,
                        v1::ListGraphsResponse& response);
absl::Status UpdateGraph(Host& host, const v1::UpdateGraphRequest& request,
                         v1::Graph& response, Waiter done);
absl::Status PauseGraph(Host& host, const v1::PauseGraphRequest& request,
                        v1::Graph& response);
absl::Status ResumeGraph(Host& host, const v1::ResumeGraphRequest& request,
                         v1::Graph& response);
absl::Status SeedGraph(Host& host, const v1::SeedGraphRequest& request,
                       v1::SeedGraphResponse& response, Done done);
absl::Status DeleteGraph(Host& host, const v1::DeleteGraphRequest& request,
                         google::protobuf::Empty& response);

// Erasing: erase_call.cc.

absl::Status EraseNodes(Host& host, const v1::EraseNodesRequest& request,
                        v1::EraseNodesResponse& response, Done done);

// Inputs: input_calls.cc.

// Shared by Push and StreamPush. It uses its arguments only until it returns.
// `changes` are those that SplitPushRequest has taken out of `request`.
absl::Status PushTo(
    const Host::GraphPtr& graph, const v1::PushRequest& request,
    std::vector<Change> changes,
    std::function<void(absl::StatusOr<v1::PushResponse>)> respond);

absl::Status Push(Host& host, const v1::PushRequest& request,
                  v1::PushResponse& response, Done done);
absl::Status GetProducer(Host& host, const v1::GetProducerRequest& request,
                         v1::Producer& response, Waiter done);
absl::Status Flush(Host& host, const v1::FlushRequest& request,
                   v1::FlushResponse& response, Done done);
absl::Status AdvanceClock(Host& host, const v1::AdvanceClockRequest& request,
                          v1::AdvanceClockResponse& response, Done done);

// Streams: push_stream.cc, event_stream.cc and backup_stream.cc. Each makes a
// reactor for the Router to start.

std::shared_ptr<StreamReactor> StreamPush(const StreamContext& context);
std::shared_ptr<StreamReactor> Watch(const StreamContext& context);
std::shared_ptr<StreamReactor> Backup(const StreamContext& context);

// Adds a push that was refused before PushTo to its graph's metrics, if the
// graph exists and the caller may write to it.
void CountRefusedPush(const Host& host, const AuthorizedCall& call,
                      const grpc::ByteBuffer& request,
                      const absl::Status& refusal);

// The published communities: community_calls.cc.

absl::Status ListCommunities(Host& host,
                             const v1::ListCommunitiesRequest& request,
                             v1::ListCommunitiesResponse& response);
absl::Status GetCommunity(Host& host, const v1::GetCommunityRequest& request,
                          v1::GetCommunityResponse& response);
// `community` has some or all of its `size` members.
void DescribeCommunity(const HostedGraph& graph, const Notes& notes,
                       Community community, int64_t size, v1::Community& out);

// History: history_calls.cc.

absl::Status ListCommunityChanges(
    Host& host, const v1::ListCommunityChangesRequest& request,
    v1::ListCommunityChangesResponse& response);
absl::Status ListLineage(Host& host, const v1::ListLineageRequest& request,
                         v1::ListLineageResponse& response);
absl::Status ListMemberships(Host& host,
                             const v1::ListMembershipsRequest& request,
                             v1::ListMembershipsResponse& response);

// The retained history, and the version at which it ends.
struct HistoryView {
  RetainedRange retained;
  GraphVersion version;
};

HistoryView CurrentView(HostedGraph& graph);

// `view` truncated at `point`, which is the value of `field`.
absl::StatusOr<HistoryView> ViewAt(const HostedGraph& graph,
                                   const HistoryView& view,
                                   absl::string_view field,
                                   const v1::HistoryPoint& point);

// As PublishedState::List, but the first page is at the point `at`.
absl::StatusOr<PublishedState::Listing> ListCommunitiesAt(
    HostedGraph& graph, const PageQuery& query, const Labels& labels,
    const v1::HistoryPoint& at, const std::optional<GraphVersion>& first_page);
bool IsSet(const v1::HistoryPoint& point);
v1::Event DescribeEvent(const EventFragment& fragment);

// Overviews: overview_calls.cc.

absl::Status RankCommunities(Host& host,
                             const v1::RankCommunitiesRequest& request,
                             v1::RankCommunitiesResponse& response);
absl::Status ListEvents(Host& host, const v1::ListEventsRequest& request,
                        v1::ListEventsResponse& response);
absl::Status GetTimeline(Host& host, const v1::GetTimelineRequest& request,
                         v1::Timeline& response);

// Investigating: investigation_calls.cc.

absl::Status RankEvents(Host& host, const v1::RankEventsRequest& request,
                        v1::RankEventsResponse& response);
absl::Status ExplainEvent(Host& host, const v1::ExplainEventRequest& request,
                          v1::ExplainEventResponse& response);
absl::Status FindNodes(Host& host, const v1::FindNodesRequest& request,
                       v1::FindNodesResponse& response, Waiter done);

// Subscriptions: subscription_calls.cc.

std::shared_ptr<StreamReactor> Subscribe(const StreamContext& context);
absl::Status Acknowledge(Host& host, const v1::AcknowledgeRequest& request,
                         v1::AcknowledgeResponse& response, Done done);
absl::Status ListSubscriptions(Host& host,
                               const v1::ListSubscriptionsRequest& request,
                               v1::ListSubscriptionsResponse& response);
absl::Status DeleteSubscription(Host& host,
                                const v1::DeleteSubscriptionRequest& request,
                                google::protobuf::Empty& response, Done done);

// Labels and notes: label_calls.cc and note_calls.cc.

absl::Status LabelNodes(Host& host, const v1::LabelNodesRequest& request,
                        v1::LabelNodesResponse& response, Done done);
absl::Status ListLabels(Host& host, const v1::ListLabelsRequest& request,
                        v1::ListLabelsResponse& response);
absl::Status ListLabeledNodes(Host& host,
                              const v1::ListLabeledNodesRequest& request,
                              v1::ListLabeledNodesResponse& response);
absl::Status LookUpNodes(Host& host, const v1::LookUpNodesRequest& request,
                         v1::LookUpNodesResponse& response);
absl::Status SetNote(Host& host, const v1::SetNoteRequest& request,
                     v1::SetNoteResponse& response, Done done);
absl::Status ListNotes(Host& host, const v1::ListNotesRequest& request,
                       v1::ListNotesResponse& response);

// The published ones of the graph that a request's `graph` names. Sets `header`
// to their moment.
absl::StatusOr<Annotations> ReadAnnotations(const Host& host,
                                            absl::string_view graph_name,
                                            v1::ResponseHeader& header);

// The published ones, for a request whose filter has these `labels`. They fail
// only such a request if they are damaged.
absl::StatusOr<Annotations> AnnotationsFor(HostedGraph& graph,
                                           Labels::Wanted labels);

// Fills in the `labels` of a message whose `name` is a node's.
template <typename Message>
void AddLabels(const Labels& labels, Message& out) {
  labels.VisitLabelsOf(
      out.name(), [&](const std::string& label) { out.add_labels(label); });
}

// The live graph: edge_calls.cc, node_calls.cc, periphery_calls.cc and
// stats_calls.cc.

absl::Status ListEdges(Host& host, const v1::ListEdgesRequest& request,
                       v1::ListEdgesResponse& response, Waiter done);
absl::Status GetNode(Host& host, const v1::GetNodeRequest& request,
                     v1::GetNodeResponse& response, Waiter done);
absl::Status ListNeighbors(Host& host, const v1::ListNeighborsRequest& request,
                           v1::ListNeighborsResponse& response, Waiter done);
absl::Status RankBridges(Host& host, const v1::RankBridgesRequest& request,
                         v1::RankBridgesResponse& response, Waiter done);
absl::Status GetSubgraph(Host& host, const v1::GetSubgraphRequest& request,
                         v1::Subgraph& response, Waiter done);
absl::Status ListPeripheries(Host& host,
                             const v1::ListPeripheriesRequest& request,
                             v1::ListPeripheriesResponse& response,
                             Waiter done);
absl::Status GetGraphStats(Host& host, const v1::GetGraphStatsRequest& request,
                           v1::GraphStats& response, Waiter done);
absl::Status GetCommunityStats(Host& host,
                               const v1::GetCommunityStatsRequest& request,
                               v1::CommunityStats& response, Waiter done);

}  // namespace shoal::calls

#endif  // SHOAL_SERVER_SERVICE_CALLS_H_
