#ifndef SHOAL_SERVER_HISTORY_BACKWARD_SCAN_H_
#define SHOAL_SERVER_HISTORY_BACKWARD_SCAN_H_

#include <cstddef>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "core/lifecycle/event.h"
#include "server/history/event_filter.h"
#include "server/history/history_reader.h"
#include "server/history/labels.h"
#include "server/history/outline_cache.h"

namespace shoal {

// Finds the stored events that pass a filter. It goes backward in runs, each of
// which it reads forward, as the store does.
class BackwardScan {
 public:
  static constexpr Revision kLongestRun = 4096;

  // The references must outlive this.
  BackwardScan(const HistoryStore& store, RetainedRange range,
               const EventFilter& filter, const Labels& labels)
      : store_(store),
        filter_(filter),
        labels_(labels),
        oldest_(range.horizon + 1),
        next_(range.published) {}

  // The latest event that has not been examined.
  Revision next() const { return next_; }
  bool done() const { return next_ < oldest_; }
  size_t read_bytes() const { return read_bytes_; }

  // Both require !done(), and give `take` what passes, the earliest first.

  // Examines up to `length` events. If they are several and have more than
  // `most_bytes`, it stops short, stays where it was, and returns false. With a
  // filter of labels it heeds neither limit, and goes back to a snapshot.
  using TakeHead = absl::FunctionRef<void(const Event&, bool in_fragments)>;
  absl::StatusOr<bool> ReadRun(Revision length, size_t most_bytes,
                               TakeHead take);
  // Examines a block of `cache`. Requires EventFilter::NeedsOnlyOutlines.
  absl::Status ReadOutlines(OutlineCache& cache,
                            absl::FunctionRef<void(Revision)> take);

 private:
  absl::StatusOr<bool> ReadFrom(Revision first, size_t most_bytes,
                                TakeHead take);

  const HistoryStore& store_;
  const EventFilter& filter_;
  const Labels& labels_;
  const Revision oldest_;
  Revision next_;
  size_t read_bytes_ = 0;
};

}  // namespace shoal

#endif  // SHOAL_SERVER_HISTORY_BACKWARD_SCAN_H_
