#include <string>
#include <vector>

#include "core/base/status_macros.h"
#include "proto/convert/convert.h"
#include "server/service/calls.h"
#include "server/service/names.h"

namespace shoal::calls {
namespace {

constexpr size_t kMaxGraphsPerPage = 1000;

v1::Graph Describe(const GraphDefinition& definition) {
  v1::Graph graph;
  graph.set_name(GraphName(definition.id));
  graph.set_uid(definition.uid);
  *graph.mutable_create_time() = ToProto(definition.create_time);
  *graph.mutable_options() = ToProto(definition.options);
  *graph.mutable_effective_options() = ToProto(definition.effective_options);
  return graph;
}

}  // namespace

absl::StatusOr<Host::GraphPtr> FindGraph(const Host& host,
                                         absl::string_view field,
                                         absl::string_view name,
                                         absl::string_view uid) {
  SHOAL_ASSIGN_OR_RETURN(const absl::string_view id,
                         ParseGraphName(field, name));
  return host.Find(id, uid);
}

v1::ResponseHeader Header(const HostedGraph& graph, const Moment& moment) {
  v1::ResponseHeader header;
  header.set_graph_uid(graph.definition().uid);
  header.set_revision(moment.revision);
  header.set_log_position(moment.position);
  if (moment.clock) *header.mutable_clock() = ToProto(*moment.clock);
  return header;
}

absl::Status CreateGraph(Host& host, const v1::CreateGraphRequest& request,
                         v1::Graph& response) {
  SHOAL_ASSIGN_OR_RETURN(const GraphOptions options,
                         FromProto(request.graph().options()));
  SHOAL_ASSIGN_OR_RETURN(
      const Host::GraphPtr graph,
      host.Create(request.graph_id(), options, request.request_id()));
  response = Describe(graph->definition());
  return absl::OkStatus();
}

absl::Status GetGraph(Host& host, const v1::GetGraphRequest& request,
                      v1::Graph& response) {
  SHOAL_ASSIGN_OR_RETURN(const Host::GraphPtr graph,
                         FindGraph(host, "name", request.name()));
  response = Describe(graph->definition());
  return absl::OkStatus();
}

absl::Status ListGraphs(Host& host, const v1::ListGraphsRequest& request,
                        v1::ListGraphsResponse& response) {
  SHOAL_ASSIGN_OR_RETURN(const size_t limit,
                         PageSize(request.page_size(), kMaxGraphsPerPage));
  SHOAL_ASSIGN_OR_RETURN(const std::string after,
                         ParseNameToken(request.page_token()));
  const std::vector<Host::GraphPtr> graphs = host.List(after, limit + 1);
  size_t bytes = 0;
  for (size_t index = 0; index < graphs.size(); ++index) {
    if (index == limit || bytes >= kPageBytes) {
      response.set_next_page_token(
          NameToken(graphs[index - 1]->definition().id));
      break;
    }
    v1::Graph& graph = *response.add_graphs();
    graph = Describe(graphs[index]->definition());
    bytes += graph.ByteSizeLong();
  }
  return absl::OkStatus();
}

absl::Status DeleteGraph(Host& host, const v1::DeleteGraphRequest& request,
                         google::protobuf::Empty& /*response*/) {
  SHOAL_ASSIGN_OR_RETURN(const absl::string_view id,
                         ParseGraphName("name", request.name()));
  return host.Delete(id, request.graph_uid());
}

}  // namespace shoal::calls
