#ifndef SHOAL_SERVER_HOST_HOST_SERVICES_H_
#define SHOAL_SERVER_HOST_HOST_SERVICES_H_

#include <atomic>
#include <chrono>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <string>
#include <utility>

#include "core/base/time.h"
#include "server/base/memory_budget.h"
#include "server/base/worker_pool.h"
#include "server/history/labels.h"
#include "server/storage/crash_mark.h"

namespace shoal {

struct HostOptions {
  // The server's clock.
  std::function<Time()> now = [] {
    return std::chrono::floor<Duration>(std::chrono::system_clock::now());
  };
  // The fewest bytes of log between two checkpoints of a graph. More means
  // fewer checkpoints of small graphs, and a longer replay at each restart.
  size_t min_checkpoint_interval_bytes = size_t{1} << 20;
  // The same in the engine's processor time. Either can make a checkpoint due.
  std::chrono::milliseconds min_checkpoint_interval{150};
  // A larger checkpoint gets a file of its own. At most kChunkBytes.
  size_t checkpoint_chunk_bytes = size_t{1} << 20;
  // More are refused. Those that are already stored stay.
  size_t max_graphs = 10'000;
  size_t max_producers = 1'000'000;  // For each graph.
  // For each graph too. They are checked against what is stored, so requests
  // that are under way together may pass them together.
  LabelLimits label_limits;
  size_t max_notes = 10'000;
  size_t max_subscriptions = 100;
  // The fewest bytes of events between two snapshots of a graph's communities.
  // More means fewer snapshots of small graphs, and slower queries of the past.
  size_t min_snapshot_interval_bytes = size_t{256} << 10;
  size_t memory_bytes = SIZE_MAX;  // The MemoryBudget.
  // How long a new detector waits for its turn. The next tick then switches.
  std::chrono::milliseconds update_patience{1000};
};

// What the graphs of a host share.
struct HostServices {
  // Far more than there are cores: a graph waits for a thread only while this
  // many others are in the middle of a step.
  static constexpr size_t kMaxThreads = 256;

  HostServices(HostOptions options, const std::string& data_directory)
      : options(std::move(options)), crash_mark(data_directory) {}

  const HostOptions options;
  MemoryBudget memory{options.memory_bytes};
  const CrashMark crash_mark;
  // For how many more ticks a mark for lack of memory stays.
  std::atomic<int> crash_mark_ticks = 0;

  // Tasks of the first may wait for those of the second, and never the reverse.
  WorkerPool engine_workers{kMaxThreads};
  WorkerPool support_workers{kMaxThreads};
};

}  // namespace shoal

#endif  // SHOAL_SERVER_HOST_HOST_SERVICES_H_
