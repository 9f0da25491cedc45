#include "server/history/timeline.h"

#include <algorithm>
#include <span>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "core/base/interrupt.h"
#include "core/base/status_macros.h"
#include "core/lifecycle/fold_event.h"
#include "server/history/ranking.h"

namespace shoal {
namespace {

using Ids = absl::flat_hash_set<CommunityId>;

// The events of a span, and the communities before them.
struct TimelineEvents {
  template <typename Visit>
  void ForEach(Visit visit) const {
    for (const OutlineCache::RunPtr& run : runs) {
      PollInterrupt();
      for (Revision next = run->first(); next <= run->last(); ++next) {
        visit((*run)[next]);
      }
    }
  }

  // Those from `start` on.
  template <typename Visit>
  void ForEachMilestone(Visit visit) const {
    ForEach([&](const EventOutline& event) {
      if (IsMilestone(event.type) && event.time >= start) visit(event);
    });
  }

  // Calls `resize` for each size before the events, with point 0, and then for
  // each change in order, with the index of the first of `times` to show it.
  template <typename Resize>
  void Replay(std::span<const Time> times, Resize resize) const {
    for (const CommunitySize& one : before) resize(one.id, one.size, 0);
    size_t point = 0;
    ForEach([&](const EventOutline& event) {
      while (times[point] < event.time) ++point;
      ForEachNewSize(event, [&](CommunityId id, int64_t size) {
        resize(id, size, point);
      });
    });
  }

  Time start;
  bool cut_short = false;
  std::vector<CommunitySize> before;
  std::vector<OutlineCache::RunPtr> runs;
};

absl::StatusOr<Time> TimeOf(const HistoryStore& store, Revision revision) {
  SHOAL_ASSIGN_OR_RETURN(const OutlineRun run,
                         OutlineRun::Read(store, revision, revision));
  return run[revision].time;
}

// Reads from the end backward, so that it is the start that is cut off.
absl::StatusOr<TimelineEvents> ReadTimelineEvents(HistoryReader& history,
                                                  RetainedRange retained,
                                                  Time start,
                                                  const TimelineQuery& query) {
  const GraphStore& store = history.store().events();
  SHOAL_ASSIGN_OR_RETURN(const Revision base,
                         LastEventBy(store, start - Duration(1),
                                     retained.horizon + 1, retained.published));
  SHOAL_ASSIGN_OR_RETURN(
      const Revision last,
      LastEventBy(store, query.end, base + 1, retained.published));
  const Revision first = std::max(base, last - query.max_events) + 1;

  TimelineEvents events = {.start = start};
  Revision next = last;
  for (size_t bytes = 0; next >= first && bytes < query.max_stored_bytes;) {
    SHOAL_ASSIGN_OR_RETURN(OutlineCache::RunPtr run,
                           history.outline_cache().ReadLastBlock(first, next));
    next = run->first() - 1;
    bytes += run->stored_bytes();
    events.runs.push_back(std::move(run));
  }
  std::ranges::reverse(events.runs);
  SHOAL_ASSIGN_OR_RETURN(events.before, SizesAt(history, next));
  if (next > base) {
    SHOAL_ASSIGN_OR_RETURN(const Time unread, TimeOf(history.store(), next));
    events.start = std::min(unread + Duration(1), query.end);
    events.cut_short = true;
  }
  return events;
}

// Rounded down. The span times the count might overflow.
std::vector<Time> SpaceEvenly(Time start, Time end, size_t count) {
  const auto gaps = static_cast<int64_t>(count - 1);
  const Duration span = end - start;
  std::vector<Time> times;
  for (int64_t point = 0; point <= gaps; ++point) {
    times.push_back(start + span / gaps * point + span % gaps * point / gaps);
  }
  return times;
}

// A community's size over the timeline's span.
struct SizeStats {
  bool visible() const { return seen || size > 0; }
  int64_t peak() const { return std::max(earlier_peak, size); }

  int64_t size = 0;
  size_t since = 0;  // The point of its latest change.
  int64_t earlier_peak = 0;
  bool seen = false;  // Whether it existed at a point before `since`.
};
using SizeStatsById = absl::flat_hash_map<CommunityId, SizeStats>;

// Of the communities that existed in the span.
SizeStatsById CollectSizeStats(const TimelineEvents& events,
                               std::span<const Time> times) {
  SizeStatsById stats_by_id;
  events.Replay(times, [&](CommunityId id, int64_t size, size_t point) {
    SizeStats& stats = stats_by_id[id];
    if (point > 0 && stats.size > 0) {
      stats.earlier_peak = stats.peak();
      stats.seen = stats.seen || point > stats.since;
    }
    stats.size = size;
    stats.since = point;
  });
  absl::erase_if(stats_by_id,
                 [](const auto& entry) { return entry.second.peak() == 0; });
  return stats_by_id;
}

bool InvolvesAny(const EventOutline& event, const Ids& ids) {
  const auto named = [&](CommunityId id) { return ids.contains(id); };
  return named(event.community) || std::ranges::any_of(event.related, named);
}

Ids RelativesOf(const Ids& communities, const TimelineEvents& events) {
  Ids relatives;
  events.ForEachMilestone([&](const EventOutline& event) {
    if (event.related.empty() || !InvolvesAny(event, communities)) return;
    relatives.insert(event.community);
    relatives.insert(event.related.begin(), event.related.end());
  });
  return relatives;
}

// A community that exists at no sampled point gets a band only if it was asked
// for and the budget allows, so that its milestones can be seen.
Ids ChooseBands(const SizeStatsById& stats_by_id, const TimelineEvents& events,
                const TimelineQuery& query) {
  Ids chosen;
  const auto take_largest = [&](const auto& qualifies) {
    std::vector<CommunitySize> peaks;
    for (const auto& [id, stats] : stats_by_id) {
      if (qualifies(id, stats) && !chosen.contains(id)) {
        peaks.push_back({id, stats.peak()});
      }
    }
    KeepLargest(peaks, query.budget - chosen.size());
    for (const CommunitySize& one : peaks) chosen.insert(one.id);
  };
  const Ids& asked = query.communities;
  take_largest([&](CommunityId id, const SizeStats& stats) {
    return stats.visible() && (asked.empty() || asked.contains(id));
  });
  if (asked.empty()) return chosen;
  const Ids relatives = RelativesOf(asked, events);
  take_largest([&](CommunityId id, const SizeStats& stats) {
    return stats.visible() && relatives.contains(id);
  });
  take_largest([&](CommunityId id, const SizeStats& /*stats*/) {
    return asked.contains(id);
  });
  return chosen;
}

std::vector<Timeline::Series> SampleBands(const Ids& chosen,
                                          const TimelineEvents& events,
                                          std::span<const Time> times) {
  // Each list ends with the size at the point of the latest change.
  absl::flat_hash_map<CommunityId, std::vector<int32_t>> lists;
  for (const CommunityId id : chosen) lists[id] = {0};
  const auto extend = [](std::vector<int32_t>& sizes, size_t count) {
    const int32_t latest = sizes.back();
    sizes.resize(count, latest);
  };
  events.Replay(times, [&](CommunityId id, int64_t size, size_t point) {
    const auto list = lists.find(id);
    if (list == lists.end()) return;
    extend(list->second, point + 1);
    list->second.back() = static_cast<int32_t>(size);
  });
  std::vector<Timeline::Series> bands;
  for (auto& [id, sizes] : lists) {
    extend(sizes, times.size());
    bands.push_back({id, std::move(sizes)});
  }
  std::ranges::sort(bands, {}, &Timeline::Series::community);
  return bands;
}

absl::Status AddMilestones(const HistoryStore& store, const Ids& chosen,
                           const TimelineEvents& events,
                           const TimelineQuery& query, Timeline& timeline) {
  struct Candidate {
    Revision revision = 0;
    int64_t size = 0;
    size_t related_count = 0;
  };
  std::vector<Candidate> candidates;
  events.ForEachMilestone([&](const EventOutline& event) {
    if (!InvolvesAny(event, chosen)) return;
    candidates.push_back({event.revision, event.size, event.related.size()});
  });
  timeline.milestone_count = std::ssize(candidates);
  KeepLeast(candidates, query.max_milestones, [](const Candidate& one) {
    return std::pair(-one.size, -one.revision);
  });

  size_t room = query.max_related_ids;
  for (const Candidate& one : candidates) {
    PollInterrupt();
    if (one.related_count > room) continue;
    room -= one.related_count;
    SHOAL_RETURN_IF_ERROR(store.SkimEvents(
        one.revision, one.revision,
        [&](const SkimmedFragment& fragment, size_t /*bytes*/) {
          timeline.milestones.push_back(fragment.head);
          return false;
        }));
  }
  std::ranges::sort(timeline.milestones, {}, &Event::revision);
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<Timeline> BuildTimeline(HistoryReader& history,
                                       RetainedRange retained,
                                       const TimelineQuery& query) {
  Timeline timeline;
  if (retained.published == 0) return timeline;
  // If every event has been dropped, the sizes are known from the last one on.
  const Revision oldest = std::min(retained.horizon + 1, retained.published);
  SHOAL_ASSIGN_OR_RETURN(const Time known, TimeOf(history.store(), oldest));
  if (oldest > retained.horizon) timeline.oldest_time = known;
  const Time start = std::max(query.start, known);
  if (start > query.end) return timeline;

  SHOAL_ASSIGN_OR_RETURN(const TimelineEvents events,
                         ReadTimelineEvents(history, retained, start, query));
  timeline.cut_short = events.cut_short;
  timeline.times = SpaceEvenly(events.start, query.end, query.point_count);
  const SizeStatsById stats_by_id = CollectSizeStats(events, timeline.times);
  timeline.community_count = std::ssize(stats_by_id);
  const Ids chosen = ChooseBands(stats_by_id, events, query);
  timeline.bands = SampleBands(chosen, events, timeline.times);
  SHOAL_RETURN_IF_ERROR(
      AddMilestones(history.store(), chosen, events, query, timeline));
  return timeline;
}

}  // namespace shoal
