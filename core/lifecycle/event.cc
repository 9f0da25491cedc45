#include "core/lifecycle/event.h"

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "core/base/text.h"

namespace shoal {

absl::string_view EventTypeName(EventType type) {
  constexpr std::array<absl::string_view, kEventTypes.size()> kNames = {
      "BIRTH", "GROW", "SHRINK", "MERGE", "SPLIT", "DEATH", "RESURGE"};
  return kNames[static_cast<size_t>(type)];
}

absl::StatusOr<EventType> ParseEventType(absl::string_view name) {
  for (const EventType type : kEventTypes) {
    if (absl::EqualsIgnoreCase(name, EventTypeName(type))) return type;
  }
  return absl::InvalidArgumentError(
      absl::StrCat("unknown event type ", Quote(name),
                   "; the types are birth, grow, shrink, merge, split, death "
                   "and resurge"));
}

}  // namespace shoal
