#include "server/cluster/status_service.h"

#include <algorithm>
#include <limits>
#include <sstream>

#include "absl/strings/ascii.h"
#include "core/base/status_macros.h"
#include "proto/credentials/credentials.h"
#include "server/metrics/series.h"
#include "server/service/names.h"
#include "server/service/reactors.h"
#include "shoal/v1/cluster.grpc.pb.h"

namespace shoal {
namespace {

v1::ClusterNode Describe(const ClusterView& view,
                         const peer::NodeReport& report) {
  v1::ClusterNode node;
  node.set_address(report.address());
  node.set_state(view.roster.IsUp(report.address()) ? v1::ClusterNode::UP
                 : view.roster.IsHeard(report.address())
                     ? v1::ClusterNode::NOT_READY
                     : v1::ClusterNode::DOWN);
  node.set_engine_version(report.engine_version());
  const uint64_t read = view.catalogue.read_through();
  node.set_log_lag(read - std::min(read, report.read_through()));
  return node;
}

v1::GraphPlacement Describe(const ClusterView& view,
                            const peer::GraphRecord& graph) {
  v1::GraphPlacement placement;
  placement.set_graph_id(graph.id());
  placement.set_graph_uid(graph.uid());
  placement.set_engine_version(graph.engine_version());
  placement.set_log_position(graph.position());
  placement.set_writer(view.roster.WriterOf(graph));
  const NodeRoster::Addresses holders = view.roster.HoldersOf(graph);
  bool settled = view.roster.IsPlaced(graph) &&
                 holders.size() == view.roster.replicas() &&
                 holders.front() == placement.writer();
  for (const std::string& address : holders) {
    const peer::NodeReport& report = view.roster.nodes().at(address).report;
    v1::GraphPlacement::Replica& replica = *placement.add_replicas();
    replica.set_address(address);
    const auto lag = report.lags().find(graph.uid());
    if (lag != report.lags().end()) replica.set_lag(lag->second);
    replica.set_diverged(std::ranges::count(report.diverged(), graph.uid()) >
                         0);
    settled = settled && !replica.diverged();
  }
  placement.set_settled(settled);
  return placement;
}

v1::GetClusterResponse Describe(const ClusterNode& node, const Caller& caller,
                                const std::string& after, size_t limit) {
  v1::GetClusterResponse response;
  response.set_problem(std::string(node.health().message()));
  node.Inspect([&](const ClusterView& view) {
    response.set_address(view.address());
    for (const auto& [address, attendee] : view.roster.nodes()) {
      *response.add_nodes() = Describe(view, attendee.report);
    }
    const ClusterView::GraphPage page = view.Page(caller, after, limit);
    for (const peer::GraphRecord* graph : page.graphs) {
      *response.add_graphs() = Describe(view, *graph);
    }
    if (page.more) {
      response.set_next_page_token(NameToken(page.graphs.back()->id()));
    }
  });
  return response;
}

class StatusService final : public v1::Cluster::Service {
 public:
  StatusService(const ClusterNode& node, const Gate& gate)
      : node_(node), gate_(gate) {}

  grpc::Status GetCluster(grpc::ServerContext* context,
                          const v1::GetClusterRequest* request,
                          v1::GetClusterResponse* response) override {
    const absl::StatusOr<Caller> caller =
        gate_.Identify(MetadataOf(*context, kAuthorizationKey));
    if (!caller.ok()) return ToGrpc(caller.status());
    const absl::StatusOr<std::string> after =
        ParseNameToken(request->page_token());
    if (after.ok()) {
      *response = Describe(node_, *caller, *after, kMaxGraphsPerPage);
    }
    return ToGrpc(after.status());
  }

 private:
  const ClusterNode& node_;
  const Gate& gate_;
};

MetricSeries Gauge(const char* name, const char* help) {
  return {name, prometheus::MetricType::Gauge, help};
}

}  // namespace

std::unique_ptr<grpc::Service> NewStatusService(const ClusterNode& node,
                                                const Gate& gate) {
  return std::make_unique<StatusService>(node, gate);
}

std::string RenderClusterMetrics(const ClusterNode& node,
                                 const Caller& caller) {
  const v1::GetClusterResponse cluster =
      Describe(node, caller, "", std::numeric_limits<size_t>::max());

  MetricSeries serving = Gauge("shoal_cluster_serving",
                               "1, or 0 while this node serves no calls.");
  serving.Add({}, cluster.problem().empty() ? 1 : 0);

  MetricSeries nodes =
      Gauge("shoal_cluster_nodes", "The nodes that this one knows of.");
  for (const auto state : {v1::ClusterNode::UP, v1::ClusterNode::NOT_READY,
                           v1::ClusterNode::DOWN}) {
    nodes.Add(
        {{"state", absl::AsciiStrToLower(v1::ClusterNode::State_Name(state))}},
        std::ranges::count(cluster.nodes(), state, &v1::ClusterNode::state));
  }

  MetricSeries unsettled =
      Gauge("shoal_cluster_unsettled_graphs",
            "Graphs that lack a writer or a replica, or are moving.");
  unsettled.Add({}, std::ranges::count(cluster.graphs(), false,
                                       &v1::GraphPlacement::settled));

  MetricSeries unserved =
      Gauge("shoal_cluster_unserved_graphs", "Graphs that have no writer.");
  unserved.Add({},
               std::ranges::count_if(cluster.graphs(), [](const auto& graph) {
                 return graph.writer().empty();
               }));

  MetricSeries writer =
      Gauge("shoal_graph_writer",
            "1 if this node writes the graph, 0 if it follows.");
  MetricSeries diverged =
      Gauge("shoal_graph_diverged",
            "1 if this node's events have differed from the writer's.");
  for (const v1::GraphPlacement& graph : cluster.graphs()) {
    for (const v1::GraphPlacement::Replica& replica : graph.replicas()) {
      if (replica.address() != cluster.address()) continue;
      const MetricLabels labels = {{"graph", graph.graph_id()}};
      writer.Add(labels, graph.writer() == cluster.address() ? 1 : 0);
      diverged.Add(labels, replica.diverged() ? 1 : 0);
    }
  }

  std::ostringstream out;
  for (const MetricSeries* series :
       {&serving, &nodes, &unsettled, &unserved, &writer, &diverged}) {
    series->WriteTo(out);
  }
  return std::move(out).str();
}

}  // namespace shoal
