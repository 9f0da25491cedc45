#ifndef SHOAL_SERVER_BASE_CALLBACK_H_
#define SHOAL_SERVER_BASE_CALLBACK_H_

#include <functional>

#include "absl/status/status.h"

namespace shoal {

using Task = std::function<void()>;

// Told how an operation ended: exactly once, and on any thread.
using Done = std::function<void(const absl::Status&)>;

// A Done for someone who may stop waiting.
struct Waiter {
  void operator()(const absl::Status& status) const { done(status); }

  Done done;
  // Whether they have. For any thread, until `done` is called.
  std::function<bool()> gone;
};

}  // namespace shoal

#endif  // SHOAL_SERVER_BASE_CALLBACK_H_
