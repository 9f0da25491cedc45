#ifndef SHOAL_TESTS_SERIES_PLAYER_H_
#define SHOAL_TESTS_SERIES_PLAYER_H_

#include <map>
#include <memory>
#include <ostream>
#include <set>
#include <string>
#include <vector>

#include "core/engine/engine.h"
#include "tests/series/series.h"

namespace shoal {

// An algorithm and its `--set` options. Bad ones end the program.
struct Method {
  std::string algorithm;
  std::map<std::string, std::string> set;
};

// For the names of tests.
void PrintTo(const Method& method, std::ostream* out);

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

}  // namespace shoal

#endif  // SHOAL_TESTS_SERIES_PLAYER_H_
