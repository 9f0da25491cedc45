#ifndef SHOAL_CLIENT_FORMATS_TIMESTAMP_H_
#define SHOAL_CLIENT_FORMATS_TIMESTAMP_H_

#include <optional>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "core/base/time.h"

namespace shoal {

// A time, and how it was written.
struct Timestamp {
  enum class Form {
    kNumber,    // Unix seconds: 1700000000, 1700000000.25 or -86400.
    kZoned,     // RFC 3339: 2023-11-14T22:13:20Z.
    kZoneless,  // 2023-11-14 22:13:20 or 2023-11-14T22:13, read as UTC.
    kDate,      // 2023-11-14, read as midnight in UTC.
  };

  Time time;
  Form form = Form::kNumber;
};

// Unset if `text` has none of those forms, or is too large for a Time. Digits
// finer than a microsecond are dropped.
std::optional<Timestamp> ReadTimestamp(absl::string_view text);

// The same, with an error that says which forms there are.
absl::StatusOr<Time> ParseTime(absl::string_view text);

// For a time that was refused as too far ahead: a remark to append to that
// message if `text` seems to count a finer unit than seconds, or else nothing.
absl::string_view UnitHint(absl::string_view text);

// The wall clock.
Time Now();

}  // namespace shoal

#endif  // SHOAL_CLIENT_FORMATS_TIMESTAMP_H_
