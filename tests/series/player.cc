#include "tests/series/player.h"

#include <ctime>
#include <deque>
#include <limits>

#include "core/analysis/score/covers.h"

namespace shoal {
namespace {

std::vector<Community> ToCommunities(const NodeGroups& groups) {
  std::vector<Community> communities;
  for (const std::set<int>& nodes : groups) {
    Community& community = communities.emplace_back();
    community.id = std::ssize(communities);
    for (const int node : nodes) {
      community.members.push_back(std::to_string(node));
    }
  }
  return communities;
}

}  // namespace

void PrintTo(const Method& method, std::ostream* out) {
  *out << method.algorithm;
  for (const auto& [key, value] : method.set)
    *out << '_' << key << '_' << value;
}

Method ReferenceDcdid() {
  return {"dcdid",
          {{"loss_factor", "1"},
           {"link_conducting_only", "off"},
           {"attach_lone_nodes", "off"},
           {"max_sweeps", "none"}}};
}

NodeGroups GroupsOf(const Labelling& labelling) {
  std::map<int, std::set<int>> members;
  for (const auto& [node, group] : labelling) members[group].insert(node);
  NodeGroups groups;
  for (const auto& [group, nodes] : members) groups.insert(nodes);
  return groups;
}

SeriesPlayer::SeriesPlayer(const Method& method)
    : engine_(
          Engine::Create({.algorithm = method.algorithm,
                          .algorithm_options = method.set,
                          .step = {{.count = std::numeric_limits<int>::max()}},
                          .settle = Duration::zero(),
                          .min_size = 1})
              .value()) {}

double SeriesPlayer::StepTo(const EdgeSet& edges) {
  std::deque<std::string> names;
  std::vector<Change> changes;
  const auto change = [&](const EdgeSet& these, const EdgeSet& but_not,
                          Action action) {
    for (const auto& [u, v] : these) {
      if (but_not.contains({u, v})) continue;
      changes.push_back({.source = names.emplace_back(std::to_string(u)),
                         .target = names.emplace_back(std::to_string(v)),
                         .action = action});
    }
  };
  change(edges_, edges, Action::kRemoveEdge);
  change(edges, edges_, Action::kInteract);
  edges_ = edges;

  engine_->TakeEvents();
  const std::clock_t start = std::clock();
  engine_->Apply(changes);
  engine_->Flush(/*finalize=*/false);
  return static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC;
}

void SeriesPlayer::Seed(const NodeGroups& groups) {
  engine_->Adopt(
      {.last_id = std::ssize(groups), .communities = ToCommunities(groups)});
}

NodeGroups SeriesPlayer::Found() const {
  NodeGroups groups;
  for (const Community& community : engine_->Published().communities) {
    std::set<int> nodes;
    for (const std::string& name : community.members) {
      nodes.insert(std::stoi(name));
    }
    groups.insert(std::move(nodes));
  }
  return groups;
}

Quality SeriesPlayer::Score(const Labelling& truth) const {
  const std::vector<Community> found = engine_->Published().communities;
  const CoverScore score =
      CompareCovers(found, ToCommunities(GroupsOf(truth)), NodeScope::kCommon)
          .value();
  return {score.nmi.value(), score.ari.value(),
          static_cast<double>(found.size())};
}

Quality ScoreSeries(const Method& method, const Series& series,
                    const NodeGroups& known) {
  SeriesPlayer player(method);
  if (!known.empty()) player.Seed(known);
  Quality sum;
  int scored = 0;
  for (const LabelledGraph& graph : series) {
    player.StepTo(graph.edges);
    if (graph.truth.empty()) continue;
    const Quality quality = player.Score(graph.truth);
    sum.nmi += quality.nmi;
    sum.ari += quality.ari;
    sum.communities += quality.communities;
    ++scored;
  }
  return {sum.nmi / scored, sum.ari / scored, sum.communities / scored};
}

}  // namespace shoal
