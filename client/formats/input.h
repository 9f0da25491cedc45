#ifndef SHOAL_CLIENT_FORMATS_INPUT_H_
#define SHOAL_CLIENT_FORMATS_INPUT_H_

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>

#include "absl/status/statusor.h"
#include "client/formats/change_reader.h"
#include "client/formats/change_table.h"
#include "core/engine/change.h"

namespace shoal {

// Where an Input goes. An error stops the sending.
class ChangeSink {
 public:
  virtual ~ChangeSink() = default;

  // The changes have passed ValidateChange, and are valid only during the call.
  virtual absl::Status Add(std::span<const Change> changes) = 0;

  // Nothing more may come for a long time, so hold nothing back.
  virtual absl::Status Pause() { return absl::OkStatus(); }
};

// The changes of several files, as one stream in time order.
class Input {
 public:
  // Reads and checks every file, so that nothing is sent if a line is broken.
  // A live standard input (see IsLive) is left for SendTo.
  static absl::StatusOr<Input> Load(std::span<const std::string> paths,
                                    ReadOptions options);

  // The number of changes; unknown if standard input is live.
  std::optional<int64_t> size() const;

  // Sends the files' changes, and then those of a live standard input in the
  // order in which they come. If a line of that is broken, all before it are
  // sent.
  absl::Status SendTo(ChangeSink& sink) const;

 private:
  explicit Input(ReadOptions options);

  absl::Status LoadFile(const std::string& path);

  ReadOptions options_;
  std::unique_ptr<ChangeTable> table_;
  bool live_ = false;
};

}  // namespace shoal

#endif  // SHOAL_CLIENT_FORMATS_INPUT_H_
