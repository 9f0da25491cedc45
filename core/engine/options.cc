#include "core/engine/options.h"

#include <algorithm>
#include <chrono>
#include <utility>

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "core/base/status_macros.h"
#include "core/base/text.h"
#include "core/detect/registry/registry.h"

namespace shoal {
namespace {

absl::Status CheckDuration(absl::string_view option,
                           std::optional<Duration> value, bool may_be_zero) {
  const Duration least(may_be_zero ? 0 : 1);
  if (!value || (*value >= least && *value <= kLongestDuration)) {
    return absl::OkStatus();
  }
  return absl::InvalidArgumentError(absl::StrCat(
      option, " must be ", may_be_zero ? "zero or more" : "positive",
      " and at most 10,000 years"));
}

absl::Status CheckTtl(const GraphOptions& options) {
  if (!options.min_ttl) {
    if (options.ttl == kForever) return absl::OkStatus();
    return CheckDuration("ttl", options.ttl, false);
  }
  SHOAL_RETURN_IF_ERROR(CheckDuration("min_ttl", options.min_ttl, false));
  SHOAL_RETURN_IF_ERROR(CheckDuration("max_ttl", options.ttl, false));
  if (options.min_ttl <= options.ttl) return absl::OkStatus();
  return absl::InvalidArgumentError("max_ttl must be at least min_ttl");
}

absl::Status CheckStep(const StepRule& step) {
  if (step.count > 0 && step.span == Duration::zero()) return absl::OkStatus();
  if (step.count == 0) return CheckDuration("step", step.span, false);
  return absl::InvalidArgumentError(
      "step must be either a positive count or a positive span");
}

StepRule DefaultStep(const Algorithm& algorithm, Duration ttl) {
  if (!algorithm.batched) return StepRule::PerEvent();
  if (ttl == kForever) return {.count = 1000};
  // A change must then show in two steps running before it is published.
  return {.span = DefaultSettle(ttl)};
}

absl::Status ResolveSettling(const Algorithm& algorithm,
                             GraphOptions& options) {
  SHOAL_RETURN_IF_ERROR(CheckDuration("settle", options.settle, true));
  SHOAL_RETURN_IF_ERROR(CheckDuration("max_settle", options.max_settle, true));
  if (!options.settle && !algorithm.settles) options.settle = Duration::zero();
  if (options.settle) {
    options.max_settle = options.max_settle.value_or(*options.settle);
  } else if (options.ttl != kForever) {
    options.max_settle = options.max_settle.value_or(options.ttl);
    options.settle = std::min(DefaultSettle(options.ttl), *options.max_settle);
  } else if (options.max_settle) {
    return absl::InvalidArgumentError(
        "max_settle needs settle too when the TTL is forever");
  }
  if (options.max_settle < options.settle) {
    return absl::InvalidArgumentError("max_settle must be at least settle");
  }
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<StepRule> ParseStepRule(absl::string_view text) {
  if (text == "event") return StepRule::PerEvent();
  StepRule rule;
  if (!absl::SimpleAtoi(text, &rule.count)) {
    rule = {.span = ParseDuration(text).value_or(Duration::zero())};
  }
  if (CheckStep(rule).ok()) return rule;
  return absl::InvalidArgumentError(absl::StrCat(
      Quote(text),
      " is not a step: give event, a count such as 1000, or a span "
      "such as 1h"));
}

std::string FormatStepRule(const StepRule& rule) {
  if (rule.per_event()) return "event";
  return rule.count > 0 ? absl::StrCat(rule.count) : FormatDuration(rule.span);
}

void SetAutomaticTtl(std::optional<Duration> min, std::optional<Duration> max,
                     GraphOptions& options) {
  constexpr int kRatio = 30;
  const Duration day = std::chrono::days(1);
  options.ttl = max.value_or(
      kRatio * std::min(min.value_or(day), kLongestDuration / kRatio));
  options.min_ttl = min.value_or(std::max(options.ttl / kRatio, Duration(1)));
}

Duration DefaultSettle(Duration ttl) { return std::max(ttl / 8, Duration(1)); }

absl::StatusOr<GraphOptions> ResolveOptions(GraphOptions options) {
  SHOAL_ASSIGN_OR_RETURN(const Algorithm* algorithm,
                         FindAlgorithm(options.algorithm));
  SHOAL_ASSIGN_OR_RETURN(
      options.algorithm_options,
      algorithm->ResolveOptions(std::move(options.algorithm_options)));
  SHOAL_RETURN_IF_ERROR(CheckTtl(options));
  if (options.min_size < 1) {
    return absl::InvalidArgumentError("min_size must be at least 1");
  }
  if (!options.step) options.step = DefaultStep(*algorithm, options.ttl);
  SHOAL_RETURN_IF_ERROR(CheckStep(*options.step));
  SHOAL_RETURN_IF_ERROR(ResolveSettling(*algorithm, options));
  SHOAL_RETURN_IF_ERROR(CheckDuration("max_skew", options.max_skew, true));
  if (!options.max_skew) {
    options.max_skew = std::clamp<Duration>(
        options.ttl / 10, std::chrono::seconds(5), std::chrono::minutes(5));
  }
  return options;
}

}  // namespace shoal
