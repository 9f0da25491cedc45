#include "server/history/event_ranking.h"

#include <algorithm>
#include <cstdint>
#include <utility>

#include "core/base/status_macros.h"
#include "core/lifecycle/importance.h"
#include "server/history/backward_scan.h"
#include "server/history/event_search.h"

namespace shoal {
namespace {

// The most important of the events that it is offered.
class TopEvents {
 public:
  explicit TopEvents(size_t budget) : budget_(budget) {}

  void Offer(const Event& event) {
    if (heap_.size() == budget_) {
      if (!MattersMore(event, heap_.front())) return;
      std::ranges::pop_heap(heap_, MattersMore);
      heap_.pop_back();
    }
    heap_.push_back(event);
    std::ranges::push_heap(heap_, MattersMore);
  }

  std::vector<Revision> Take() && {
    std::ranges::sort_heap(heap_, MattersMore);
    std::vector<Revision> revisions(heap_.size());
    std::ranges::transform(heap_, revisions.begin(), &Event::revision);
    return revisions;
  }

 private:
  const size_t budget_;
  std::vector<Event> heap_;  // The least important is on top.
};

}  // namespace

absl::StatusOr<EventRanking> RankStoredEvents(const HistoryStore& store,
                                              RetainedRange range,
                                              const EventFilter& filter,
                                              const Labels& labels,
                                              size_t budget, size_t max_bytes) {
  TopEvents top(budget);
  // Those that an older release stored in fragments, without `moved`.
  std::vector<Revision> unmeasured;
  const auto offer = [&](const Event& head, bool in_fragments) {
    if (in_fragments && head.moved == 0) {
      unmeasured.push_back(head.revision);
    } else {
      top.Offer(head);
    }
  };
  BackwardScan scan(store, range, filter, labels);
  while (!scan.done() && scan.read_bytes() < max_bytes) {
    SHOAL_RETURN_IF_ERROR(
        scan.ReadRun(BackwardScan::kLongestRun, SIZE_MAX, offer).status());
  }
  for (const Revision revision : unmeasured) {
    SHOAL_ASSIGN_OR_RETURN(const EventSummary summary,
                           ReadEventSummary(store, revision));
    top.Offer(summary.event);
  }
  return EventRanking{std::move(top).Take(), !scan.done()};
}

}  // namespace shoal
