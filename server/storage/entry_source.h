#ifndef SHOAL_SERVER_STORAGE_ENTRY_SOURCE_H_
#define SHOAL_SERVER_STORAGE_ENTRY_SOURCE_H_

#include <functional>
#include <string>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "server/storage/database.h"

namespace shoal {

// Keys with their values.
using StoredEntries = std::vector<std::pair<std::string, std::string>>;

// Each call gives about a MiB more, and at the end nothing. Not thread-safe.
using EntrySource = std::function<absl::StatusOr<StoredEntries>()>;

KeyRange AllKeys();

// The entries that `range` has now. The source must not outlive `database`.
absl::StatusOr<EntrySource> ReadSnapshot(Database& database, KeyRange range);

}  // namespace shoal

#endif  // SHOAL_SERVER_STORAGE_ENTRY_SOURCE_H_
