#include "server/history/backward_scan.h"

#include <algorithm>
#include <cstdint>
#include <optional>
#include <utility>

#include "core/base/interrupt.h"
#include "core/base/status_macros.h"
#include "server/history/labeled_communities.h"

namespace shoal {

absl::StatusOr<bool> BackwardScan::ReadRun(Revision length, size_t most_bytes,
                                           TakeHead take) {
  if (filter_.labels.empty()) {
    const Revision first = std::max(oldest_, next_ - length + 1);
    return ReadFrom(first, first < next_ ? most_bytes : SIZE_MAX, take);
  }
  // Who holds a label is known only from a snapshot forward.
  SHOAL_ASSIGN_OR_RETURN(const SnapshotHead head,
                         store_.FindSnapshot(next_ - 1));
  read_bytes_ += head.size;
  return ReadFrom(std::max(oldest_, head.revision + 1), SIZE_MAX, take);
}

absl::Status BackwardScan::ReadOutlines(
    OutlineCache& cache, absl::FunctionRef<void(Revision)> take) {
  SHOAL_ASSIGN_OR_RETURN(const OutlineCache::RunPtr run,
                         cache.ReadLastBlock(oldest_, next_));
  for (Revision revision = run->first(); revision <= next_; ++revision) {
    const EventOutline event = (*run)[revision];
    if (filter_.MatchesTypeAndCommunity(event.type, event.community,
                                        event.related)) {
      take(revision);
    }
  }
  read_bytes_ += run->stored_bytes();
  next_ = run->first() - 1;
  return absl::OkStatus();
}

absl::StatusOr<bool> BackwardScan::ReadFrom(Revision first, size_t most_bytes,
                                            TakeHead take) {
  std::optional<LabeledCommunities> labeled;
  if (!filter_.labels.empty()) {
    SHOAL_ASSIGN_OR_RETURN(
        labeled,
        LabeledCommunities::At(store_, first - 1, labels_, filter_.labels));
  }
  size_t run_bytes = 0;
  // Of the event's fragments so far.
  bool continued = false;
  bool head_matches = false;
  bool has_node = false;
  bool has_label = false;
  const auto examine = [&](const SkimmedFragment& fragment, size_t bytes) {
    PollInterrupt();
    const Event& head = fragment.head;
    const bool is_first = !std::exchange(continued, fragment.continued);
    if (is_first) {
      head_matches = filter_.MatchesHead(head, continued);
      has_node = false;
      has_label = !labeled;
    }
    if (head_matches) {
      has_node = has_node || filter_.MatchesNodes(fragment);
      has_label = has_label || labeled->Matches(head, fragment);
    }
    if (labeled) labeled->Apply(head, fragment);
    if (!continued && has_node && has_label) take(head, !is_first);
    run_bytes += bytes;
    return run_bytes <= most_bytes;
  };
  SHOAL_RETURN_IF_ERROR(store_.SkimEvents(first, next_, examine));
  read_bytes_ += run_bytes;
  if (run_bytes > most_bytes) return false;
  next_ = first - 1;
  return true;
}

}  // namespace shoal
