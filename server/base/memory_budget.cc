#include "server/base/memory_budget.h"

#include <malloc.h>
#include <unistd.h>

#include <algorithm>
#include <fstream>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "server/base/log.h"

namespace shoal {
namespace {

size_t PageBytes() { return sysconf(_SC_PAGESIZE); }

// The lowest number in `file` of the control group `group` and its ancestors.
size_t LowestLimit(const std::string& mount, std::string group,
                   const std::string& file) {
  size_t lowest = SIZE_MAX;
  while (true) {
    size_t limit = 0;
    if (std::ifstream(absl::StrCat(mount, group, "/", file)) >> limit) {
      lowest = std::min(lowest, limit);
    }
    const size_t slash = group.rfind('/');
    if (slash == std::string::npos) return lowest;
    group.resize(slash);
  }
}

}  // namespace

size_t ResidentBytes() {
  size_t mapped = 0;
  size_t resident = 0;
  size_t of_files = 0;
  std::ifstream("/proc/self/statm") >> mapped >> resident >> of_files;
  return (resident - of_files) * PageBytes();
}

size_t AvailableBytes(const std::string& root) {
  size_t bytes = sysconf(_SC_PHYS_PAGES) * PageBytes();
  const std::string mount = root + "/sys/fs/cgroup";
  std::ifstream groups(root + "/proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {
    // NUMBER:CONTROLLER:GROUP. Version 2 of control groups names no controller.
    const std::vector<std::string> parts =
        absl::StrSplit(line, absl::MaxSplits(':', 2));
    if (parts.size() != 3) continue;
    if (parts[1].empty()) {
      bytes = std::min(bytes, LowestLimit(mount, parts[2], "memory.max"));
    } else if (parts[1] == "memory") {
      bytes = std::min(bytes, LowestLimit(mount + "/memory", parts[2],
                                          "memory.limit_in_bytes"));
    }
  }
  return bytes;
}

void MemoryBudget::Tick() {
  size_t used = measure_();
  if (used > bytes_) {
    malloc_trim(0);  // What has been freed must not count.
    used = measure_();
  }
  absl::Status status;
  if (used > bytes_) {
    status = absl::ResourceExhaustedError(absl::StrCat(
        "the server uses ", used >> 20, " MiB of memory, over its limit of ",
        bytes_ >> 20, " MiB (--max-memory), and takes no new data"));
  }
  absl::MutexLock lock(&mutex_);
  if (status.ok() != status_.ok()) {
    LogLine(
        status.ok() ? LogLevel::kInfo : LogLevel::kError,
        status.ok() ? "memory is within its limit again" : status.message());
  }
  status_ = status;
}

absl::Status MemoryBudget::status() const {
  absl::MutexLock lock(&mutex_);
  return status_;
}

}  // namespace shoal
