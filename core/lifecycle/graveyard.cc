#include "core/lifecycle/graveyard.h"

#include <algorithm>
#include <utility>

namespace shoal {
namespace {

constexpr size_t kMaxNames = 1'000'000;

}  // namespace

void Graveyard::Bury(CommunityId id, std::vector<std::string> names, Time now) {
  std::ranges::sort(names);
  names.erase(std::unique(names.begin(), names.end()), names.end());
  const Plot plot = graves_.empty() ? 0 : graves_.rbegin()->first + 1;
  for (const std::string& name : names) plots_by_name_[name].insert(plot);
  name_count_ += names.size();
  graves_.emplace(plot, Grave{id, now, std::move(names)});
  ForgetOldest(now);
}

std::optional<CommunityId> Graveyard::Raise(std::span<const NodeId> members,
                                            const NodeTable& nodes, Time now) {
  ForgetOldest(now);
  std::vector<const Plots*> lists;
  for (const NodeId node : members) {
    const auto found = plots_by_name_.find(nodes.name(node));
    if (found != plots_by_name_.end()) lists.push_back(&found->second);
  }

  // A match has half of the members, so it is on one of the shorter lists. A
  // hub's list, which may be very long, is then only searched.
  std::ranges::sort(lists, {}, [](const Plots* list) { return list->size(); });
  std::map<Plot, size_t> shared_by_plot;
  size_t lists_left = lists.size();
  for (const Plots* list : lists) {
    if (2 * lists_left-- >= members.size()) {
      for (const Plot plot : *list) ++shared_by_plot[plot];
      continue;
    }
    for (auto& [plot, shared] : shared_by_plot) {
      if (list->contains(plot)) ++shared;
    }
  }

  std::optional<Plot> best;
  double best_similarity = 0.5;
  for (const auto& [plot, shared] : shared_by_plot) {
    const size_t either =
        members.size() + graves_.at(plot).names.size() - shared;
    const double similarity = static_cast<double>(shared) / either;
    if (similarity >= best_similarity) {
      best = plot;
      best_similarity = similarity;
    }
  }
  if (!best) return std::nullopt;
  const CommunityId id = graves_.at(*best).id;
  Forget(*best);
  return id;
}

void Graveyard::Forget(Plot plot) {
  const auto grave = graves_.extract(plot);
  for (const std::string& name : grave.mapped().names) {
    const auto entry = plots_by_name_.find(name);
    entry->second.erase(plot);
    if (entry->second.empty()) plots_by_name_.erase(entry);
  }
  name_count_ -= grave.mapped().names.size();
}

void Graveyard::ForgetOldest(Time now) {
  while (!graves_.empty() &&
         (name_count_ > kMaxNames ||
          After(graves_.begin()->second.death_time, memory_) < now)) {
    Forget(graves_.begin()->first);
  }
}

void Graveyard::Save(Encoder& out) const {
  out.PutUint(graves_.size());
  for (const auto& [plot, grave] : graves_) {
    out.PutInt(grave.id);
    out.PutTime(grave.death_time);
    out.PutUint(grave.names.size());
    for (const std::string& name : grave.names) out.PutString(name);
  }
}

void Graveyard::Load(Decoder& in) {
  for (size_t left = in.GetCount(); left > 0; --left) {
    const CommunityId id = in.GetInt();
    const Time death_time = in.GetTime();
    if (!in.Require(death_time >= kEarliestTime && death_time <= kLatestTime,
                    "a time of death is out of range")) {
      return;
    }
    std::vector<std::string> names(in.GetCount());
    for (std::string& name : names) name = std::string(in.GetString());
    Bury(id, std::move(names), death_time);
  }
}

}  // namespace shoal
