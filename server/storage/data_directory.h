#ifndef SHOAL_SERVER_STORAGE_DATA_DIRECTORY_H_
#define SHOAL_SERVER_STORAGE_DATA_DIRECTORY_H_

#include <memory>
#include <string>

#include "absl/status/statusor.h"

namespace rocksdb {
class DB;
class Env;
}  // namespace rocksdb

namespace shoal {

// Rises with every change to what docs/storage.md describes that an older
// server would misread.
inline constexpr int kStoreFormat = 1;

struct DataDirectory {
  std::string path;
  // The file system, for tests that make it fail. Null means the real one.
  rocksdb::Env* env = nullptr;
};

// Opens the directory's database, and creates both if they are new. Refuses one
// that is foreign, newer, in use or damaged, and says what to do about it.
absl::StatusOr<std::unique_ptr<rocksdb::DB>> OpenDataDirectory(
    const DataDirectory& directory);

// DataLoss with `problem`, and what to do about it.
absl::Status DamagedStore(absl::string_view problem);

}  // namespace shoal

#endif  // SHOAL_SERVER_STORAGE_DATA_DIRECTORY_H_
