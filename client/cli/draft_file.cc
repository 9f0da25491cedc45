#include "client/cli/draft_file.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <cstdlib>
#include <filesystem>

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

// It can be read only by setting it.
mode_t Umask() {
  const mode_t mask = umask(S_IRWXG | S_IRWXO);
  umask(mask);
  return mask;
}

}  // namespace

DraftFile::~DraftFile() {
  if (descriptor_ < 0) return;
  close(descriptor_);
  unlink(draft_.c_str());
}

absl::Status DraftFile::Open(mode_t permissions) {
  draft_ = path_ + ".partial-XXXXXX";
  descriptor_ = mkstemp(draft_.data());
  if (descriptor_ < 0) return Unwritable(path_);
  on_interrupt_.emplace([this] { unlink(draft_.c_str()); });
  // A file system without permissions may refuse, which does no harm.
  fchmod(descriptor_, permissions & ~Umask());
  return absl::OkStatus();
}

absl::Status DraftFile::Write(absl::string_view bytes) {
  return WriteAll(descriptor_, bytes, path_);
}

absl::Status DraftFile::Commit() {
  if (fsync(descriptor_) != 0 ||
      std::rename(draft_.c_str(), path_.c_str()) != 0) {
    return Unwritable(path_);
  }
  SyncFolderOf(path_);
  return absl::OkStatus();
}

absl::Status WriteAll(int descriptor, absl::string_view bytes,
                      absl::string_view name) {
  while (!bytes.empty()) {
    const ssize_t written = write(descriptor, bytes.data(), bytes.size());
    if (written < 0 && errno == EINTR) continue;
    if (written < 0) return Unwritable(name);
    bytes.remove_prefix(written);
  }
  return absl::OkStatus();
}

absl::Status Unwritable(absl::string_view name) {
  const int error = errno;
  return absl::ErrnoToStatus(error, "cannot write " + Printable(name));
}

}  // namespace shoal::cli
