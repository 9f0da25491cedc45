#include "server/history/event_search.h"

#include <algorithm>
#include <span>
#include <string>
#include <utility>

#include "core/base/interrupt.h"
#include "core/base/status_macros.h"
#include "server/history/backward_scan.h"
#include "server/history/ranking.h"

namespace shoal {
namespace {

constexpr Revision kFirstRun = 64;

void AppendToSample(std::span<const absl::string_view> names,
                    std::vector<std::string>& sample) {
  names = names.first(std::min(names.size(), kNamesInOverview - sample.size()));
  for (const absl::string_view name : names) sample.emplace_back(name);
}

}  // namespace

absl::StatusOr<FoundEvents> FindLatestEvents(HistoryReader& history,
                                             RetainedRange range,
                                             const EventFilter& filter,
                                             const Labels& labels, size_t limit,
                                             size_t max_bytes) {
  BackwardScan scan(history.store(), range, filter, labels);
  std::vector<Revision> found;
  Revision run_length = kFirstRun;
  while (!scan.done() && found.size() < limit &&
         (scan.read_bytes() < max_bytes || scan.next() == range.published)) {
    PollInterrupt();
    std::vector<Revision> passed;
    if (filter.NeedsOnlyOutlines()) {
      SHOAL_RETURN_IF_ERROR(scan.ReadOutlines(
          history.outline_cache(),
          [&](Revision revision) { passed.push_back(revision); }));
    } else {
      const auto take = [&](const Event& head, bool /*in_fragments*/) {
        passed.push_back(head.revision);
      };
      SHOAL_ASSIGN_OR_RETURN(const bool whole,
                             scan.ReadRun(run_length, max_bytes / 2, take));
      // After a run of too many bytes, the next has one event.
      run_length =
          whole ? std::min(2 * run_length, BackwardScan::kLongestRun) : 1;
      if (!whole) continue;
    }
    found.insert(found.end(), passed.rbegin(), passed.rend());
  }
  const Revision next = found.size() > limit ? found[limit] : scan.next();
  found.resize(std::min(found.size(), limit));
  return FoundEvents{std::move(found), next};
}

absl::StatusOr<EventSummary> ReadEventSummary(const HistoryStore& store,
                                              Revision revision) {
  EventSummary summary;
  SHOAL_RETURN_IF_ERROR(store.SkimEvents(
      revision, revision, [&](const SkimmedFragment& fragment, size_t bytes) {
        PollInterrupt();
        if (summary.stored_bytes == 0) summary.event = fragment.head;
        AppendToSample(fragment.added, summary.event.added);
        AppendToSample(fragment.removed, summary.event.removed);
        summary.added_count += std::ssize(fragment.added);
        summary.removed_count += std::ssize(fragment.removed);
        summary.stored_bytes += bytes;
        return true;
      }));
  summary.event.moved = summary.added_count + summary.removed_count;
  return summary;
}

}  // namespace shoal
