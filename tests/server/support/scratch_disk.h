#ifndef SHOAL_TESTS_SERVER_SUPPORT_SCRATCH_DISK_H_
#define SHOAL_TESTS_SERVER_SUPPORT_SCRATCH_DISK_H_

#include <memory>

#include "server/storage/data_directory.h"

namespace shoal {

// A temporary data directory, on which a test can stop and fail the syncs of
// the write-ahead log. It must outlive whatever uses the directory.
class ScratchDisk {
 public:
  ScratchDisk();
  ~ScratchDisk();

  const DataDirectory& directory() const { return directory_; }

  // From now on each sync waits to be let through.
  void HoldSyncs();
  // Returns once a sync is waiting.
  void AwaitSync();
  // Waits for a sync, and lets that one through.
  void PassSync();
  // Stops holding. The waiting sync and all later ones succeed, or fail.
  void ReleaseSyncs(bool succeed);
  // Lets `count` more syncs succeed, and fails the rest until ReleaseSyncs.
  void FailSyncsAfter(int count);

 private:
  class Files;

  const std::shared_ptr<Files> files_;
  const std::unique_ptr<rocksdb::Env> env_;
  DataDirectory directory_;
};

}  // namespace shoal

#endif  // SHOAL_TESTS_SERVER_SUPPORT_SCRATCH_DISK_H_
