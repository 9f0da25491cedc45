#ifndef SHOAL_CORE_LIFECYCLE_CHANGE_MONITOR_H_
#define SHOAL_CORE_LIFECYCLE_CHANGE_MONITOR_H_

#include <array>
#include <cstdint>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "absl/container/btree_set.h"
#include "core/base/codec.h"
#include "core/base/pile.h"
#include "core/base/time.h"
#include "core/graph/graph.h"
#include "core/lifecycle/activity_clock.h"
#include "core/lifecycle/activity_history.h"
#include "core/lifecycle/community_table.h"
#include "core/lifecycle/evidence_scorer.h"
#include "core/lifecycle/split_search.h"

namespace shoal {

// Detects deaths and splits from the recent interactions of each published
// community. The detector sees those only about a TTL later, when the old edges
// have expired. Each community is checked eight times a TTL, at the cost of
// its edges. It changes nothing itself.
class ChangeMonitor {
 public:
  struct Finding {
    // kRescore asks for the significance to be measured again.
    enum Kind { kNone, kRescore, kDeath, kSplit };

    Kind kind = kNone;
    // The members' edges that have not been used since then are stale.
    int64_t change_point = 0;
    // For a split. The evidence is from the edges since the change point.
    Evidence evidence;
    std::vector<NodeId> piece;
    double significance = 0;
  };

  // The first two must outlive the monitor, and `ttl` must be finite.
  ChangeMonitor(const Graph& graph, const NodeSets& communities, Duration ttl,
                size_t min_size);

  // To be called at the end of each step, before the rest.
  void Advance(Time now);

  // Starts to monitor a community, or starts again without its history.
  void Watch(Slot slot);
  void Unwatch(Slot slot);

  // A community to Check now, or kNoSlot. A step checks no more than it has
  // interactions.
  Slot NextDue() const;

  // `marks` is by node.
  Finding Check(Slot slot, std::span<const NodeMarks> marks);

  // Whether many of `members` have joined their group in the last eighth of a
  // TTL, and the stream has not stopped since.
  bool IsGrowing(std::span<const NodeId> members,
                 std::span<const NodeMarks> marks) const;

  void Save(Encoder& out) const;
  void Load(Decoder& in);

 private:
  // A steady community is found silent after the short stretch, and a sparse or
  // bursty one after the long. Both are shares of a TTL.
  static constexpr std::array kStretches = {0.25, 0.5};

  struct State {
    Time next_check = kNever;  // kNever unless it is watched.
    int64_t checked_at = 0;    // The graph's interaction count.
    uint32_t checks_since_scoring = 0;
    std::array<ActivityHistory, kStretches.size()> histories;
  };

  // An InnerEdge whose last use is yet to be read.
  struct FoundEdge {
    uint32_t u;
    uint32_t v;
    EdgeId id;
  };
  static constexpr uint32_t kOutsider = UINT32_MAX;

  void Schedule(Slot slot);
  // Fills `edges_`, without the stale ones.
  void ReadInnerEdges(Slot slot, std::span<const NodeMarks> marks);
  // The start of the stretch in which the community has been silent, if any.
  std::optional<int64_t> DetectSilence(State& state);
  // Whether many of the members' edges since `start` go to one other community.
  bool IsMerging(Slot slot, int64_t start) const;
  std::optional<Finding> DetectSplit(Slot slot);
  // Sets the evidence of a split. Returns false if the piece is only leaving:
  // if it keeps much less of its weight inside than the rest does.
  bool WeighSplit(Slot slot, Finding& split) const;

  const Graph& graph_;
  const NodeSets& communities_;
  const Duration ttl_;
  const size_t min_size_;

  ActivityClock activity_;
  std::vector<State> states_;  // By slot.
  absl::btree_set<std::pair<Time, Slot>> schedule_;
  int64_t counted_ = 0;  // The interactions through the last step.

  // These hold only during a step, or are scratch.
  Time now_;
  int64_t checks_left_ = 0;
  std::vector<uint32_t> position_;  // By node: among the members, or kOutsider.
  Pile<FoundEdge> found_;
  std::vector<InnerEdge> edges_;
  SplitSearch split_search_;
};

}  // namespace shoal

#endif  // SHOAL_CORE_LIFECYCLE_CHANGE_MONITOR_H_
