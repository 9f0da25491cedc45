#ifndef SHOAL_CLIENT_CLI_EVAL_COMMAND_H_
#define SHOAL_CLIENT_CLI_EVAL_COMMAND_H_

// The subcommands of `shoal eval`, and what they share.

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/cli/command.h"
#include "client/formats/group_files.h"
#include "client/formats/json.h"
#include "core/base/time.h"

namespace shoal::cli {

std::unique_ptr<Command> NewEvalCommunitiesCommand();
std::unique_ptr<Command> NewEvalEventsCommand();
std::unique_ptr<Command> NewEvalModularityCommand();

// The files of groups on one side of a comparison.
class GroupFlags {
 public:
  // Declares `option`, which settles the files' format.
  void DeclareFormat(Syntax& syntax, const std::string& option);

  // Takes each file's path.
  ValueReader paths() { return Into(paths_); }
  bool given() const { return !paths_.empty(); }

  absl::StatusOr<GroupFiles> Load() const;

  // `status` with the files' name before its message.
  absl::Status Blame(const absl::Status& status) const;

 private:
  std::vector<std::string> paths_;
  GroupReadOptions options_;
};

// Declares --at, whose values must rise.
void DeclareFrameTimes(Syntax& syntax, std::vector<Time>& times);

// The start of the line for the frame at `index`, whose time may be kNever.
JsonObject FrameToJson(size_t index, Time time);

// `status` with the name of the file at `path` before its message.
absl::Status InFile(const std::string& path, const absl::Status& status);

// For tables, where what is absent is a dash.
std::string FormatScore(std::optional<double> score);
std::string FormatFrameTime(Time time);

}  // namespace shoal::cli

#endif  // SHOAL_CLIENT_CLI_EVAL_COMMAND_H_
