#include "tests/server/support/scratch_disk.h"

#include <cstdlib>
#include <filesystem>
#include <string>
#include <utility>

#include "absl/synchronization/mutex.h"
#include "rocksdb/env.h"
#include "rocksdb/file_system.h"

namespace shoal {

class ScratchDisk::Files : public rocksdb::FileSystemWrapper {
 public:
  Files() : FileSystemWrapper(rocksdb::FileSystem::Default()) {}

  const char* Name() const override { return "ScratchDisk"; }

  rocksdb::IOStatus NewWritableFile(
      const std::string& name, const rocksdb::FileOptions& options,
      std::unique_ptr<rocksdb::FSWritableFile>* file,
      rocksdb::IODebugContext* debug) override {
    rocksdb::IOStatus status =
        target()->NewWritableFile(name, options, file, debug);
    if (status.ok()) {
      *file = std::make_unique<File>(std::move(*file),
                                     name.ends_with(".log") ? this : nullptr);
    }
    return status;
  }

  absl::Mutex mutex;
  bool holding = false;
  bool waiting = false;
  bool failing = false;
  int spared = 0;  // Syncs that succeed even so.

 private:
  // It does not really sync, which would only make the tests slow.
  class File : public rocksdb::FSWritableFileOwnerWrapper {
   public:
    File(std::unique_ptr<rocksdb::FSWritableFile> file, Files* gate)
        : FSWritableFileOwnerWrapper(std::move(file)), gate_(gate) {}

    rocksdb::IOStatus Sync(const rocksdb::IOOptions& /*options*/,
                           rocksdb::IODebugContext* /*debug*/) override {
      return gate_ != nullptr ? gate_->Pass() : rocksdb::IOStatus::OK();
    }

   private:
    Files* const gate_;
  };

  rocksdb::IOStatus Pass() {
    absl::MutexLock lock(&mutex);
    waiting = holding;
    mutex.Await(absl::Condition(
        +[](bool* held) { return !*held; }, &waiting));
    return failing && spared-- <= 0
               ? rocksdb::IOStatus::IOError("the disk is on fire")
               : rocksdb::IOStatus::OK();
  }
};

ScratchDisk::ScratchDisk()
    : files_(std::make_shared<Files>()),
      env_(rocksdb::NewCompositeEnv(files_)),
      directory_{std::filesystem::temp_directory_path() / "shoal-test-XXXXXX",
                 env_.get()} {
  if (mkdtemp(directory_.path.data()) == nullptr) std::abort();
}

ScratchDisk::~ScratchDisk() { std::filesystem::remove_all(directory_.path); }

void ScratchDisk::HoldSyncs() {
  absl::MutexLock lock(&files_->mutex);
  files_->holding = true;
}

void ScratchDisk::AwaitSync() {
  absl::MutexLock lock(&files_->mutex, absl::Condition(&files_->waiting));
}

void ScratchDisk::PassSync() {
  absl::MutexLock lock(&files_->mutex, absl::Condition(&files_->waiting));
  files_->waiting = false;
}

void ScratchDisk::ReleaseSyncs(bool succeed) {
  absl::MutexLock lock(&files_->mutex);
  files_->holding = false;
  files_->waiting = false;
  files_->failing = !succeed;
  files_->spared = 0;
}

void ScratchDisk::FailSyncsAfter(int count) {
  absl::MutexLock lock(&files_->mutex);
  files_->failing = true;
  files_->spared = count;
}

}  // namespace shoal
