#ifndef SHOAL_CLIENT_FORMATS_GROUP_FILES_H_
#define SHOAL_CLIENT_FORMATS_GROUP_FILES_H_

#include <functional>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "core/analysis/score/truth.h"
#include "core/lifecycle/event.h"

namespace shoal {

enum class GroupFormat {
  kLabels,  // A node and its label on each line, and maybe further columns.
  kLines,   // One group a line.
  kJson,    // Communities, each maybe with a "time", or else an event log.
};

// Groups as files give them: frames, or else an event log.
struct GroupFiles {
  // The groups at each of `times`. kNever stands for a time that is not known,
  // or if it is the only one for the end. A single frame holds at all times,
  // and frames without times are taken in order.
  absl::StatusOr<std::vector<Frame>> At(std::span<const Time> times) const;

  // Those of the frames, or for an event log only kNever.
  std::vector<Time> Times() const;

  // A file without times is one frame, whose time is kNever.
  std::vector<Frame> frames;
  std::vector<Event> events;
  // A label, or an id in JSON, is the same group in every frame. Groups that
  // are given one a line have none.
  std::map<std::string, CommunityId> ids_by_label;
  bool has_identities = true;
};

struct GroupReadOptions {
  // If unset, each file's is detected, and it is an error if that is unclear.
  std::optional<GroupFormat> format;
  // The option by which the user sets `format`, for messages.
  std::string format_option;
  // Is told of every assumption.
  std::function<void(absl::string_view)> note;
};

absl::StatusOr<GroupFiles> ReadGroups(std::span<const std::string> paths,
                                      const GroupReadOptions& options);

// One line for each group, with "time", "id" and "members".
std::string FormatFrame(const Frame& frame);

}  // namespace shoal

#endif  // SHOAL_CLIENT_FORMATS_GROUP_FILES_H_
