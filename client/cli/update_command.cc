#include <algorithm>
#include <array>
#include <memory>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/strip.h"
#include "client/cli/command.h"
#include "client/cli/graph_flags.h"
#include "client/cli/graph_listing.h"
#include "client/cli/history_flags.h"
#include "client/cli/remote.h"

namespace shoal::cli {
namespace {

class UpdateCommand : public Command {
 public:
  void Declare(Syntax& syntax) override {
    syntax.name = "update";
    syntax.summary = "Change a live graph's algorithm, options or retention";
    syntax.example =
        "shoal update calls --algorithm tiles --set min_count=2\n"
        "shoal update calls --min-size 5 --unset settle";
    flags_.Declare(syntax, GraphFlags::Ttl::kForeverByDefault);
    for (Parameter& parameter : syntax.parameters) NoteUseOf(parameter);
    DeclareRetention(syntax, retention_);
    DeclareGraph(syntax, graph_);
    syntax
        .Option("--unset", "NAME",
                "Go back to the default: step, settle, max-settle, min-size,\n"
                "max-skew, retain, retain-events or a KEY of --set; may be "
                "repeated",
                [this](absl::string_view text) { return ReadUnset(text); })
        .Repeated();
  }

  absl::Status Run(const Globals& globals) override {
    if (fields_.empty() && retention_.empty()) {
      return UsageError("give an option to change");
    }
    SHOAL_ASSIGN_OR_RETURN(const GraphOptions values, flags_.Given());
    SHOAL_ASSIGN_OR_RETURN(const client::Client client,
                           Connect(globals, InputOptions()));
    const auto updated =
        client.UpdateGraph({graph_}, {values, fields_}, retention_);
    SHOAL_RETURN_IF_ERROR(AsUsageError(updated.status()));
    PrintGraphs({&*updated, 1}, globals);
    return absl::OkStatus();
  }

 private:
  static std::string FieldOf(absl::string_view option) {
    return absl::StrReplaceAll(absl::StripPrefix(option, "--"), {{"-", "_"}});
  }

  // Has `parameter` add its field to the update when it is given. The fixed
  // ones stay, so that the server can refuse them by name.
  void NoteUseOf(Parameter& parameter) {
    std::string field = FieldOf(parameter.name);
    if (absl::EndsWith(field, "ttl")) field = "ttl";
    parameter.help =
        field == "ttl" || field == "weights" || field == "clock"
            ? "Cannot change on a live graph"
            : parameter.help.substr(0, parameter.help.find(" (default"));
    parameter.read = [this, field,
                      read = parameter.read](absl::string_view text) {
      fields_.push_back(field == "set"
                            ? absl::StrCat(kAlgorithmOptionPrefix,
                                           text.substr(0, text.find('=')))
                            : field);
      return read(text);
    };
  }

  absl::Status ReadUnset(absl::string_view text) {
    constexpr std::array<absl::string_view, 5> kGraphOptions = {
        "step", "settle", "max_settle", "min_size", "max_skew"};
    SHOAL_ASSIGN_OR_RETURN(const std::string name, ParseName(text));
    const std::string field = FieldOf(name);
    if (field == "retain") {
      retention_.max_age = kForever;
    } else if (field == "retain_events") {
      retention_.max_events = 0;
    } else if (std::ranges::count(kGraphOptions, field) > 0) {
      fields_.push_back(field);
    } else {
      fields_.push_back(absl::StrCat(kAlgorithmOptionPrefix, name));
    }
    return absl::OkStatus();
  }

  std::string graph_;
  GraphFlags flags_;
  std::vector<std::string> fields_;
  client::RetentionUpdate retention_;
};

}  // namespace

std::unique_ptr<Command> NewUpdateCommand() {
  return std::make_unique<UpdateCommand>();
}

}  // namespace shoal::cli
