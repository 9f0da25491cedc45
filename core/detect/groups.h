#ifndef SHOAL_CORE_DETECT_GROUPS_H_
#define SHOAL_CORE_DETECT_GROUPS_H_

#include <span>
#include <vector>

#include "core/base/codec.h"
#include "core/base/work_list.h"
#include "core/detect/cover.h"
#include "core/graph/node_table.h"

namespace shoal {

using GroupId = SetId;
inline constexpr GroupId kNoGroup = kNoSet;

// A detector's current answer, and what changed in it during this step. The
// detector writes it; the tracker makes communities of it.
//
// Groups may overlap and be of any size. One that is empty at the end of a step
// is gone, and its id may be used again. A change to a group counts as having
// held only while the group keeps its id, so a detector should let the largest
// part of a group keep it.
class Groups {
 public:
  struct Move {
    GroupId group;
    NodeId node;
    bool joined;
  };

  GroupId Create() {
    const GroupId group = cover_.Create();
    changed_.Push(group);
    return group;
  }
  // Requires that `node` is not in `group`.
  void Join(GroupId group, NodeId node) {
    cover_.Add(group, node);
    Note({group, node, true});
  }
  // Requires that `node` is in `group`.
  void Leave(GroupId group, NodeId node) {
    cover_.Remove(group, node);
    Note({group, node, false});
  }

  const Cover& cover() const { return cover_; }
  std::span<const NodeId> members(GroupId group) const {
    return cover_.members(group);
  }
  size_t size(GroupId group) const { return cover_.size(group); }

  // This step's moves, in order.
  std::span<const Move> moves() const { return moves_; }

  // For the engine: forgets the moves and frees the groups left empty.
  void EndStep();

  // Load requires that there have been no groups.
  void Save(Encoder& out) const;
  void Load(Decoder& in, const NodeTable& nodes);

 private:
  void Note(const Move& move) {
    moves_.push_back(move);
    changed_.Push(move.group);
  }

  Cover cover_;
  std::vector<Move> moves_;
  WorkList changed_;
};

}  // namespace shoal

#endif  // SHOAL_CORE_DETECT_GROUPS_H_
