#include "client/cpp/replies.h"

#include <string>

#include "absl/strings/strip.h"
#include "core/base/status_macros.h"
#include "proto/convert/convert.h"

namespace shoal::client {
namespace {

Structure StructureFrom(const v1::StructureStats& stats) {
  Structure out = {.median_size = stats.median_size(),
                   .largest_size = stats.largest_size(),
                   .coverage = stats.coverage(),
                   .overlap = stats.overlap()};
  for (const v1::StructureStats::SizeBucket& bucket : stats.sizes()) {
    out.sizes.push_back({bucket.min_size(), bucket.max_size(), bucket.count()});
  }
  if (stats.has_modularity()) out.modularity = stats.modularity();
  return out;
}

}  // namespace

absl::StatusOr<Header> FromReply(const v1::ResponseHeader& header) {
  Header out = {header.graph_uid(), header.revision(), header.log_position()};
  if (header.has_clock()) {
    SHOAL_ASSIGN_OR_RETURN(out.clock, FromProto(header.clock()));
  }
  return out;
}

absl::StatusOr<GraphInfo> FromReply(const v1::Graph& graph) {
  GraphInfo out = {
      .ref = {std::string(absl::StripPrefix(graph.name(), "graphs/")),
              graph.uid()}};
  SHOAL_ASSIGN_OR_RETURN(out.create_time, FromProto(graph.create_time()));
  SHOAL_ASSIGN_OR_RETURN(out.options, FromProto(graph.options()));
  SHOAL_ASSIGN_OR_RETURN(out.effective_options,
                         FromProto(graph.effective_options()));
  out.seeding = graph.seeding();
  return out;
}

absl::StatusOr<CommunityStats> FromReply(const v1::CommunityStats& stats) {
  SHOAL_ASSIGN_OR_RETURN(const Duration age, FromProto(stats.age()));
  return CommunityStats{.id = stats.id(),
                        .size = stats.size(),
                        .age = age,
                        .shape = {.inner_weight = stats.inner_weight(),
                                  .outer_weight = stats.outer_weight(),
                                  .conductance = stats.conductance(),
                                  .density = stats.density(),
                                  .clustering = stats.clustering()}};
}

GraphStats FromReply(const v1::GraphStats& stats) {
  GraphStats out;
  out.counts = {.node_count = stats.node_count(),
                .edge_count = stats.edge_count(),
                .total_weight = stats.total_weight(),
                .community_count = stats.community_count(),
                .settling_count = stats.settling_count(),
                .changes = FromProto(stats.changes()),
                .detector_figures = {stats.detector_figures().begin(),
                                     stats.detector_figures().end()},
                .notices = {stats.notices().begin(), stats.notices().end()}};
  for (const auto& [name, count] : stats.event_counts()) {
    // A newer server may count types that this client does not know.
    const absl::StatusOr<EventType> type = ParseEventType(name);
    if (type.ok()) out.counts.events[*type] = count;
  }
  if (stats.has_structure()) out.structure = StructureFrom(stats.structure());
  return out;
}

Node FromReply(const v1::Node& node) {
  return {.name = node.name(),
          .communities = {node.communities().begin(), node.communities().end()},
          .degree = node.degree(),
          .weighted_degree = node.weighted_degree(),
          .peripheral_in = {node.peripheral_in().begin(),
                            node.peripheral_in().end()}};
}

Neighbor FromReply(const v1::Neighbor& neighbor) {
  return {.name = neighbor.name(),
          .weight = neighbor.weight(),
          .communities = {neighbor.communities().begin(),
                          neighbor.communities().end()}};
}

Bridge FromReply(const v1::Bridge& bridge) {
  return {
      .name = bridge.name(),
      .communities = {bridge.communities().begin(), bridge.communities().end()},
      .crossing_edge_count = bridge.crossing_edge_count()};
}

absl::Status AppendPiece(const v1::Community& piece,
                         std::vector<Community>& communities) {
  if (communities.empty() || communities.back().id != piece.id()) {
    SHOAL_ASSIGN_OR_RETURN(const Time birth, FromProto(piece.birth_time()));
    communities.push_back({.id = piece.id(), .birth_time = birth});
  }
  std::vector<std::string>& members = communities.back().members;
  members.insert(members.end(), piece.members().begin(), piece.members().end());
  return absl::OkStatus();
}

}  // namespace shoal::client
