#ifndef SHOAL_CORE_LIFECYCLE_JUDGE_H_
#define SHOAL_CORE_LIFECYCLE_JUDGE_H_

#include <cstdint>
#include <span>

#include "core/detect/node_sets.h"
#include "core/graph/graph.h"
#include "core/lifecycle/agenda.h"
#include "core/lifecycle/event.h"

namespace shoal {

// A group or a community. kNoSet is the empty set.
struct SetView {
  bool Contains(NodeId node) const { return sets.Contains(set, node); }
  std::span<const NodeId> members() const {
    return set == kNoSet ? std::span<const NodeId>() : sets.members(set);
  }

  const NodeSets& sets;
  SetId set;
};

struct Verdict {
  Support support;
  Evidence evidence;
};

// Weighs the evidence for a change that is settling, on the live graph.
//
// A detector picks the best of very many partitions, so on a sparse graph it
// always finds a few nodes that look like a group. The edges used since a
// change was first seen had no part in that choice, which makes them a fair
// test.
class Judge {
 public:
  // `interactions_before` is the graph's count when the change was first seen.
  Judge(const Graph& graph, int64_t interactions_before)
      : graph_(graph), interactions_before_(interactions_before) {}

  // Each costs the edges of its first argument.
  Verdict Birth(const SetView& group) const;
  Verdict Split(const SetView& piece, const SetView& rest) const;
  Verdict Merge(const SetView& smaller, const SetView& larger) const;
  Verdict Death(const SetView& community) const;
  Verdict Move(NodeId node, const SetView& from, const SetView& to) const;

 private:
  const Graph& graph_;
  const int64_t interactions_before_;
};

}  // namespace shoal

#endif  // SHOAL_CORE_LIFECYCLE_JUDGE_H_
