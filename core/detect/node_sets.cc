#include "core/detect/node_sets.h"

#include <algorithm>

#include "core/base/interrupt.h"

namespace shoal {
namespace {

constexpr size_t kMinSizeForBitmap = 8;
// The words of a bitmap for each member. The gap between the two keeps a set
// from building one again and again.
constexpr size_t kMaxWordsToBuild = 2;
constexpr size_t kMaxWordsToKeep = 8;

}  // namespace

SetId NodeSets::Create() {
  if (free_ids_.empty()) {
    members_.emplace_back();
    return members_.size() - 1;
  }
  const SetId set = free_ids_.back();
  free_ids_.pop_back();
  return set;
}

void NodeSets::Add(SetId set, NodeId node) {
  PollInterrupt();
  if (node >= memberships_.size()) memberships_.resize(node + size_t{1});
  memberships_[node].insert(Find(set, node),
                            {set, static_cast<uint32_t>(size(set))});
  members_[set].push_back(node);
  if (HasBitmap(set)) {
    FlipBit(set, node);
  } else if (memberships_[node].size() > kFewMemberships) {
    MaybeBuildBitmap(set);
  }
}

void NodeSets::Remove(SetId set, NodeId node) {
  PollInterrupt();
  std::vector<NodeId>& members = members_[set];
  auto* const leaving = Find(set, node);
  Find(set, members.back())->position = leaving->position;
  members[leaving->position] = members.back();
  members.pop_back();
  memberships_[node].erase(leaving);
  if (HasBitmap(set)) FlipBit(set, node);

  // Ids are recycled, so each would in time keep the room of the largest set.
  constexpr size_t kKeptCapacity = 16;
  if (members.capacity() > std::max(kKeptCapacity, 4 * members.size())) {
    members.shrink_to_fit();
  }
}

NodeSets::Memberships::iterator NodeSets::Find(SetId set, NodeId node) {
  Memberships& all = memberships_[node];
  auto* const last = all.begin() + LastUpTo(all, set);
  return all.empty() || last->set >= set ? last : last + 1;
}

void NodeSets::MaybeBuildBitmap(SetId set) {
  const size_t words = memberships_.size() / 64 + 1;
  if (size(set) < kMinSizeForBitmap || words > kMaxWordsToBuild * size(set)) {
    return;
  }
  bitmaps_.resize(id_limit());
  Bitmap& bitmap = bitmaps_[set];
  bitmap.resize(words);
  for (const NodeId node : members(set)) bitmap[node / 64] |= BitOf(node);
}

void NodeSets::FlipBit(SetId set, NodeId node) {
  Bitmap& bitmap = bitmaps_[set];
  const size_t words = std::max<size_t>(bitmap.size(), node / 64 + 1);
  if (words > kMaxWordsToKeep * size(set)) {
    bitmap = Bitmap();
    return;
  }
  bitmap.resize(words);
  bitmap[node / 64] ^= BitOf(node);
}

void NodeSets::Save(Encoder& out) const {
  out.PutUint(members_.size());
  for (SetId set = 0; set < members_.size(); ++set) {
    constexpr SetId kAhead = 8;
    if (set + kAhead < members_.size()) PrefetchItem(members(set + kAhead), 0);
    out.PutUint(size(set));
    for (const NodeId node : members(set)) out.PutUints(node);
  }
  out.PutUint(free_ids_.size());
  for (const SetId set : free_ids_) out.PutUint(set);
}

void NodeSets::Load(Decoder& in, const NodeTable& nodes) {
  members_.resize(in.GetCount());
  for (SetId set = 0; set < members_.size(); ++set) {
    for (size_t left = in.GetCount(); left > 0; --left) {
      const NodeId node = in.GetBelow(nodes.id_limit());
      if (!in.Require(in.ok() && nodes.contains(node) && !Contains(set, node),
                      "a member is unknown or repeats")) {
        return;
      }
      Add(set, node);
    }
  }
  free_ids_.resize(in.GetCount());
  std::vector<bool> is_free(id_limit());
  for (SetId& set : free_ids_) {
    set = in.GetBelow(id_limit());
    if (!in.Require(in.ok() && size(set) == 0 && !is_free[set],
                    "a free set has members or repeats")) {
      return;
    }
    is_free[set] = true;
  }
}

}  // namespace shoal
