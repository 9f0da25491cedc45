#ifndef SHOAL_CLIENT_CPP_WATCHER_H_
#define SHOAL_CLIENT_CPP_WATCHER_H_

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/cpp/client.h"
#include "core/lifecycle/event.h"

namespace shoal::client {

// For WatchOptions::from: the oldest event that the graph retains.
inline constexpr Revision kOldestRetained = INT64_MIN;

// An event must pass every filter that is not empty.
struct WatchOptions {
  // The first revision wanted. Zero means the next to be published.
  Revision from = 0;
  // If false, the watch ends with the events that had been published at Open.
  bool follow = true;
  std::vector<EventType> types;
  std::vector<CommunityId> communities;  // As `community`, or in `related`.
  std::vector<std::string> nodes;        // In `added` or `removed`.
};

// A graph's events, whole and in order, with no gap or repeat through lost
// connections and restarts of the server. One thread at a time may use it, but
// any may call Cancel.
class Watcher {
 public:
  // Returns once the server has accepted the watch, so that it misses nothing
  // that is pushed afterwards.
  static absl::StatusOr<std::unique_ptr<Watcher>> Open(
      const Client& client, const GraphRef& graph,
      const WatchOptions& options = {});

  virtual ~Watcher() = default;

  // Waits for the next event. Unset at the end of a watch that does not follow,
  // and after Cancel. After an error, every call gives that error.
  // OutOfRange if the graph's retention has dropped the next event.
  virtual absl::StatusOr<std::optional<Event>> Next() = 0;

  // Ends the watch, and a Next that is waiting.
  virtual void Cancel() = 0;

  // What another Watcher needs to go on after the last event returned: the
  // graph with its uid, and WatchOptions::from.
  virtual const GraphRef& graph() const = 0;
  virtual Revision next_revision() const = 0;
};

}  // namespace shoal::client

#endif  // SHOAL_CLIENT_CPP_WATCHER_H_
