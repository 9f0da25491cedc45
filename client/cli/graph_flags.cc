#include "client/cli/graph_flags.h"

#include <array>
#include <string>

#include "absl/strings/str_cat.h"
#include "client/cli/output.h"
#include "core/base/text.h"

namespace shoal::cli {
namespace {

constexpr std::array<absl::string_view, 3> kWeightScales = {"log", "sum",
                                                            "binary"};
constexpr std::array<absl::string_view, 2> kClockSources = {"event", "wall"};

absl::StatusOr<Duration> ParseFiniteDuration(absl::string_view text) {
  SHOAL_ASSIGN_OR_RETURN(const Duration duration, ParseDuration(text));
  if (duration != kForever) return duration;
  return absl::InvalidArgumentError("only --ttl can be forever");
}

}  // namespace

absl::string_view NameOf(WeightScale weights) {
  return kWeightScales[static_cast<size_t>(weights)];
}

absl::string_view NameOf(ClockSource clock) {
  return kClockSources[static_cast<size_t>(clock)];
}

void GraphFlags::Declare(Syntax& syntax, Ttl ttl) {
  const bool required = ttl == Ttl::kRequired;
  syntax
      .Option(
          "--ttl", "DURATION",
          absl::StrCat("How long an interaction counts: 90s, 6h, 7d, auto or "
                       "forever",
                       required ? "" : " (default)"),
          [this](absl::string_view text) { return ReadTtl(text); })
      .required = required;
  syntax.Option(
      "--min-ttl", "DURATION",
      "The shortest that --ttl auto gives (default: --max-ttl/30, or 1d)",
      Into(min_ttl_, ParseFiniteDuration));
  syntax.Option(
      "--max-ttl", "DURATION",
      "The longest that --ttl auto gives (default: 30 times --min-ttl)",
      Into(max_ttl_, ParseFiniteDuration));
  syntax.Option(
      "--algorithm", "NAME",
      absl::StrCat("The detector (default: ", options_.algorithm, ")"),
      Into(options_.algorithm, ParseName));
  syntax
      .Option("--set", "KEY=VALUE",
              "An option of the detector; may be repeated",
              [this](absl::string_view text) { return ReadSetting(text); })
      .Repeated();
  syntax.Option("--step", "STEP",
                "When the detector runs: event, a count (1000) or a span (1h)",
                Into(options_.step, ParseStepRule));
  syntax.Option("--settle", "DURATION",
                "How long a change must hold to be published (default: TTL/8)",
                Into(options_.settle, ParseFiniteDuration));
  syntax.Option("--max-settle", "DURATION",
                "The same with thin evidence (default: --settle, or the TTL)",
                Into(options_.max_settle, ParseFiniteDuration));
  syntax.Option(
      "--weights", "SCALE",
      "How interactions add up to an edge: log (default), sum or binary",
      Into(options_.weights,
           OneOf<WeightScale>({kWeightScales.begin(), kWeightScales.end()})));
  syntax.Option("--min-size", "N",
                "The fewest members of a community (default: 3)",
                Into(options_.min_size, Integer(1, INT32_MAX)));
  syntax.Option(
      "--clock", "SOURCE",
      "What moves the clock: event times (default), or wall time too",
      Into(options_.clock,
           OneOf<ClockSource>({kClockSources.begin(), kClockSources.end()})));
  syntax.Option("--max-skew", "DURATION",
                "How far ahead a time may be (default: TTL/10, from 5s to 5m)",
                Into(options_.max_skew, ParseFiniteDuration));
}

absl::Status GraphFlags::ReadTtl(absl::string_view text) {
  automatic_ttl_ = text == "auto";
  return automatic_ttl_ ? absl::OkStatus() : Into(ttl_, ParseDuration)(text);
}

absl::Status GraphFlags::ReadSetting(absl::string_view text) {
  SHOAL_ASSIGN_OR_RETURN(const std::string setting, ParseName(text));
  const size_t equals = setting.find('=');
  if (equals == 0 || equals == std::string::npos) {
    return absl::InvalidArgumentError(
        absl::StrCat(Quote(text), " is not KEY=VALUE"));
  }
  options_.algorithm_options[setting.substr(0, equals)] =
      setting.substr(equals + 1);
  return absl::OkStatus();
}

absl::StatusOr<GraphOptions> GraphFlags::Given() const {
  GraphOptions options = options_;
  options.ttl = ttl_.value_or(kForever);
  if (automatic_ttl_) {
    SetAutomaticTtl(min_ttl_, max_ttl_, options);
  } else if (min_ttl_ || max_ttl_) {
    return UsageError("--min-ttl and --max-ttl need --ttl auto");
  }
  return options;
}

absl::StatusOr<GraphOptions> GraphFlags::Resolve() const {
  SHOAL_ASSIGN_OR_RETURN(const GraphOptions given, Given());
  absl::StatusOr<GraphOptions> options = ResolveOptions(given);
  if (!options.ok()) return AsUsageError(options.status());
  if (!ttl_ && !automatic_ttl_) {
    Note("assuming --ttl forever: no interaction expires");
  }
  return options;
}

}  // namespace shoal::cli
