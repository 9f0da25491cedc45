#include "server/host/audience.h"

#include <algorithm>

namespace shoal {

void Audience::Seat::Reached(Revision through, Revision published,
                             MeterClock::time_point now) {
  through_ = through;
  if (through >= published) caught_up_ = now;
}

std::shared_ptr<Audience::Seat> Audience::Join(Revision through,
                                               MeterClock::time_point now) {
  auto seat = std::make_shared<Seat>(through, now);
  absl::MutexLock lock(&mutex_);
  if (seats_.size() >= sweep_at_) {
    std::erase_if(seats_, [](const auto& other) { return other.expired(); });
    sweep_at_ = 2 * seats_.size();
  }
  seats_.emplace_back(seat);
  return seat;
}

Audience::Reading Audience::Read(Revision published,
                                 MeterClock::time_point now) const {
  Reading reading;
  absl::MutexLock lock(&mutex_);
  for (const std::weak_ptr<const Seat>& taken : seats_) {
    const std::shared_ptr<const Seat> seat = taken.lock();
    if (seat == nullptr) continue;
    ++reading.subscribers;
    const int64_t behind = published - seat->through_;
    if (behind <= 0) continue;
    reading.lag_events = std::max(reading.lag_events, behind);
    reading.lag = std::max(reading.lag, now - seat->caught_up_.load());
  }
  return reading;
}

}  // namespace shoal
