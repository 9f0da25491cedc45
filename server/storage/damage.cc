#include "server/storage/damage.h"

#include "absl/strings/str_cat.h"

namespace shoal {

absl::Status DamagedStore(absl::string_view problem) {
  return absl::DataLossError(
      absl::StrCat("the store is damaged (", problem,
                   "); keep a copy of it, and restore the data directory from "
                   "a backup or push the input again into a new one"));
}

}  // namespace shoal
