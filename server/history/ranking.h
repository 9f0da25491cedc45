#ifndef SHOAL_SERVER_HISTORY_RANKING_H_
#define SHOAL_SERVER_HISTORY_RANKING_H_

// Communities by size or significance.

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "core/lifecycle/event.h"
#include "core/lifecycle/fold_event.h"
#include "server/history/history_reader.h"
#include "server/history/labels.h"

namespace shoal {

// How many names of a list an overview shows.
inline constexpr size_t kNamesInOverview = 8;

// Keeps the at most `budget` items whose `key` is least, in its order.
template <typename Item, typename Key>
void KeepLeast(std::vector<Item>& items, size_t budget, Key key) {
  const size_t count = std::min(budget, items.size());
  std::ranges::partial_sort(items, items.begin() + count, {}, key);
  items.resize(count);
}

struct CommunitySize {
  CommunityId id = 0;
  int64_t size = 0;
};

// Keeps at most `budget`: the largest first, and of equals the lowest id.
void KeepLargest(std::vector<CommunitySize>& sizes, size_t budget);

// The communities after the event `revision`, in no order. It copies no names.
absl::StatusOr<std::vector<CommunitySize>> SizesAt(HistoryReader& history,
                                                   Revision revision);

// As RankCommunitiesRequest.
struct RankQuery {
  // Keeps at most `budget`, in the order of the ranking.
  void KeepFirst(std::vector<CommunityInfo>& communities) const;

  size_t budget = 0;
  std::vector<std::string> labels;
  bool by_significance = false;
};

struct CommunityRanking {
  struct Entry {
    Community community;  // With its first few members, and its labels.
    int64_t size = 0;
  };

  std::vector<Entry> largest;  // As RankQuery::KeepFirst leaves them.
  int64_t community_count = 0;
};

// At the end of a step. By size alone, it rebuilds only the communities that it
// returns.
absl::StatusOr<CommunityRanking> RankAt(HistoryReader& history,
                                        Revision revision,
                                        const RankQuery& query,
                                        const Labels& labels);

}  // namespace shoal

#endif  // SHOAL_SERVER_HISTORY_RANKING_H_
