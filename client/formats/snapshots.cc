#include "client/formats/snapshots.h"

#include <algorithm>
#include <filesystem>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "client/formats/timestamp.h"
#include "core/base/status_macros.h"
#include "core/base/text.h"
#include "core/graph/weight.h"

namespace shoal {
namespace {

// The day of 2024-03-01 or 20240301, anywhere in the file's own name.
std::optional<Time> DateInName(const std::string& path) {
  const std::string name = std::filesystem::path(path).filename();
  for (size_t i = 0; i < name.size(); ++i) {
    if (i > 0 && absl::ascii_isdigit(name[i - 1])) continue;
    std::optional<WrittenDate> date = ScanDate(name.substr(i, 10));
    if (!date) date = ScanCompactDate(name.substr(i, 8));
    if (date && date->order == DateOrder::kYearFirst) {
      return date->Day(*date->order);
    }
  }
  return std::nullopt;
}

// Whether the paths differ only in their digits, and are in a shell's order,
// which puts day10 before day2.
bool AreNumberedByShell(std::span<const std::string> paths) {
  const auto stem = [](std::string path) {
    std::erase_if(path, absl::ascii_isdigit);
    return path;
  };
  return std::ranges::is_sorted(paths) &&
         std::ranges::all_of(paths, [&](const std::string& path) {
           return stem(path) == stem(paths.front());
         });
}

// Empty unless each file has a date of its own.
std::vector<SnapshotFile> ScheduleByDate(std::span<const std::string> paths) {
  std::vector<SnapshotFile> files;
  for (const std::string& path : paths) {
    const std::optional<Time> date = DateInName(path);
    if (!date) return {};
    files.push_back({path, *date});
  }
  std::ranges::sort(files, {}, &SnapshotFile::time);
  if (std::ranges::adjacent_find(files, {}, &SnapshotFile::time) !=
      files.end()) {
    return {};
  }
  return files;
}

std::vector<SnapshotFile> ScheduleEvenly(std::span<const std::string> paths,
                                         Duration interval) {
  std::vector<std::string> ordered(paths.begin(), paths.end());
  if (AreNumberedByShell(paths)) std::ranges::stable_sort(ordered, NameLess());
  std::vector<SnapshotFile> files;
  Time time = DateInName(ordered.front()).value_or(Time());
  for (std::string& path : ordered) {
    files.push_back({std::move(path), time});
    if (time <= kLatestTime) time = After(time, interval);
  }
  return files;
}

}  // namespace

absl::StatusOr<std::vector<SnapshotFile>> ScheduleSnapshots(
    std::span<const std::string> paths, const ReadOptions& options) {
  std::vector<SnapshotFile> files;
  if (paths.empty()) return files;
  if (!options.snapshot_interval) files = ScheduleByDate(paths);
  std::string how = "by the dates in their names";
  if (files.empty()) {
    const Duration interval =
        options.snapshot_interval.value_or(std::chrono::days(1));
    files = ScheduleEvenly(paths, interval);
    how = absl::StrCat(FormatDuration(interval), " apart");
  }
  const TimeRules rules = {.now = Now(), .max_skew = options.max_skew};
  for (const auto& [path, time] : files) {
    const absl::Status valid = ValidateTime(time, rules);
    if (valid.ok()) continue;
    return absl::InvalidArgumentError(
        absl::StrCat(DisplayName(path), ": ", valid.message(),
                     " (see --snapshot-interval)"));
  }
  options.note(absl::StrCat(
      "the snapshots go from ", DisplayName(files.front().path), " at ",
      FormatTime(files.front().time), " to ", DisplayName(files.back().path),
      " at ", FormatTime(files.back().time), ", ", how,
      " (--snapshot-interval changes that)"));
  return files;
}

absl::Status SnapshotDiffer::Add(const Change& change) {
  if (change.action != Action::kInteract) {
    return absl::InvalidArgumentError(
        "a snapshot lists what is there, and cannot remove anything");
  }
  const auto [first, second] =
      std::minmax(change.source, change.target, NameLess());
  double& weight = next_[{std::string(first), std::string(second)}];
  weight = std::min<double>(weight + change.weight, kMaxInteractionWeight);
  return absl::OkStatus();
}

absl::Status SnapshotDiffer::Commit(Time time, Emit emit) {
  const auto remove = [&](const Edges::key_type& ends) {
    return emit({ends.first, ends.second, time, 1, {}, Action::kRemoveEdge});
  };
  // What comes goes before what leaves, so that no community falls apart in
  // between.
  for (const auto& [ends, weight] : next_) {
    double before = 0;
    if (const auto kept = last_.extract(ends)) before = kept.mapped();
    if (weight < before) {
      SHOAL_RETURN_IF_ERROR(remove(ends));
      before = 0;
    }
    if (weight == before) continue;
    SHOAL_RETURN_IF_ERROR(
        emit({ends.first, ends.second, time, weight - before, kForever}));
  }
  for (const auto& [ends, weight] : last_) SHOAL_RETURN_IF_ERROR(remove(ends));
  last_ = std::exchange(next_, {});
  return absl::OkStatus();
}

}  // namespace shoal
