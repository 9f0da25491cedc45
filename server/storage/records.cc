#include "server/storage/records.h"

#include <zlib.h>

#include <optional>
#include <span>
#include <utility>

#include "absl/strings/str_cat.h"
#include "core/base/status_macros.h"
#include "server/storage/damage.h"

namespace shoal {
namespace {

template <typename Enum>
void PutEnum(Enum value, Encoder& out) {
  out.PutUint(static_cast<uint64_t>(value));
}

template <typename Enum>
Enum GetEnum(Enum last, Decoder& in) {
  return static_cast<Enum>(in.GetBelow(static_cast<uint64_t>(last) + 1));
}

void PutOptional(const std::optional<Duration>& duration, Encoder& out) {
  out.PutBool(duration.has_value());
  if (duration) out.PutInt(duration->count());
}

std::optional<Duration> GetOptionalDuration(Decoder& in) {
  if (!in.GetBool()) return std::nullopt;
  return Duration(in.GetInt());
}

}  // namespace

void PutOptions(const GraphOptions& options, Encoder& out) {
  out.PutInt(options.ttl.count());
  PutOptional(options.min_ttl, out);
  out.PutString(options.algorithm);
  out.PutUint(options.algorithm_options.size());
  for (const auto& [key, value] : options.algorithm_options) {
    out.PutString(key);
    out.PutString(value);
  }
  out.PutBool(options.step.has_value());
  if (options.step) {
    out.PutInt(options.step->count);
    out.PutInt(options.step->span.count());
  }
  PutOptional(options.settle, out);
  PutOptional(options.max_settle, out);
  PutEnum(options.weights, out);
  out.PutInt(options.min_size);
  PutEnum(options.clock, out);
  PutOptional(options.max_skew, out);
}

GraphOptions GetOptions(Decoder& in) {
  GraphOptions options;
  options.ttl = Duration(in.GetInt());
  options.min_ttl = GetOptionalDuration(in);
  options.algorithm = std::string(in.GetString());
  for (size_t left = in.GetCount(); left > 0; --left) {
    const absl::string_view key = in.GetString();
    options.algorithm_options.emplace(key, in.GetString());
  }
  if (in.GetBool()) options.step = {in.GetInt(), Duration(in.GetInt())};
  options.settle = GetOptionalDuration(in);
  options.max_settle = GetOptionalDuration(in);
  options.weights = GetEnum(WeightScale::kBinary, in);
  options.min_size = static_cast<int>(in.GetInt());
  options.clock = GetEnum(ClockSource::kWall, in);
  options.max_skew = GetOptionalDuration(in);
  return options;
}

void PutRetention(const Retention& retention, Encoder& out) {
  out.PutInt(retention.max_age.count());
  out.PutInt(retention.max_events);
}

Retention GetRetention(Decoder& in) {
  return {Duration(in.GetInt()), in.GetInt()};
}

namespace {

// All but the names.
void PutEventHead(const Event& event, Encoder& out) {
  out.PutInt(event.revision);
  out.PutTime(event.time);
  PutEnum(event.type, out);
  out.PutInt(event.community);
  out.PutUint(event.related.size());
  for (const CommunityId id : event.related) out.PutInt(id);
  out.PutInt(event.size);
  out.PutBool(event.first_seen.has_value());
  if (event.first_seen) out.PutTime(*event.first_seen);
  out.PutBool(event.evidence.has_value());
  if (event.evidence) {
    out.PutDouble(event.evidence->weight);
    out.PutDouble(event.evidence->expected_weight);
  }
  out.PutBool(event.last_in_step);
}

Event GetEventHead(Decoder& in) {
  Event event = {.revision = in.GetInt(),
                 .time = in.GetTime(),
                 .type = GetEnum(EventType::kResurge, in),
                 .community = in.GetInt()};
  event.related.resize(in.GetCount());
  for (CommunityId& id : event.related) id = in.GetInt();
  event.size = in.GetInt();
  if (in.GetBool()) event.first_seen = in.GetTime();
  if (in.GetBool()) event.evidence = {in.GetDouble(), in.GetDouble()};
  event.last_in_step = in.GetBool();
  return event;
}

// Writes names until `used` reaches kFragmentBytes, and returns the rest.
std::span<const std::string> PutNames(std::span<const std::string> names,
                                      size_t& used, Encoder& out) {
  size_t count = 0;
  while (count < names.size() && used < kFragmentBytes) {
    used += names[count++].size() + 1;
  }
  out.PutUint(count);
  for (const std::string& name : names.first(count)) out.PutString(name);
  return names.subspan(count);
}

std::vector<std::string> GetNames(Decoder& in) {
  std::vector<std::string> names(in.GetCount());
  for (std::string& name : names) name = std::string(in.GetString());
  return names;
}

void SkimNames(Decoder& in, std::vector<absl::string_view>& names) {
  names.resize(in.GetCount());
  for (absl::string_view& name : names) name = in.GetString();
}

}  // namespace

std::string EncodeDefinition(const GraphDefinition& definition) {
  Encoder out;
  out.PutString(definition.id);
  out.PutString(definition.uid);
  out.PutTime(definition.create_time);
  out.PutString(definition.request_id);
  PutOptions(definition.options, out);
  PutOptions(definition.effective_options, out);
  out.PutBool(definition.await_seeds);
  PutRetention(definition.retention, out);
  return std::move(out).Finish();
}

absl::StatusOr<GraphDefinition> DecodeDefinition(absl::string_view bytes) {
  Decoder in(bytes);
  GraphDefinition definition = {.id = std::string(in.GetString()),
                                .uid = std::string(in.GetString()),
                                .create_time = in.GetTime(),
                                .request_id = std::string(in.GetString()),
                                .options = GetOptions(in),
                                .effective_options = GetOptions(in),
                                .await_seeds = in.GetBool(),
                                .retention = GetRetention(in)};
  SHOAL_RETURN_IF_ERROR(CheckWhole(in, "a graph's definition"));
  return definition;
}

std::vector<std::string> EncodeFragments(const Event& event) {
  std::vector<std::string> fragments;
  std::span<const std::string> added = event.added;
  std::span<const std::string> removed = event.removed;
  for (bool continued = true; continued;) {
    Encoder out;
    PutEventHead(event, out);
    size_t used = 0;
    added = PutNames(added, used, out);
    removed = PutNames(removed, used, out);
    continued = !added.empty() || !removed.empty();
    out.PutBool(continued);
    fragments.push_back(std::move(out).Finish());
  }
  return fragments;
}

absl::StatusOr<EventFragment> DecodeFragment(absl::string_view bytes) {
  Decoder in(bytes);
  EventFragment fragment = {GetEventHead(in)};
  fragment.event.added = GetNames(in);
  fragment.event.removed = GetNames(in);
  fragment.continued = in.GetBool();
  SHOAL_RETURN_IF_ERROR(CheckWhole(in, "an event"));
  return fragment;
}

absl::Status SkimFragment(absl::string_view bytes, SkimmedFragment& fragment) {
  Decoder in(bytes);
  fragment.head = GetEventHead(in);
  SkimNames(in, fragment.added);
  SkimNames(in, fragment.removed);
  fragment.continued = in.GetBool();
  return CheckWhole(in, "an event");
}

bool IsMilestone(EventType type) {
  return type != EventType::kGrow && type != EventType::kShrink;
}

std::string EncodeSnapshot(std::span<const Community> communities) {
  Encoder out;
  out.PutUint(communities.size());
  for (const Community& community : communities) {
    out.PutInt(community.id);
    out.PutTime(community.birth_time);
    out.PutUint(community.members.size());
    for (const std::string& name : community.members) out.PutString(name);
  }
  return std::move(out).Finish();
}

absl::StatusOr<std::vector<Community>> DecodeSnapshot(absl::string_view bytes) {
  Decoder in(bytes);
  std::vector<Community> communities(in.GetCount());
  for (Community& community : communities) {
    community = {in.GetInt(), in.GetTime(), GetNames(in)};
  }
  SHOAL_RETURN_IF_ERROR(CheckWhole(in, "a snapshot"));
  return communities;
}

absl::Status SkimCommunities(absl::string_view bytes, CommunitySkimmer visit) {
  Decoder in(bytes);
  std::vector<absl::string_view> members;
  for (size_t left = in.GetCount(); left > 0 && in.ok(); --left) {
    const CommunityId id = in.GetInt();
    const Time birth_time = in.GetTime();
    SkimNames(in, members);
    visit(id, birth_time, members);
  }
  return CheckWhole(in, "a snapshot");
}

uint32_t Crc32(absl::string_view bytes, uint32_t before) {
  return crc32_z(before, reinterpret_cast<const Bytef*>(bytes.data()),
                 bytes.size());
}

std::string EncodeNumbers(std::initializer_list<uint64_t> numbers) {
  Encoder out;
  for (const uint64_t number : numbers) out.PutUint(number);
  return std::move(out).Finish();
}

absl::Status CheckWhole(const Decoder& in, absl::string_view record) {
  if (in.ok() && in.done()) return absl::OkStatus();
  return DamagedStore(absl::StrCat(record, " cannot be decoded"));
}

}  // namespace shoal
