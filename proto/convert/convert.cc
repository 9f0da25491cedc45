#include "proto/convert/convert.h"

#include <chrono>

#include "absl/strings/str_cat.h"
#include "core/base/status_macros.h"

namespace shoal {
namespace {

using std::chrono::duration_cast;
using std::chrono::floor;
using std::chrono::nanoseconds;
using std::chrono::seconds;

constexpr int32_t kNanosPerSecond = 1'000'000'000;

// The API's enums list the core's values in order, after UNSPECIFIED.
static_assert(v1::Event::RESURGE == static_cast<int>(EventType::kResurge) + 1);
static_assert(v1::Change::REMOVE_NODE ==
              static_cast<int>(Action::kRemoveNode) + 1);
static_assert(v1::GraphOptions::BINARY ==
              static_cast<int>(WeightScale::kBinary) + 1);
static_assert(v1::GraphOptions::WALL ==
              static_cast<int>(ClockSource::kWall) + 1);

template <typename ApiEnum, typename CoreEnum>
ApiEnum EnumToProto(CoreEnum value) {
  return static_cast<ApiEnum>(static_cast<int>(value) + 1);
}

// UNSPECIFIED gives the first value.
template <typename CoreEnum>
absl::StatusOr<CoreEnum> EnumFromProto(absl::string_view field, int value,
                                       CoreEnum last) {
  if (value < 0 || value > static_cast<int>(last) + 1) {
    return absl::InvalidArgumentError(
        absl::StrCat(field, ": unknown value ", value));
  }
  return static_cast<CoreEnum>(value == 0 ? 0 : value - 1);
}

absl::StatusOr<Duration> DurationField(
    absl::string_view field, const google::protobuf::Duration& duration) {
  absl::StatusOr<Duration> result = FromProto(duration);
  if (result.ok()) return result;
  return absl::InvalidArgumentError(
      absl::StrCat(field, ": ", result.status().message()));
}

void TtlToProto(Duration ttl, v1::Ttl& out) {
  if (ttl == kForever) {
    out.set_forever(true);
  } else {
    *out.mutable_duration() = ToProto(ttl);
  }
}

absl::StatusOr<Duration> TtlFromProto(const v1::Ttl& ttl) {
  if (ttl.forever()) return kForever;
  if (ttl.has_duration()) return DurationField("ttl", ttl.duration());
  return absl::InvalidArgumentError("ttl: give a duration, or forever");
}

absl::Status ReadGraphTtl(const v1::Ttl& ttl, GraphOptions& out) {
  if (!ttl.has_automatic()) {
    SHOAL_ASSIGN_OR_RETURN(out.ttl, TtlFromProto(ttl));
    return absl::OkStatus();
  }
  const v1::AutomaticTtl& bounds = ttl.automatic();
  std::optional<Duration> min;
  std::optional<Duration> max;
  if (bounds.has_min_ttl()) {
    SHOAL_ASSIGN_OR_RETURN(min, DurationField("min_ttl", bounds.min_ttl()));
  }
  if (bounds.has_max_ttl()) {
    SHOAL_ASSIGN_OR_RETURN(max, DurationField("max_ttl", bounds.max_ttl()));
  }
  SetAutomaticTtl(min, max, out);
  return absl::OkStatus();
}

absl::StatusOr<StepRule> StepFromProto(const v1::Step& step) {
  if (!step.has_span()) return StepRule{.count = step.count()};
  SHOAL_ASSIGN_OR_RETURN(const Duration span,
                         DurationField("step", step.span()));
  return StepRule{.span = span};
}

}  // namespace

google::protobuf::Timestamp ToProto(Time time) {
  const auto whole = floor<seconds>(time);
  google::protobuf::Timestamp out;
  out.set_seconds(whole.time_since_epoch().count());
  out.set_nanos(nanoseconds(time - whole).count());
  return out;
}

absl::StatusOr<Time> FromProto(const google::protobuf::Timestamp& time) {
  const std::chrono::sys_seconds whole{seconds(time.seconds())};
  if (whole < floor<seconds>(kEarliestTime) ||
      whole > floor<seconds>(kLatestTime)) {
    return absl::InvalidArgumentError(
        absl::StrCat("the time, ", time.seconds(),
                     " seconds from 1970, is outside the years 1 to 9999"));
  }
  if (time.nanos() < 0 || time.nanos() >= kNanosPerSecond) {
    return absl::InvalidArgumentError(absl::StrCat(
        "the time's nanos, ", time.nanos(), ", are not from 0 to 999999999"));
  }
  return whole + floor<Duration>(nanoseconds(time.nanos()));
}

google::protobuf::Duration ToProto(Duration duration) {
  google::protobuf::Duration out;
  out.set_seconds(duration_cast<seconds>(duration).count());
  out.set_nanos(nanoseconds(duration % seconds(1)).count());
  return out;
}

absl::StatusOr<Duration> FromProto(const google::protobuf::Duration& duration) {
  const seconds whole(duration.seconds());
  if (whole < seconds(0) || whole > floor<seconds>(kLongestDuration) ||
      duration.nanos() < 0 || duration.nanos() >= kNanosPerSecond) {
    return absl::InvalidArgumentError(
        "the duration is not between zero and 10,000 years");
  }
  return whole + floor<Duration>(nanoseconds(duration.nanos()));
}

v1::GraphOptions ToProto(const GraphOptions& options) {
  v1::GraphOptions out;
  if (options.min_ttl) {
    v1::AutomaticTtl& bounds = *out.mutable_ttl()->mutable_automatic();
    *bounds.mutable_min_ttl() = ToProto(*options.min_ttl);
    *bounds.mutable_max_ttl() = ToProto(options.ttl);
  } else {
    TtlToProto(options.ttl, *out.mutable_ttl());
  }
  out.set_algorithm(options.algorithm);
  out.mutable_algorithm_options()->insert(options.algorithm_options.begin(),
                                          options.algorithm_options.end());
  if (options.step && options.step->count != 0) {
    out.mutable_step()->set_count(options.step->count);
  } else if (options.step) {
    *out.mutable_step()->mutable_span() = ToProto(options.step->span);
  }
  if (options.settle) *out.mutable_settle() = ToProto(*options.settle);
  if (options.max_settle) {
    *out.mutable_max_settle() = ToProto(*options.max_settle);
  }
  out.set_weights(EnumToProto<v1::GraphOptions::Weights>(options.weights));
  out.set_min_size(options.min_size);
  out.set_clock(EnumToProto<v1::GraphOptions::Clock>(options.clock));
  if (options.max_skew) *out.mutable_max_skew() = ToProto(*options.max_skew);
  return out;
}

absl::StatusOr<GraphOptions> FromProto(const v1::GraphOptions& options) {
  GraphOptions out;
  SHOAL_RETURN_IF_ERROR(ReadGraphTtl(options.ttl(), out));
  if (!options.algorithm().empty()) out.algorithm = options.algorithm();
  out.algorithm_options.insert(options.algorithm_options().begin(),
                               options.algorithm_options().end());
  if (options.step().kind_case() != v1::Step::KIND_NOT_SET) {
    SHOAL_ASSIGN_OR_RETURN(out.step, StepFromProto(options.step()));
  }
  if (options.has_settle()) {
    SHOAL_ASSIGN_OR_RETURN(out.settle,
                           DurationField("settle", options.settle()));
  }
  if (options.has_max_settle()) {
    SHOAL_ASSIGN_OR_RETURN(out.max_settle,
                           DurationField("max_settle", options.max_settle()));
  }
  SHOAL_ASSIGN_OR_RETURN(
      out.weights,
      EnumFromProto("weights", options.weights(), WeightScale::kBinary));
  if (options.min_size() != 0) out.min_size = options.min_size();
  SHOAL_ASSIGN_OR_RETURN(
      out.clock, EnumFromProto("clock", options.clock(), ClockSource::kWall));
  if (options.has_max_skew()) {
    SHOAL_ASSIGN_OR_RETURN(out.max_skew,
                           DurationField("max_skew", options.max_skew()));
  }
  return out;
}

void ToProto(const Change& change, v1::Change& out) {
  out.set_source(change.source.data(), change.source.size());
  out.set_target(change.target.data(), change.target.size());
  if (change.time) *out.mutable_time() = ToProto(*change.time);
  if (change.weight != 1) out.set_weight(change.weight);
  if (change.ttl) TtlToProto(*change.ttl, *out.mutable_ttl());
  if (change.action != Action::kInteract) {
    out.set_action(EnumToProto<v1::Change::Action>(change.action));
  }
}

absl::StatusOr<Change> FromProto(const v1::Change& change) {
  Change out = {.source = change.source(), .target = change.target()};
  if (change.has_time()) {
    SHOAL_ASSIGN_OR_RETURN(out.time, FromProto(change.time()));
  }
  if (change.has_weight()) out.weight = change.weight();
  if (change.has_ttl()) {
    SHOAL_ASSIGN_OR_RETURN(out.ttl, TtlFromProto(change.ttl()));
  }
  SHOAL_ASSIGN_OR_RETURN(out.action, EnumFromProto("action", change.action(),
                                                   Action::kRemoveNode));
  return out;
}

v1::ChangeCounts ToProto(const ChangeCounts& counts) {
  v1::ChangeCounts out;
  out.set_applied(counts.applied);
  out.set_too_late(counts.too_late);
  out.set_self_loops(counts.self_loops);
  out.set_absent(counts.absent);
  out.set_late(counts.late);
  return out;
}

ChangeCounts FromProto(const v1::ChangeCounts& counts) {
  return {.applied = counts.applied(),
          .too_late = counts.too_late(),
          .self_loops = counts.self_loops(),
          .absent = counts.absent(),
          .late = counts.late()};
}

v1::Event::Type ToProto(EventType type) {
  return EnumToProto<v1::Event::Type>(type);
}

absl::StatusOr<EventType> FromProto(v1::Event::Type type,
                                    absl::string_view field) {
  if (type == v1::Event::TYPE_UNSPECIFIED) {
    return absl::InvalidArgumentError(
        absl::StrCat(field, ": TYPE_UNSPECIFIED is no event type"));
  }
  return EnumFromProto(field, type, EventType::kResurge);
}

v1::Event ToProto(const Event& event) {
  v1::Event out;
  out.set_revision(event.revision);
  *out.mutable_time() = ToProto(event.time);
  out.set_type(ToProto(event.type));
  out.set_community(event.community);
  out.mutable_related()->Add(event.related.begin(), event.related.end());
  out.mutable_added()->Add(event.added.begin(), event.added.end());
  out.mutable_removed()->Add(event.removed.begin(), event.removed.end());
  out.set_size(event.size);
  if (event.first_seen) *out.mutable_first_seen() = ToProto(*event.first_seen);
  if (event.evidence) {
    out.mutable_evidence()->set_weight(event.evidence->weight);
    out.mutable_evidence()->set_expected_weight(
        event.evidence->expected_weight);
  }
  out.set_last_in_step(event.last_in_step);
  return out;
}

absl::StatusOr<Event> FromProto(const v1::Event& event) {
  Event out = {.revision = event.revision(),
               .community = event.community(),
               .related = {event.related().begin(), event.related().end()},
               .added = {event.added().begin(), event.added().end()},
               .removed = {event.removed().begin(), event.removed().end()},
               .size = event.size(),
               .last_in_step = event.last_in_step()};
  SHOAL_ASSIGN_OR_RETURN(out.time, FromProto(event.time()));
  SHOAL_ASSIGN_OR_RETURN(out.type, FromProto(event.type()));
  if (event.has_first_seen()) {
    SHOAL_ASSIGN_OR_RETURN(out.first_seen, FromProto(event.first_seen()));
  }
  if (event.has_evidence()) {
    out.evidence = {event.evidence().weight(),
                    event.evidence().expected_weight()};
  }
  return out;
}

}  // namespace shoal
