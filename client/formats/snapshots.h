#ifndef SHOAL_CLIENT_FORMATS_SNAPSHOTS_H_
#define SHOAL_CLIENT_FORMATS_SNAPSHOTS_H_

// A series of files, each of which is a whole graph that replaces the last.

#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "absl/container/btree_map.h"
#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "client/formats/read_options.h"
#include "core/base/time.h"
#include "core/engine/change.h"

namespace shoal {

struct SnapshotFile {
  std::string path;
  Time time;
};

// Puts the files in order and gives each a time, and notes how.
absl::StatusOr<std::vector<SnapshotFile>> ScheduleSnapshots(
    std::span<const std::string> paths, const ReadOptions& options);

// Turns snapshots into the changes from each to the next. It holds two at a
// time.
class SnapshotDiffer {
 public:
  using Emit = absl::FunctionRef<absl::Status(const Change&)>;

  // Takes a row of the next snapshot. The weights of one pair add up.
  absl::Status Add(const Change& change);

  // Ends that snapshot. Its edges last until a later one lacks them.
  absl::Status Commit(Time time, Emit emit);

 private:
  using Edges = absl::btree_map<std::pair<std::string, std::string>, double>;

  Edges last_;
  Edges next_;
};

}  // namespace shoal

#endif  // SHOAL_CLIENT_FORMATS_SNAPSHOTS_H_
