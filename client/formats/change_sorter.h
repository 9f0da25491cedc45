#ifndef SHOAL_CLIENT_FORMATS_CHANGE_SORTER_H_
#define SHOAL_CLIENT_FORMATS_CHANGE_SORTER_H_

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "absl/strings/string_view.h"
#include "client/formats/spool.h"
#include "core/base/time.h"
#include "core/engine/change.h"

namespace shoal {

// Puts any number of changes in time order, in bounded memory: what does not
// fit its buffer goes to a temporary file in sorted runs, which are then
// merged. Changes without a time come first, and equal times keep their order.
class ChangeSorter {
 public:
  // A block holds one or more packed changes, and is valid only during the
  // call.
  using Visitor = absl::FunctionRef<absl::Status(absl::string_view block)>;

  explicit ChangeSorter(size_t buffer_bytes);

  // `change` must have passed ValidateChange.
  absl::Status Add(const Change& change);

  // Call this once, after the last Add.
  absl::Status Finish();

  // After Finish, calls `visit` with all changes in order, until it fails.
  // Equal changes are packed into equal bytes.
  absl::Status ForEachBlock(Visitor visit) const;

  // Replaces `changes` by those of `block`, into which their names point.
  static void Unpack(absl::string_view block, std::vector<Change>& changes);

  int64_t size() const { return size_; }
  // The greatest combined length of a change's two names.
  size_t name_bytes() const { return name_bytes_; }
  // Time::min() if no change has a time.
  Time latest_time() const { return latest_time_; }
  // Whether a change came after one with a later time.
  bool was_unsorted() const { return was_unsorted_; }

 private:
  struct Entry {
    auto operator<=>(const Entry&) const = default;

    Time time;
    size_t offset = 0;  // In buffer_.
  };
  // A part of spool_ that is in order.
  struct Run {
    uint64_t begin = 0;
    uint64_t end = 0;
  };

  bool ShouldSpill();
  void SortBuffer();
  absl::Status VisitBuffer(Visitor visit) const;
  // Empties the buffer into spool_. If that fails while all changes would fit
  // the buffer, it takes them back instead, and runs_ is empty.
  absl::Status Spill();
  absl::Status WriteBuffer();
  // Puts the first `bytes` of spool_ before those of the buffer.
  absl::Status TakeBack(size_t bytes);
  absl::Status Merge(std::span<const Run> runs, Visitor visit) const;
  // Merges neighbours until the runs are few enough to be read side by side.
  absl::Status ReduceRuns();

  const size_t buffer_bytes_;
  std::unique_ptr<char[]> buffer_;
  size_t used_ = 0;  // Of buffer_.
  std::vector<Entry> entries_;
  std::unique_ptr<Spool> spool_;
  std::vector<Run> runs_;
  Time last_spilled_;
  bool spills_early_ = true;

  int64_t size_ = 0;
  size_t name_bytes_ = 0;
  Time latest_time_ = Time::min();
  bool was_unsorted_ = false;
};

}  // namespace shoal

#endif  // SHOAL_CLIENT_FORMATS_CHANGE_SORTER_H_
