#include "server/storage/entry_source.h"

#include <memory>

#include "core/base/status_macros.h"

namespace shoal {
namespace {

constexpr size_t kBytesPerCall = size_t{1} << 20;

}  // namespace

// Every key starts with a letter.
KeyRange AllKeys() { return {"", "\xff"}; }

absl::StatusOr<EntrySource> ReadSnapshot(Database& database, KeyRange range) {
  SHOAL_ASSIGN_OR_RETURN(std::shared_ptr<Database::Snapshot> snapshot,
                         database.TakeSnapshot());
  return [snapshot = std::move(snapshot),
          rest = std::move(range)]() mutable -> absl::StatusOr<StoredEntries> {
    StoredEntries entries;
    size_t bytes = 0;
    SHOAL_RETURN_IF_ERROR(snapshot->Scan(
        rest, [&](absl::string_view key, absl::string_view value) {
          entries.emplace_back(key, value);
          bytes += key.size() + value.size();
          return bytes < kBytesPerCall;
        }));
    if (!entries.empty()) rest.begin = entries.back().first + '\0';
    return entries;
  };
}

}  // namespace shoal
