#include "core/analysis/generate/limits.h"

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"

namespace shoal {

absl::Status CheckLimits(std::initializer_list<Limit> limits) {
  for (const auto& [option, value, least, greatest] : limits) {
    if (value >= least && value <= greatest) continue;
    return absl::InvalidArgumentError(
        absl::StrFormat("%s must be from %.10g to %.10g, not %.10g", option,
                        least, greatest, value));
  }
  return absl::OkStatus();
}

absl::Status CheckPeriods(absl::string_view option, Time start, Duration period,
                          double count) {
  if (period < std::chrono::seconds(1) || period == kForever) {
    return absl::InvalidArgumentError(
        absl::StrCat(option, " must be at least 1s, and not forever"));
  }
  if (start < kEarliestTime || start > kLatestTime ||
      count * period.count() > (kLatestTime - start).count()) {
    return absl::InvalidArgumentError(
        "the stream must lie within the years 1 to 9999");
  }
  return absl::OkStatus();
}

}  // namespace shoal
