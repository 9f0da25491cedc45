#ifndef SHOAL_SERVER_STORAGE_INPUT_LOG_H_
#define SHOAL_SERVER_STORAGE_INPUT_LOG_H_

#include <cstdint>
#include <string>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "absl/strings/string_view.h"
#include "server/base/callback.h"

namespace shoal {

// The number of a record in an input log: 1, 2, 3 and so on.
using LogPosition = int64_t;

// The durable, ordered inputs of one graph, from which all of its state
// follows. Records are opaque here. Thread-safe.
class InputLog {
 public:
  virtual ~InputLog() = default;

  // Why Append would fail, or OK.
  virtual absl::Status writable() const = 0;

  // `position` must follow that of the call before. `done` is called once the
  // record is durable, and must be brief. If it is given an error, the record
  // may or may not be in the log, and all later ones fail too.
  virtual void Append(LogPosition position, std::string record, Done done) = 0;

  // Visits the records after position `after` in order, until `visit` fails.
  // DataLoss if there is a gap.
  virtual absl::Status Replay(
      LogPosition after,
      absl::FunctionRef<absl::Status(absl::string_view record)> visit)
      const = 0;

  // Lets the log drop the records up to and including `through`, which a
  // durable checkpoint must cover.
  virtual void Trim(LogPosition through) = 0;
};

}  // namespace shoal

#endif  // SHOAL_SERVER_STORAGE_INPUT_LOG_H_
