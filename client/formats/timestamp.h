#ifndef SHOAL_CLIENT_FORMATS_TIMESTAMP_H_
#define SHOAL_CLIENT_FORMATS_TIMESTAMP_H_

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "core/base/time.h"

namespace shoal {

// One time that stands alone, as in an option: Unix seconds, or a date whose
// spelling tells day from month. Without a zone it is in UTC. Digits finer than
// a microsecond are dropped.
absl::StatusOr<Time> ParseTime(absl::string_view text);

// The wall clock.
Time Now();

}  // namespace shoal

#endif  // SHOAL_CLIENT_FORMATS_TIMESTAMP_H_
