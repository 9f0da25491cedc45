#include "client/cli/eval_command.h"

#include "client/formats/timestamp.h"

namespace shoal::cli {
namespace {

class EvalCommand : public Command {
 public:
  void Declare(Syntax& syntax) override {
    syntax.name = "eval";
    syntax.summary = "Score communities or events against what is known";
    syntax.example =
        "shoal run calls.csv --ttl 7d --json |\n"
        "  shoal eval communities - --truth teams.txt";
    syntax.subcommands.push_back(NewEvalCommunitiesCommand());
    syntax.subcommands.push_back(NewEvalEventsCommand());
    syntax.subcommands.push_back(NewEvalModularityCommand());
  }
};

}  // namespace

void DeclareFrameTimes(Syntax& syntax, std::vector<Time>& times) {
  const auto read = [&times](absl::string_view text) -> absl::Status {
    SHOAL_ASSIGN_OR_RETURN(const Time time, ParseTime(text));
    if (!times.empty() && time <= times.back()) {
      return absl::InvalidArgumentError(
          "each time must be later than the last");
    }
    times.push_back(time);
    return absl::OkStatus();
  };
  syntax
      .Option("--at", "TIME,...",
              "The frames' times (default: those in the files, or the end)",
              ForEachItem(read))
      .Repeated();
}

JsonObject FrameToJson(size_t index, Time time) {
  JsonObject json;
  json.Add("over", "frame").Add("frame", index + 1);
  if (time != kNever) json.Add("time", time);
  return json;
}

std::string FormatFrameTime(Time time) {
  return time == kNever ? "-" : FormatTime(time);
}

std::unique_ptr<Command> NewEvalCommand() {
  return std::make_unique<EvalCommand>();
}

}  // namespace shoal::cli
