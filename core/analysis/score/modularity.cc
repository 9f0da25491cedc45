#include "core/analysis/score/modularity.h"

#include <string>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/strings/str_cat.h"
#include "core/base/text.h"

namespace shoal {

absl::StatusOr<std::optional<double>> MeasureModularity(
    std::span<const NamedEdge> edges, Cover communities,
    const ModularityOptions& options) {
  absl::flat_hash_map<absl::string_view, size_t> community_of;
  for (size_t index = 0; index < communities.size(); ++index) {
    for (const std::string& node : communities[index].members) {
      if (community_of.try_emplace(node, index).first->second != index) {
        return absl::InvalidArgumentError(
            absl::StrCat("modularity needs a partition, but ", Quote(node),
                         " is in two communities"));
      }
    }
  }

  struct Volume {
    double out = 0;
    double in = 0;
  };
  std::vector<Volume> volumes(communities.size());
  const auto find = [&](absl::string_view node) {
    const auto [entry, alone] = community_of.try_emplace(node, volumes.size());
    if (alone) volumes.emplace_back();
    return entry->second;
  };
  double total = 0;
  double inner = 0;
  for (const NamedEdge& edge : edges) {
    const size_t from = find(edge.source);
    const size_t to = find(edge.target);
    volumes[from].out += edge.weight;
    volumes[to].in += edge.weight;
    total += edge.weight;
    if (from == to) inner += edge.weight;
  }
  if (total == 0) return std::nullopt;

  double by_chance = 0;
  for (const auto& [out, in] : volumes) {
    by_chance += options.directed ? out * in : (out + in) * (out + in) / 4;
  }
  return (inner - options.resolution * by_chance / total) / total;
}

}  // namespace shoal
