#include "client/formats/change_sorter.h"

#include <sys/resource.h>

#include <algorithm>
#include <csignal>
#include <optional>
#include <string>
#include <vector>

#include "core/base/status_macros.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"

namespace shoal {
namespace {

// While this lives, no file grows beyond `bytes`, as under a quota.
class FileSizeLimit {
 public:
  explicit FileSizeLimit(rlim_t bytes)
      : handler_(std::signal(SIGXFSZ, SIG_IGN)) {
    getrlimit(RLIMIT_FSIZE, &before_);
    const rlimit limit = {bytes, before_.rlim_max};
    setrlimit(RLIMIT_FSIZE, &limit);
  }
  FileSizeLimit(const FileSizeLimit&) = delete;
  FileSizeLimit& operator=(const FileSizeLimit&) = delete;
  ~FileSizeLimit() {
    setrlimit(RLIMIT_FSIZE, &before_);
    std::signal(SIGXFSZ, handler_);
  }

 private:
  void (*const handler_)(int);
  rlimit before_ = {};
};

// Sorts rows of 1 KB in a buffer of 4 MiB. The disk fills up after the first
// 1,500, when 1 MiB of them has been spilled.
absl::StatusOr<std::vector<int>> SortAsDiskFills(
    const std::vector<int>& times) {
  const std::string name(1000, 'n');
  ChangeSorter sorter(size_t{4} << 20);
  std::optional<FileSizeLimit> limit;
  for (const int time : times) {
    if (sorter.size() == 1500) limit.emplace(1'200'000);
    Change change = {.source = name, .target = "b"};
    change.time = Time(Duration(time));
    SHOAL_RETURN_IF_ERROR(sorter.Add(change));
  }
  SHOAL_RETURN_IF_ERROR(sorter.Finish());
  std::vector<int> sorted;
  std::vector<Change> changes;
  SHOAL_RETURN_IF_ERROR(sorter.ForEachBlock([&](absl::string_view block) {
    ChangeSorter::Unpack(block, changes);
    for (const Change& change : changes) {
      EXPECT_EQ(change.source, name);
      sorted.push_back(change.time->time_since_epoch().count());
    }
    return absl::OkStatus();
  }));
  return sorted;
}

TEST(ChangeSorterTest, AFullDiskFailsOnlyRowsThatExceedTheBuffer) {
  std::vector<int> times;
  while (times.size() < 3000) times.push_back(times.size());
  EXPECT_EQ(SortAsDiskFills(times).value(), times);

  times.push_back(7);
  const std::vector<int> sorted = SortAsDiskFills(times).value();
  std::ranges::sort(times);
  EXPECT_EQ(sorted, times);

  while (times.size() < 4500) times.push_back(times.size());
  EXPECT_THAT(std::string(SortAsDiskFills(times).status().message()),
              testing::HasSubstr("cannot keep rows in a temporary file"));
}

}  // namespace
}  // namespace shoal
