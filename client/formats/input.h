#ifndef SHOAL_CLIENT_FORMATS_INPUT_H_
#define SHOAL_CLIENT_FORMATS_INPUT_H_

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <utility>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "client/formats/read_options.h"
#include "client/formats/records.h"
#include "core/engine/change.h"
#include "core/engine/jump_guard.h"

namespace shoal {

class ChangeSorter;
class TextFile;
struct MemoryTable;

// Where an Input goes. An error stops the sending.
class ChangeSink {
 public:
  virtual ~ChangeSink() = default;

  // The changes have passed ValidateChange, and are valid only during the call.
  virtual absl::Status Add(std::span<const Change> changes) = 0;

  // The input is idle, maybe for long: flush anything that is buffered.
  virtual absl::Status Pause() { return absl::OkStatus(); }

  // Called before `guard` refuses a row of a pipe, once all earlier rows have
  // been added. A sink whose graph others may change brings it up to date.
  virtual absl::Status UpdateGuard(JumpGuard& /*guard*/) {
    return absl::OkStatus();
  }
};

// A sink that only calls a function, and buffers nothing.
class FunctionSink : public ChangeSink {
 public:
  using Function = std::function<absl::Status(std::span<const Change>)>;

  explicit FunctionSink(Function add) : add_(std::move(add)) {}

  absl::Status Add(std::span<const Change> changes) override {
    return add_(changes);
  }

 private:
  const Function add_;
};

// The changes of several files, as one stream in time order.
class Input {
 public:
  // Identifies the files' changes.
  struct Fingerprint {
    // 32 hexadecimal digits. It depends neither on the default time of rows
    // without one, nor on the files' format.
    std::string digest;
    // The greatest combined length of a change's two names.
    size_t name_bytes = 0;
  };

  // Reads and checks every file, so that nothing is sent if a line is broken
  // or breaks the ClockRules.
  // A live standard input (see IsLive) is left for SendTo.
  static absl::StatusOr<Input> Load(std::span<const std::string> paths,
                                    ReadOptions options);

  // The same for one file in memory, which may have any bytes at all.
  static absl::StatusOr<Input> FromBytes(absl::string_view bytes,
                                         const std::string& name,
                                         ReadOptions options);

  // The same for a table in memory.
  static absl::StatusOr<Input> FromTable(const MemoryTable& table,
                                         ReadOptions options);

  // The number of changes; unknown if standard input is live.
  std::optional<int64_t> size() const;
  // The number of changes in the files.
  int64_t loaded_count() const;
  bool live() const { return live_; }

  absl::StatusOr<Fingerprint> TakeFingerprint() const;

  // SendFilesTo, and then SendLiveTo.
  absl::Status SendTo(ChangeSink& sink) const;
  // Sends the files' changes, but for the first `skipped`.
  absl::Status SendFilesTo(ChangeSink& sink, int64_t skipped = 0) const;
  // Sends the changes of a live standard input in the order in which they come.
  // If a line is broken, all before it are sent. Returns how many rows it set
  // aside for their stray times.
  absl::StatusOr<int64_t> SendLiveTo(ChangeSink& sink) const;

 private:
  Input(ReadOptions options, std::shared_ptr<const ChangeSorter> sorted,
        bool live);

  // Unless `format` is given, it is detected.
  static absl::StatusOr<Input> FromFile(TextFile& file,
                                        std::optional<RecordFormat> format,
                                        ReadOptions options);

  ReadOptions options_;
  std::shared_ptr<const ChangeSorter> sorted_;
  bool live_;
};

}  // namespace shoal

#endif  // SHOAL_CLIENT_FORMATS_INPUT_H_
