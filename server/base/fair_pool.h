#ifndef SHOAL_SERVER_BASE_FAIR_POOL_H_
#define SHOAL_SERVER_BASE_FAIR_POOL_H_

#include <deque>
#include <string>

#include "absl/base/thread_annotations.h"
#include "absl/container/node_hash_map.h"
#include "absl/synchronization/mutex.h"
#include "server/base/callback.h"
#include "server/base/worker_pool.h"

namespace shoal {

// A WorkerPool of which no owner has more than a few threads. The rest of an
// owner's tasks wait in its own queue, where they hold up nobody else.
// Thread-safe. Its destructor runs the remaining tasks.
class FairPool {
 public:
  FairPool(size_t max_threads, size_t threads_each)
      : threads_each_(threads_each), workers_(max_threads) {}

  void Post(const std::string& owner, Task task);

 private:
  struct Lane {
    size_t started = 0;
    std::deque<Task> waiting;
  };

  void Start(const std::string& owner, Task task);
  void StartNext(const std::string& owner);

  const size_t threads_each_;
  absl::Mutex mutex_;
  absl::node_hash_map<std::string, Lane> lanes_ ABSL_GUARDED_BY(mutex_);
  WorkerPool workers_;  // Last, since its tasks use the rest.
};

}  // namespace shoal

#endif  // SHOAL_SERVER_BASE_FAIR_POOL_H_
