#ifndef SHOAL_SERVER_STORAGE_SYNC_MARK_H_
#define SHOAL_SERVER_STORAGE_SYNC_MARK_H_

#include <cstdint>
#include <memory>
#include <optional>
#include <string>

namespace rocksdb {
class Env;
class RandomRWFile;
}  // namespace rocksdb

namespace shoal {

// A file that says how far the write-ahead log has been synced, as a RocksDB
// sequence number. The log alone cannot tell a last write that never finished
// from a finished one that was damaged later.
//
// The mark is written after each sync and is not synced itself. So it is exact
// after the process has ended in any way, may lag after a power cut, and is
// never ahead. Not thread-safe.
class SyncMark {
 public:
  SyncMark(rocksdb::Env& env, std::string path);
  ~SyncMark();

  // Zero if the file is missing or unreadable.
  uint64_t Read() const;

  // A failure only leaves the mark behind.
  void Write(uint64_t sequence);

 private:
  rocksdb::Env& env_;
  const std::string path_;
  std::unique_ptr<rocksdb::RandomRWFile> file_;
  std::optional<uint64_t> written_;
};

}  // namespace shoal

#endif  // SHOAL_SERVER_STORAGE_SYNC_MARK_H_
