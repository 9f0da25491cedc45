#include "server/base/fair_pool.h"

#include <utility>

namespace shoal {

void FairPool::Post(const std::string& owner, Task task) {
  absl::MutexLock lock(&mutex_);
  Lane& lane = lanes_[owner];
  if (lane.started == threads_each_) {
    lane.waiting.push_back(std::move(task));
    return;
  }
  ++lane.started;
  Start(owner, std::move(task));
}

void FairPool::Start(const std::string& owner, Task task) {
  workers_.Post([this, owner, task = std::move(task)] {
    task();
    StartNext(owner);
  });
}

void FairPool::StartNext(const std::string& owner) {
  absl::MutexLock lock(&mutex_);
  Lane& lane = lanes_[owner];
  if (!lane.waiting.empty()) {
    Start(owner, std::move(lane.waiting.front()));
    lane.waiting.pop_front();
  } else if (--lane.started == 0) {
    lanes_.erase(owner);
  }
}

}  // namespace shoal
