#ifndef SHOAL_SERVER_HISTORY_BULK_FOLD_H_
#define SHOAL_SERVER_HISTORY_BULK_FOLD_H_

#include <string>
#include <vector>

#include "absl/container/btree_map.h"
#include "core/lifecycle/event.h"

namespace shoal {

// Folds many events into communities that are wanted only at the end. It notes
// who moves, and merges that into each sorted list of members once.
class BulkFold {
 public:
  explicit BulkFold(std::vector<Community> communities);

  // `event` is the next event, or the next fragment of one.
  void Apply(Event event);

  // By id.
  std::vector<Community> Finish() &&;

 private:
  struct Move {
    std::string name;
    bool joins = false;
  };
  struct Draft {
    Community community;
    std::vector<Move> moves;  // In the order of their events.
  };

  static void Settle(Draft& draft);

  absl::btree_map<CommunityId, Draft> drafts_;
};

}  // namespace shoal

#endif  // SHOAL_SERVER_HISTORY_BULK_FOLD_H_
