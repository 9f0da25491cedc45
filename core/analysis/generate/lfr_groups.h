#ifndef SHOAL_CORE_ANALYSIS_GENERATE_LFR_GROUPS_H_
#define SHOAL_CORE_ANALYSIS_GENERATE_LFR_GROUPS_H_

#include <optional>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "core/base/random.h"
#include "core/lifecycle/event.h"

namespace shoal {

inline constexpr int kSmallestLfrGroup = 3;

// What happens between two frames, in this order. The kinds can be combined.
struct LfrChanges {
  // The share of the nodes that move to another group.
  double switch_share = 0.1;
  // Groups that gain, and others that lose, `rate` of their size.
  int expansions = 0;
  int contractions = 0;
  double rate = 0.25;
  // A newborn has the median size.
  int deaths = 0;
  int births = 0;
  int splits = 0;
  int merges = 0;
  // The share of the groups that have no edges for a frame.
  double hide_share = 0;
};

struct LfrGroup {
  CommunityId id = 0;
  std::vector<int> nodes;
};

struct LfrEvent {
  EventType type = EventType::kBirth;
  std::vector<int> nodes;
};

// The memberships of the dynamic LFR benchmark. Nodes that are in no group wait
// in a pool. Groups keep at least kSmallestLfrGroup nodes, so fewer nodes move
// than asked for if none can be spared.
class LfrGroups {
 public:
  // `random` must outlive this.
  LfrGroups(std::vector<std::vector<int>> groups, Random& random);

  // Goes on to the next frame. InvalidArgument if too few groups can expand,
  // contract, die, give birth, split or merge.
  absl::StatusOr<std::vector<LfrEvent>> Step(const LfrChanges& changes);

  const std::vector<LfrGroup>& visible() const { return visible_; }

 private:
  using Filter = absl::FunctionRef<bool(size_t index)>;

  void Switch(double share);
  absl::Status ExpandAndContract(const LfrChanges& changes);
  absl::Status KillAndBear(const LfrChanges& changes);
  absl::Status SplitAndMerge(const LfrChanges& changes);
  void HideAndShow(double share);

  // The index of a random visible group that passes `filter`.
  std::optional<size_t> Pick(Filter filter);
  // Takes a node from the pool or from a visible group, whichever is preferred
  // and has one to spare.
  std::optional<int> Recruit(bool prefer_pool, Filter may_give);

  Random& random_;
  size_t node_count_ = 0;
  CommunityId last_id_ = 0;
  std::vector<LfrGroup> visible_;
  std::vector<LfrGroup> hidden_;
  std::vector<int> pool_;
  std::vector<LfrEvent> events_;  // Of the step in progress.
};

}  // namespace shoal

#endif  // SHOAL_CORE_ANALYSIS_GENERATE_LFR_GROUPS_H_
