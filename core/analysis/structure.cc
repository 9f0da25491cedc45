#include "core/analysis/structure.h"

#include <algorithm>
#include <bit>
#include <map>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "core/engine/engine.h"

namespace shoal {
namespace {

// The neighbours of each member among the members, by position.
using InnerEdges = std::vector<std::vector<uint32_t>>;

double Ratio(double part, double whole) { return whole > 0 ? part / whole : 0; }

double PairsAmong(size_t count) { return count * (count - 1.0) / 2; }

// Finds each triangle once, from its corner of lowest degree, so that hubs do
// not cost the square of theirs.
double MeanClustering(const InnerEdges& edges) {
  const auto rank = [&](uint32_t node) {
    return std::pair(edges[node].size(), node);
  };
  InnerEdges upward(edges.size());
  for (uint32_t u = 0; u < edges.size(); ++u) {
    for (const uint32_t v : edges[u]) {
      if (rank(u) < rank(v)) upward[u].push_back(v);
    }
  }
  std::vector<int64_t> triangles(edges.size());
  std::vector<size_t> reached_from(edges.size(), edges.size());
  for (uint32_t u = 0; u < edges.size(); ++u) {
    for (const uint32_t v : upward[u]) reached_from[v] = u;
    for (const uint32_t v : upward[u]) {
      for (const uint32_t w : upward[v]) {
        if (reached_from[w] != u) continue;
        for (const uint32_t corner : {u, v, w}) ++triangles[corner];
      }
    }
  }
  double sum = 0;
  for (uint32_t u = 0; u < edges.size(); ++u) {
    sum += Ratio(triangles[u], PairsAmong(edges[u].size()));
  }
  return Ratio(sum, edges.size());
}

// Requires edges, and communities that do not overlap.
double Modularity(const Graph& graph,
                  std::span<const std::span<const NodeId>> communities) {
  // A node in no community is one of its own, numbered after the rest.
  std::vector<size_t> community_of(graph.nodes().id_limit());
  for (NodeId node = 0; node < community_of.size(); ++node) {
    community_of[node] = communities.size() + node;
  }
  for (size_t index = 0; index < communities.size(); ++index) {
    for (const NodeId node : communities[index]) community_of[node] = index;
  }
  std::vector<Weight> volumes(communities.size() + community_of.size());
  Weight inner = 0;
  for (NodeId node = 0; node < community_of.size(); ++node) {
    volumes[community_of[node]] += graph.strength(node);
    for (const Neighbor& neighbor : graph.neighbors(node)) {
      if (community_of[neighbor.node] == community_of[node]) {
        inner += neighbor.weight;
      }
    }
  }
  const double total = 2.0 * graph.total_weight();
  double modularity = inner / total;
  for (const Weight volume : volumes) {
    modularity -= (volume / total) * (volume / total);
  }
  return modularity;
}

}  // namespace

std::vector<std::span<const NodeId>> MemberLists(const Engine& engine) {
  std::vector<std::span<const NodeId>> lists;
  for (const CommunityId id : engine.CommunityIds()) {
    lists.push_back(engine.MembersOf(id));
  }
  return lists;
}

CommunityShape MeasureCommunity(const Graph& graph,
                                std::span<const NodeId> members) {
  absl::flat_hash_map<NodeId, uint32_t> position;
  for (const NodeId node : members) position.emplace(node, position.size());

  InnerEdges edges(members.size());
  Weight volume = 0;
  Weight outer = 0;
  size_t inner_ends = 0;
  for (size_t index = 0; index < members.size(); ++index) {
    volume += graph.strength(members[index]);
    for (const Neighbor& neighbor : graph.neighbors(members[index])) {
      if (const auto inside = position.find(neighbor.node);
          inside != position.end()) {
        edges[index].push_back(inside->second);
      } else {
        outer += neighbor.weight;
      }
    }
    inner_ends += edges[index].size();
  }
  return {
      .inner_weight = ToDouble((volume - outer) / 2),
      .outer_weight = ToDouble(outer),
      .conductance =
          Ratio(outer, std::min(volume, 2 * graph.total_weight() - volume)),
      .density = Ratio(inner_ends / 2.0, PairsAmong(members.size())),
      .clustering = MeanClustering(edges),
  };
}

Structure MeasureStructure(
    const Graph& graph, std::span<const std::span<const NodeId>> communities) {
  std::vector<int64_t> sizes;
  std::map<int64_t, int64_t> count_by_bucket;
  std::vector<uint32_t> memberships(graph.nodes().id_limit());
  for (const std::span<const NodeId> members : communities) {
    sizes.push_back(std::ssize(members));
    ++count_by_bucket[std::bit_floor(members.size())];
    for (const NodeId node : members) {
      if (graph.degree(node) > 0) ++memberships[node];
    }
  }

  Structure structure;
  for (const auto& [least, count] : count_by_bucket) {
    structure.sizes.push_back({least, 2 * least - 1, count});
  }
  if (!sizes.empty()) {
    std::ranges::sort(sizes);
    structure.median_size = sizes[(sizes.size() - 1) / 2];
    structure.largest_size = sizes.back();
  }
  const auto share_in_at_least = [&](uint32_t least) {
    return Ratio(
        std::ranges::count_if(memberships,
                              [&](uint32_t count) { return count >= least; }),
        graph.node_count());
  };
  structure.coverage = share_in_at_least(1);
  structure.overlap = share_in_at_least(2);
  if (graph.edge_count() > 0 && structure.overlap == 0) {
    structure.modularity = Modularity(graph, communities);
  }
  return structure;
}

}  // namespace shoal
