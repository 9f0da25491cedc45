#include "core/detect/groups.h"

namespace shoal {

void Groups::EndStep() {
  moves_.clear();
  while (!changed_.empty()) {
    const GroupId group = changed_.Pop();
    if (size(group) == 0) cover_.Release(group);
  }
}

void Groups::Save(Encoder& out) const {
  cover_.Save(out);
  changed_.Save(out);
  out.PutUint(moves_.size());
  for (const Move& move : moves_) {
    out.PutUint(move.group);
    out.PutUint(move.node);
    out.PutBool(move.joined);
  }
}

void Groups::Load(Decoder& in, const NodeTable& nodes) {
  cover_.Load(in, nodes);
  changed_.Load(in, cover_.id_limit());
  moves_.resize(in.GetCount());
  for (Move& move : moves_) {
    move = {in.GetBelow(cover_.id_limit()), in.GetBelow(nodes.id_limit()),
            in.GetBool()};
  }
}

}  // namespace shoal
