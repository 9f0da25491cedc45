#ifndef SHOAL_SERVER_HISTORY_EVENT_SEARCH_H_
#define SHOAL_SERVER_HISTORY_EVENT_SEARCH_H_

// Searching the stored events, newest first, and summarising them.

#include <cstddef>
#include <cstdint>
#include <vector>

#include "absl/status/statusor.h"
#include "core/lifecycle/event.h"
#include "server/history/event_filter.h"
#include "server/history/history_reader.h"
#include "server/history/labels.h"

namespace shoal {

struct FoundEvents {
  std::vector<Revision> revisions;  // The latest first.
  Revision next = 0;                // The latest that has not been examined.
};

// The events of `range` that pass `filter`. It continues until it has `limit`
// or has read about `max_bytes`, and examines at least one.
absl::StatusOr<FoundEvents> FindLatestEvents(HistoryReader& history,
                                             RetainedRange range,
                                             const EventFilter& filter,
                                             const Labels& labels, size_t limit,
                                             size_t max_bytes);

// As EventSummary in resources.proto.
struct EventSummary {
  Event event;
  int64_t added_count = 0;
  int64_t removed_count = 0;
  size_t stored_bytes = 0;  // How much was read for it.
};

absl::StatusOr<EventSummary> ReadEventSummary(const HistoryStore& store,
                                              Revision revision);

}  // namespace shoal

#endif  // SHOAL_SERVER_HISTORY_EVENT_SEARCH_H_
