#include "server/history/ranking.h"

#include <algorithm>
#include <span>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "core/base/interrupt.h"
#include "core/base/status_macros.h"
#include "core/lifecycle/fold_event.h"
#include "server/history/bulk_fold.h"

namespace shoal {
namespace {

using RankById = absl::flat_hash_map<CommunityId, size_t>;

// As RebuildCommunities, for the keys of `wanted`. They exist at `revision`, so
// no event before it absorbs one.
absl::StatusOr<std::vector<Community>> RebuildSome(const HistoryStore& store,
                                                   Revision revision,
                                                   const RankById& wanted) {
  SHOAL_ASSIGN_OR_RETURN(const SnapshotHead head, store.FindSnapshot(revision));
  std::vector<Community> base;
  SHOAL_RETURN_IF_ERROR(
      store.SkimSnapshot(head, [&](const Community& community,
                                   std::span<const absl::string_view> members) {
        if (!wanted.contains(community.id)) return;
        base.push_back(WithMembers(community, members));
      }));
  BulkFold fold(std::move(base));
  SHOAL_RETURN_IF_ERROR(store.SkimEvents(
      head.revision + 1, revision,
      [&](const SkimmedFragment& fragment, size_t /*bytes*/) {
        PollInterrupt();
        if (!wanted.contains(fragment.head.community)) return true;
        Event event = fragment.head;
        event.added = {fragment.added.begin(), fragment.added.end()};
        event.removed = {fragment.removed.begin(), fragment.removed.end()};
        fold.Apply(std::move(event));
        return true;
      }));
  return std::move(fold).Finish();
}

CommunityRanking::Entry Abridge(const Community& community,
                                const Labels& labels) {
  const std::span<const std::string> members = community.members;
  const auto first = members.first(std::min(kNamesInOverview, members.size()));
  CommunityRanking::Entry entry = {
      CommunityInfo::Of(community).WithMembers({first.begin(), first.end()}),
      std::ssize(members)};
  entry.community.label_counts = labels.CountAmong(members);
  return entry;
}

absl::StatusOr<CommunityRanking> RankAllAt(HistoryReader& history,
                                           Revision revision,
                                           const RankQuery& query,
                                           const Labels& labels) {
  SHOAL_ASSIGN_OR_RETURN(const HistoryReader::Communities all,
                         history.At(revision));
  std::vector<CommunityInfo> selected;
  for (const Community& community : *all) {
    if (query.labels.empty() || labels.AnyHas(community.members, query.labels))
      selected.push_back(CommunityInfo::Of(community));
  }
  CommunityRanking ranking = {.community_count = std::ssize(selected)};
  query.KeepFirst(selected);
  for (const CommunityInfo& info : selected) {
    ranking.largest.push_back(Abridge(
        *std::ranges::lower_bound(*all, info.id, {}, &Community::id), labels));
  }
  return ranking;
}

}  // namespace

void RankQuery::KeepFirst(std::vector<CommunityInfo>& communities) const {
  KeepLeast(communities, budget, [&](const CommunityInfo& one) {
    return std::pair(
        by_significance ? -one.significance : -static_cast<double>(one.size),
        one.id);
  });
}

void KeepLargest(std::vector<CommunitySize>& sizes, size_t budget) {
  KeepLeast(sizes, budget, [](const CommunitySize& one) {
    return std::pair(-one.size, one.id);
  });
}

absl::StatusOr<std::vector<CommunitySize>> SizesAt(HistoryReader& history,
                                                   Revision revision) {
  SHOAL_ASSIGN_OR_RETURN(const SnapshotHead head,
                         history.store().FindSnapshot(revision));
  // Going backward, the first size seen of a community is its latest.
  absl::flat_hash_map<CommunityId, int64_t> latest;
  for (Revision next = revision; next > head.revision;) {
    SHOAL_ASSIGN_OR_RETURN(
        const OutlineCache::RunPtr run,
        history.outline_cache().ReadLastBlock(head.revision + 1, next));
    for (; next >= run->first(); --next) {
      ForEachNewSize((*run)[next], [&](CommunityId id, int64_t size) {
        latest.emplace(id, size);
      });
    }
  }
  std::vector<CommunitySize> sizes;
  SHOAL_RETURN_IF_ERROR(history.store().SkimSnapshot(
      head, [&](const Community& community,
                std::span<const absl::string_view> members) {
        if (latest.contains(community.id)) return;
        sizes.push_back({community.id, std::ssize(members)});
      }));
  for (const auto& [id, size] : latest) {
    if (size > 0) sizes.push_back({id, size});
  }
  return sizes;
}

absl::StatusOr<CommunityRanking> RankAt(HistoryReader& history,
                                        Revision revision,
                                        const RankQuery& query,
                                        const Labels& labels) {
  if (query.by_significance || !query.labels.empty()) {
    return RankAllAt(history, revision, query, labels);
  }
  SHOAL_ASSIGN_OR_RETURN(std::vector<CommunitySize> sizes,
                         SizesAt(history, revision));
  CommunityRanking ranking = {.community_count = std::ssize(sizes)};
  KeepLargest(sizes, query.budget);
  RankById ranks;
  for (const CommunitySize& one : sizes) ranks.emplace(one.id, ranks.size());
  SHOAL_ASSIGN_OR_RETURN(const std::vector<Community> communities,
                         RebuildSome(history.store(), revision, ranks));
  ranking.largest.resize(sizes.size());
  for (const Community& community : communities) {
    ranking.largest[ranks[community.id]] = Abridge(community, labels);
  }
  return ranking;
}

}  // namespace shoal
