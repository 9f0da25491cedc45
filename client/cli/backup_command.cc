#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <cstdlib>
#include <filesystem>
#include <memory>
#include <string>
#include <system_error>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/str_cat.h"
#include "client/cli/command.h"
#include "client/cli/interrupt.h"
#include "client/cli/output.h"
#include "client/cli/remote.h"
#include "core/base/text.h"

namespace shoal::cli {
namespace {

// So that a renaming survives a power cut. Not every file system can.
void SyncFolderOf(const std::filesystem::path& file) {
  const std::filesystem::path folder = file.parent_path() / ".";
  const int descriptor = open(folder.c_str(), O_RDONLY | O_DIRECTORY);
  if (descriptor < 0) return;
  fsync(descriptor);
  close(descriptor);
}

class BackupCommand : public Command {
 public:
  void Declare(Syntax& syntax) override {
    syntax.name = "backup";
    syntax.summary = "Save all graphs of a running server to a file";
    syntax.example =
        "shoal backup monday.shoal\n"
        "shoald --data ./restored --restore monday.shoal";
    syntax
        .Argument("FILE", "A new file, or - for standard output",
                  Into(file_, ParseName))
        .Required();
  }

  absl::Status Run(const Globals& globals) override {
    SHOAL_RETURN_IF_ERROR(CheckTarget(globals));
    SHOAL_ASSIGN_OR_RETURN(const client::Client client, Connect(globals));
    SHOAL_RETURN_IF_ERROR(file_ == "-" ? Copy(client, STDOUT_FILENO)
                                       : Save(client));
    Note(absl::StrCat("the backup has ", FormatCount(bytes_, "byte")));
    if (globals.json) {
      PrintLine(JsonObject().Add("file", file_).Add("bytes", bytes_));
    }
    return absl::OkStatus();
  }

 private:
  absl::Status CheckTarget(const Globals& globals) const {
    if (file_ == "-") {
      if (globals.json) return UsageError("--json needs a FILE other than -");
      return isatty(STDOUT_FILENO) == 0
                 ? absl::OkStatus()
                 : UsageError("a backup is not text; redirect it to a file");
    }
    std::error_code ignored;
    if (!exists(std::filesystem::symlink_status(file_, ignored))) {
      return absl::OkStatus();
    }
    return absl::AlreadyExistsError(
        absl::StrCat(Printable(file_), " already exists; name a new file"));
  }

  // The file gets its name only once it is whole and on the disk.
  absl::Status Save(const client::Client& client) {
    std::string draft = file_ + ".partial-XXXXXX";
    const int descriptor = mkstemp(draft.data());
    if (descriptor < 0) return Unwritable();
    const auto discard = [&] { unlink(draft.c_str()); };
    const absl::Cleanup finish = [&] {
      close(descriptor);
      discard();
    };
    const OnInterrupt on_interrupt(discard);

    SHOAL_RETURN_IF_ERROR(Copy(client, descriptor));
    if (fsync(descriptor) != 0 ||
        std::rename(draft.c_str(), file_.c_str()) != 0) {
      return Unwritable();
    }
    SyncFolderOf(file_);
    return absl::OkStatus();
  }

  absl::Status Copy(const client::Client& client, int descriptor) {
    return client.Backup([&](absl::string_view piece) {
      while (!piece.empty()) {
        const ssize_t written = write(descriptor, piece.data(), piece.size());
        if (written < 0 && errno == EINTR) continue;
        if (written < 0) return Unwritable();
        piece.remove_prefix(written);
        bytes_ += written;
      }
      return absl::OkStatus();
    });
  }

  absl::Status Unwritable() const {
    const int error = errno;
    return absl::ErrnoToStatus(error, "cannot write " + Printable(file_));
  }

  std::string file_;
  int64_t bytes_ = 0;
};

}  // namespace

std::unique_ptr<Command> NewBackupCommand() {
  return std::make_unique<BackupCommand>();
}

}  // namespace shoal::cli
