#include <string>
#include <utility>

#include "absl/strings/str_cat.h"
#include "core/base/interrupt.h"
#include "core/base/status_macros.h"
#include "server/service/calls.h"
#include "server/service/limits.h"
#include "server/service/paging.h"

namespace shoal::calls {
namespace {

constexpr size_t kMaxNodesPerPage = 10'000;
constexpr int kMaxNodesInLookUp = 1'000;

}  // namespace

absl::Status LabelNodes(Host& host, const v1::LabelNodesRequest& request,
                        v1::LabelNodesResponse& response, Done done) {
  SHOAL_ASSIGN_OR_RETURN(
      const Host::GraphPtr graph,
      FindGraph(host, "graph", request.graph(), request.graph_uid()));
  const auto describe = [&request, &response](const GraphSummary& summary) {
    const LabelCounts& counts = summary.annotations.labels.counts();
    const auto found = counts.find(request.label());
    response.set_node_count(found == counts.end() ? 0 : found->second);
  };
  return graph->inputs().Label(
      {request.label(),
       {request.nodes().begin(), request.nodes().end()},
       request.remove()},
      ReplyIn(response, graph, std::move(done), describe));
}

absl::Status ListLabels(Host& host, const v1::ListLabelsRequest& request,
                        v1::ListLabelsResponse& response) {
  SHOAL_ASSIGN_OR_RETURN(
      const Annotations annotations,
      ReadAnnotations(host, request.graph(), *response.mutable_header()));
  const LabelCounts& counts = annotations.labels.counts();
  response.mutable_label_counts()->insert(counts.begin(), counts.end());
  return absl::OkStatus();
}

absl::Status ListLabeledNodes(Host& host,
                              const v1::ListLabeledNodesRequest& request,
                              v1::ListLabeledNodesResponse& response) {
  SHOAL_RETURN_IF_ERROR(ValidateLabel("label", request.label()));
  SHOAL_ASSIGN_OR_RETURN(const size_t limit,
                         PageSize(request.page_size(), kMaxNodesPerPage));
  SHOAL_ASSIGN_OR_RETURN(const std::string after,
                         ParseNameToken(request.page_token()));
  SHOAL_ASSIGN_OR_RETURN(
      const Annotations annotations,
      ReadAnnotations(host, request.graph(), *response.mutable_header()));
  size_t bytes = 0;
  annotations.labels.Scan(after, [&](const NodeLabel& pair) {
    PollInterrupt();
    if (pair.label != request.label() || pair.node == after) return true;
    if (response.nodes_size() == static_cast<int>(limit) ||
        bytes >= kPageBytes) {
      response.set_next_page_token(NameToken(*response.nodes().rbegin()));
      return false;
    }
    response.add_nodes(pair.node);
    bytes += pair.node.size() + 1;
    return true;
  });
  return absl::OkStatus();
}

absl::Status LookUpNodes(Host& host, const v1::LookUpNodesRequest& request,
                         v1::LookUpNodesResponse& response) {
  if (request.nodes_size() > kMaxNodesInLookUp) {
    return absl::InvalidArgumentError(
        absl::StrCat("nodes: it has ", request.nodes_size(),
                     " names; the limit is ", kMaxNodesInLookUp));
  }
  SHOAL_ASSIGN_OR_RETURN(const Host::GraphPtr graph,
                         FindGraph(host, "graph", request.graph()));
  const std::vector<absl::string_view> names(request.nodes().begin(),
                                             request.nodes().end());
  const PublishedState::LookUpResult found = graph->published().LookUp(names);
  const Annotations& annotations = found.annotations;
  SHOAL_RETURN_IF_ERROR(annotations.damage);
  *response.mutable_header() = Header(*graph, found.version);
  size_t bytes = response.ByteSizeLong();
  for (size_t index = 0; index < names.size(); ++index) {
    v1::LookUpNodesResponse::Entry& out = *response.add_nodes();
    out.set_name(std::string(names[index]));
    AddLabels(annotations.labels, out);
    for (const CommunityId id : found.memberships.of_nodes[index]) {
      const Page::Entry& entry = found.memberships.communities.at(id);
      DescribeCommunity(*graph, annotations.notes, entry.community, entry.size,
                        *out.add_communities());
    }
    constexpr size_t kFramingBytes = 5;
    bytes += out.ByteSizeLong() + kFramingBytes;
    if (bytes > kMaxRequestBytes) {
      return absl::ResourceExhaustedError(
          absl::StrCat("the reply would pass ", kMaxRequestBytes,
                       " bytes at nodes[", index, "]; ask for fewer"));
    }
  }
  return absl::OkStatus();
}

absl::StatusOr<Annotations> ReadAnnotations(const Host& host,
                                            absl::string_view graph_name,
                                            v1::ResponseHeader& header) {
  SHOAL_ASSIGN_OR_RETURN(const Host::GraphPtr graph,
                         FindGraph(host, "graph", graph_name));
  auto [version, annotations] = graph->published().annotations();
  SHOAL_RETURN_IF_ERROR(annotations.damage);
  header = Header(*graph, version);
  return std::move(annotations);
}

absl::StatusOr<Annotations> AnnotationsFor(HostedGraph& graph,
                                           Labels::Wanted labels) {
  Annotations annotations = graph.published().annotations().second;
  if (!labels.empty()) SHOAL_RETURN_IF_ERROR(annotations.damage);
  return annotations;
}

}  // namespace shoal::calls
