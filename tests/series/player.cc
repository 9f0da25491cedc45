#include "tests/series/player.h"

#include <ctime>
#include <deque>
#include <limits>
#include <optional>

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

Quality Compare(const Engine& engine, Cover truth, NodeScope scope) {
  const std::vector<Community> found = engine.Published().communities;
  const CoverScore score = CompareCovers(found, truth, scope).value();
  return {score.nmi.value(), score.ari.value(),
          static_cast<double>(found.size())};
}

}  // namespace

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
  return Compare(*engine_, ToCommunities(GroupsOf(truth)), NodeScope::kCommon);
}

Quality ScoreSeries(const Method& method, const Series& series,
                    const NodeGroups& known) {
  SeriesPlayer player(method);
  if (!known.empty()) player.Seed(known);
  Quality sum;
  int scored = 0;
  for (const Snapshot& graph : series) {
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

PlantedOptions PlantedTrial(int min_size, int max_size, double degree) {
  return {.groups = 25,
          .min_size = min_size,
          .max_size = max_size,
          .mu = 0.1,
          .degree = degree,
          .ttl = std::chrono::minutes(4),
          .events = 8};
}

std::vector<PlantedOptions> PlantedTrials() {
  std::vector<PlantedOptions> trials = {
      PlantedTrial(10, 30, 16),  PlantedTrial(10, 30, 48),
      PlantedTrial(40, 40, 16),  PlantedTrial(40, 40, 24),
      PlantedTrial(20, 100, 16), PlantedTrial(20, 100, 24)};
  uint64_t seed = 100;
  for (PlantedOptions& trial : trials) trial.seed = ++seed;
  return trials;
}

Quality ScorePlanted(const Method& method, const PlantedOptions& options) {
  PlantedStream stream = PlantedStream::Create(options).value();
  const auto engine = Engine::Create({.ttl = options.ttl,
                                      .algorithm = method.algorithm,
                                      .algorithm_options = method.set,
                                      .step = {{.span = options.ttl}}})
                          .value();
  while (const std::optional<Change> change = stream.Next()) {
    engine->Apply({&*change, 1});
  }
  engine->Flush(/*finalize=*/true);
  return Compare(*engine, stream.GroupsAt(*engine->clock()), NodeScope::kAll);
}

}  // namespace shoal
