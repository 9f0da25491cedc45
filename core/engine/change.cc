#include "core/engine/change.h"

#include "absl/strings/str_cat.h"
#include "core/base/status_macros.h"
#include "core/base/text.h"
#include "core/graph/weight.h"

namespace shoal {
namespace {

absl::Status ValidateWeight(double weight) {
  if (!std::isfinite(weight) || weight <= 0) {
    return absl::InvalidArgumentError(absl::StrCat(
        "the weight ", weight, " is not a finite, positive number"));
  }
  if (weight > kMaxInteractionWeight) {
    return absl::InvalidArgumentError(
        absl::StrCat("the weight ", weight, " is above the limit of ",
                     kMaxInteractionWeight, "; use a larger unit"));
  }
  return absl::OkStatus();
}

}  // namespace

ChangeCounts& ChangeCounts::operator+=(const ChangeCounts& other) {
  applied += other.applied;
  too_late += other.too_late;
  self_loops += other.self_loops;
  absent += other.absent;
  late += other.late;
  return *this;
}

absl::Status ValidateName(absl::string_view field, absl::string_view name) {
  if (name.empty()) {
    return absl::InvalidArgumentError(absl::StrCat("the ", field, " is empty"));
  }
  if (name.size() > kMaxNameBytes) {
    return absl::InvalidArgumentError(
        absl::StrCat("the ", field, " ", Quote(name), " has ", name.size(),
                     " bytes; the limit is ", kMaxNameBytes));
  }
  if (!IsValidUtf8(name)) {
    return absl::InvalidArgumentError(
        absl::StrCat("the ", field, " ", Quote(name), " is not valid UTF-8"));
  }
  return absl::OkStatus();
}

absl::Status ValidateChange(const Change& change, const TimeRules& rules) {
  SHOAL_RETURN_IF_ERROR(ValidateName("source", change.source));
  if (change.action != Action::kRemoveNode) {
    SHOAL_RETURN_IF_ERROR(ValidateName("target", change.target));
  } else if (!change.target.empty()) {
    return absl::InvalidArgumentError(
        "the removal of a node takes a source and no target");
  }
  SHOAL_RETURN_IF_ERROR(ValidateWeight(change.weight));
  if (change.ttl && *change.ttl != kForever &&
      (*change.ttl <= Duration::zero() || *change.ttl > kLongestDuration)) {
    return absl::InvalidArgumentError(
        "the TTL must be positive and at most 10,000 years, or forever");
  }
  if (change.time) return ValidateTime(*change.time, rules);
  if (rules.time_required && change.action == Action::kInteract) {
    return absl::InvalidArgumentError(
        "the time is missing; only a graph with the wall clock supplies one");
  }
  return absl::OkStatus();
}

absl::Status ValidateTime(Time time, const TimeRules& rules) {
  if (time < kEarliestTime || time > kLatestTime) {
    return absl::InvalidArgumentError(
        "the time is outside the years 1 to 9999");
  }
  if (time > After(rules.now, rules.max_skew)) {
    return absl::InvalidArgumentError(absl::StrCat(
        "the time ", FormatTime(time), " is in the future: it is now ",
        FormatTime(std::chrono::floor<std::chrono::seconds>(rules.now)),
        ", and the graph's max skew is ", FormatDuration(rules.max_skew)));
  }
  return absl::OkStatus();
}

}  // namespace shoal
