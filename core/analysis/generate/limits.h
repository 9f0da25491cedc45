#ifndef SHOAL_CORE_ANALYSIS_GENERATE_LIMITS_H_
#define SHOAL_CORE_ANALYSIS_GENERATE_LIMITS_H_

#include <chrono>
#include <initializer_list>

#include "absl/status/status.h"
#include "absl/strings/string_view.h"
#include "core/base/time.h"

namespace shoal {

// 2024-01-01. In the past, since a server refuses times ahead of its clock.
inline constexpr Time kDefaultStart{std::chrono::seconds(1'704'067'200)};

inline constexpr int kMaxGeneratedNodes = 50'000'000;

// An option's value, and the least and the greatest that it may have.
struct Limit {
  absl::string_view option;
  double value = 0;
  double least = 0;
  double greatest = 0;
};

// InvalidArgument naming the first option that is outside its limits.
absl::Status CheckLimits(std::initializer_list<Limit> limits);

// InvalidArgument unless `period` is at least a second, and `count` of them
// from `start` are all valid times.
absl::Status CheckPeriods(absl::string_view option, Time start, Duration period,
                          double count);

}  // namespace shoal

#endif  // SHOAL_CORE_ANALYSIS_GENERATE_LIMITS_H_
