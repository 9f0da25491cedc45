#include "server/cluster/graph_listing.h"

#include <deque>
#include <utility>
#include <vector>

#include "absl/synchronization/blocking_counter.h"
#include "core/base/status_macros.h"
#include "proto/credentials/credentials.h"
#include "server/cluster/peers.h"
#include "server/service/from_grpc.h"
#include "server/service/names.h"
#include "server/service/paging.h"
#include "shoal/v1/shoal.grpc.pb.h"

namespace shoal {
namespace {

struct GraphQuestion {
  std::string id;
  grpc::ClientContext context;
  v1::GetGraphRequest request;
  v1::Graph graph;
  absl::Status status;
};

void AskAll(const std::shared_ptr<grpc::Channel>& channel,
            const std::string& authorization,
            std::deque<GraphQuestion>& questions) {
  v1::Shoal::Stub stub(channel);
  absl::BlockingCounter unanswered(static_cast<int>(questions.size()));
  for (GraphQuestion& question : questions) {
    if (!authorization.empty()) {
      question.context.AddMetadata(kAuthorizationKey, authorization);
    }
    question.request.set_name(GraphName(question.id));
    stub.async()->GetGraph(&question.context, &question.request,
                           &question.graph, [&](const grpc::Status& status) {
                             question.status = FromGrpc(status);
                             unanswered.DecrementCount();
                           });
  }
  unanswered.Wait();
}

}  // namespace

absl::Status ListClusterGraphs(ClusterNode& node,
                               const std::shared_ptr<grpc::Channel>& channel,
                               const Caller& caller,
                               const std::string& authorization,
                               const v1::ListGraphsRequest& request,
                               v1::ListGraphsResponse& response) {
  SHOAL_ASSIGN_OR_RETURN(const size_t limit,
                         PageSize(request.page_size(), kMaxGraphsPerPage));
  SHOAL_ASSIGN_OR_RETURN(const std::string after,
                         ParseNameToken(request.page_token()));
  std::deque<GraphQuestion> questions;
  SHOAL_RETURN_IF_ERROR(node.CatchUp([&](const ClusterView& view) {
    const ClusterView::GraphPage page = view.Page(caller, after, limit);
    for (const auto* graph : page.graphs) {
      questions.emplace_back().id = graph->id();
    }
    if (page.more) response.set_next_page_token(NameToken(questions.back().id));
    return absl::OkStatus();
  }));
  AskAll(channel, authorization, questions);

  size_t bytes = 0;
  for (GraphQuestion& question : questions) {
    if (absl::IsNotFound(question.status)) continue;
    SHOAL_RETURN_IF_ERROR(question.status);
    bytes += question.graph.ByteSizeLong();
    *response.add_graphs() = std::move(question.graph);
    if (bytes >= kPageBytes && &question != &questions.back()) {
      response.set_next_page_token(NameToken(question.id));
      break;
    }
  }
  return absl::OkStatus();
}

}  // namespace shoal
