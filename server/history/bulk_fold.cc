#include "server/history/bulk_fold.h"

#include <algorithm>
#include <iterator>
#include <utility>

#include "core/base/text.h"

namespace shoal {

BulkFold::BulkFold(std::vector<Community> communities) {
  for (Community& community : communities) {
    Draft& draft = drafts_[community.id];
    draft.community = std::move(community);
  }
}

void BulkFold::Apply(Event event) {
  if (event.type == EventType::kDeath) {
    drafts_.erase(event.community);
    return;
  }
  if (event.type == EventType::kMerge) {
    for (const CommunityId absorbed : event.related) drafts_.erase(absorbed);
  }
  const auto [entry, starts] = drafts_.try_emplace(event.community);
  Draft& draft = entry->second;
  if (starts) {
    draft.community = {event.community, event.time, std::move(event.added)};
    return;
  }
  for (std::string& name : event.added) {
    draft.moves.push_back({std::move(name), true});
  }
  for (std::string& name : event.removed) {
    draft.moves.push_back({std::move(name), false});
  }
}

std::vector<Community> BulkFold::Finish() && {
  std::vector<Community> communities;
  communities.reserve(drafts_.size());
  for (auto& [id, draft] : drafts_) {
    if (!draft.moves.empty()) Settle(draft);
    communities.push_back(std::move(draft.community));
  }
  return communities;
}

void BulkFold::Settle(Draft& draft) {
  std::vector<Move> moves = std::move(draft.moves);
  std::stable_sort(
      moves.begin(), moves.end(),
      [](const Move& a, const Move& b) { return NameLess()(a.name, b.name); });
  std::vector<std::string>& before = draft.community.members;
  std::vector<std::string> after;
  auto rest = before.begin();
  for (auto move = moves.begin(); move != moves.end(); ++move) {
    // Only a node's last move counts.
    if (move + 1 != moves.end() && move[1].name == move->name) continue;
    while (rest != before.end() && NameLess()(*rest, move->name)) {
      after.push_back(std::move(*rest++));
    }
    if (rest != before.end() && *rest == move->name) ++rest;
    if (move->joins) after.push_back(std::move(move->name));
  }
  std::move(rest, before.end(), std::back_inserter(after));
  before = std::move(after);
}

}  // namespace shoal
