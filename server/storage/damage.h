#ifndef SHOAL_SERVER_STORAGE_DAMAGE_H_
#define SHOAL_SERVER_STORAGE_DAMAGE_H_

#include "absl/status/status.h"
#include "absl/strings/string_view.h"

namespace shoal {

// DataLoss with `problem`, and what to do about it.
absl::Status DamagedStore(absl::string_view problem);

}  // namespace shoal

#endif  // SHOAL_SERVER_STORAGE_DAMAGE_H_
