#ifndef SHOAL_CLIENT_CLI_DRAFT_FILE_H_
#define SHOAL_CLIENT_CLI_DRAFT_FILE_H_

#include <sys/types.h>

#include <optional>
#include <string>
#include <utility>

#include "absl/status/status.h"
#include "absl/strings/string_view.h"
#include "client/cli/interrupt.h"

namespace shoal::cli {

// A file that gets its name only once it is whole and on the disk. Until then
// it lies beside `path`, and an error or an interrupt removes it. A symbolic
// link stays, and stands for the file that it leads to. One at a time.
class DraftFile {
 public:
  explicit DraftFile(std::string path) : path_(std::move(path)) {}
  DraftFile(const DraftFile&) = delete;
  DraftFile& operator=(const DraftFile&) = delete;
  ~DraftFile();

  // The umask applies to `permissions`. The rest require that this succeeded.
  absl::Status Open(mode_t permissions);
  absl::Status Write(absl::string_view bytes);
  // Where it lies now, for a stream that writes instead of Write.
  const std::string& draft_path() const { return draft_; }
  // Replaces whatever has the name.
  absl::Status Commit();

 private:
  const std::string path_;
  std::string target_;  // Where `path_` leads.
  std::string draft_;
  int descriptor_ = -1;
  std::optional<OnInterrupt> on_interrupt_;
};

// Whether `path` leads to a plain file or to nothing yet. A pipe or a device
// must be written in place, and so must an open descriptor such as /dev/stdout.
bool SuitsDraft(const std::string& path);

// Writes all of `bytes`. An error calls the file `name`.
absl::Status WriteAll(int descriptor, absl::string_view bytes,
                      absl::string_view name);

// The error that errno stands for.
absl::Status Unwritable(absl::string_view name);

}  // namespace shoal::cli

#endif  // SHOAL_CLIENT_CLI_DRAFT_FILE_H_
