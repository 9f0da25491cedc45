#ifndef SHOAL_TESTS_SERIES_PLAYER_H_
#define SHOAL_TESTS_SERIES_PLAYER_H_

#include <map>
#include <memory>
#include <set>
#include <string>
#include <vector>

#include "core/analysis/generate/planted.h"
#include "core/engine/engine.h"
#include "tests/series/series.h"

namespace shoal {

// An algorithm and its `--set` options. Bad ones end the program.
struct Method {
  std::string algorithm;
  std::map<std::string, std::string> set;
};

// DCDID as its authors' program runs it.
Method ReferenceDcdid();

using NodeGroups = std::set<std::set<int>>;

NodeGroups GroupsOf(const Labelling& labelling);

struct Quality {
  double nmi = 0;
  double ari = 0;
  double communities = 0;
};

// Takes an engine from graph to graph, one step each. The engine publishes
// every group at once, however small, so its communities are the detector's.
class SeriesPlayer {
 public:
  explicit SeriesPlayer(const Method& method);

  // Returns the CPU seconds that the engine took.
  double StepTo(const EdgeSet& edges);

  // Has the detector adopt `groups`.
  void Seed(const NodeGroups& groups);

  NodeGroups Found() const;

  // Over the nodes that have both an edge and a group in `truth`.
  Quality Score(const Labelling& truth) const;

  Engine& engine() { return *engine_; }

 private:
  std::unique_ptr<Engine> engine_;
  EdgeSet edges_;
};

// The mean over the scored graphs, when `known` groups are seeded first.
Quality ScoreSeries(const Method& method, const Series& series,
                    const NodeGroups& known = {});

// A stream of 25 groups with mu 0.1, a TTL of 4 minutes and eight events.
PlantedOptions PlantedTrial(int min_size, int max_size, double degree);

// A few of those, each with its own seed.
std::vector<PlantedOptions> PlantedTrials();

// What `shoal run` ends with when its TTL and its step are the stream's TTL. A
// node that it leaves out counts as alone.
Quality ScorePlanted(const Method& method, const PlantedOptions& options);

}  // namespace shoal

#endif  // SHOAL_TESTS_SERIES_PLAYER_H_
