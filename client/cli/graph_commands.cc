// create, graphs, update and delete.

#include <algorithm>
#include <array>
#include <memory>
#include <span>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/strip.h"
#include "client/cli/command.h"
#include "client/cli/graph_flags.h"
#include "client/cli/history_flags.h"
#include "client/cli/input_flags.h"
#include "client/cli/interrupt.h"
#include "client/cli/output.h"
#include "client/cli/remote.h"
#include "client/cli/seed_flags.h"
#include "client/cli/table.h"
#include "client/cli/upload.h"

namespace shoal::cli {
namespace {

std::optional<std::string> Formatted(std::optional<Duration> duration) {
  if (!duration) return std::nullopt;
  return FormatDuration(*duration);
}

std::string StepOf(const GraphOptions& options) {
  return FormatStepRule(options.step.value_or(StepRule::PerEvent()));
}

std::string TtlOf(const GraphOptions& options) {
  if (!options.min_ttl) return FormatDuration(options.ttl);
  return absl::StrCat("auto, ", FormatDuration(*options.min_ttl), " to ",
                      FormatDuration(options.ttl));
}

// The options are spelt as their flags take them.
JsonObject GraphToJson(const client::GraphInfo& graph) {
  const GraphOptions& options = graph.effective_options;
  JsonObject json;
  json.Add("name", graph.ref.id)
      .Add("uid", graph.ref.uid)
      .Add("create_time", graph.create_time)
      .Add("ttl", options.min_ttl ? "auto" : FormatDuration(options.ttl));
  if (options.min_ttl) {
    json.Add("min_ttl", FormatDuration(*options.min_ttl))
        .Add("max_ttl", FormatDuration(options.ttl));
  }
  json.Add("algorithm", options.algorithm)
      .Add("algorithm_options", options.algorithm_options)
      .Add("step", StepOf(options))
      .Add("settle", Formatted(options.settle))
      .Add("max_settle", Formatted(options.max_settle))
      .Add("weights", NameOf(options.weights))
      .Add("min_size", options.min_size)
      .Add("clock", NameOf(options.clock))
      .Add("max_skew", Formatted(options.max_skew))
      .Add("seeding", graph.seeding)
      .Add("retain", FormatDuration(graph.retention.max_age));
  if (graph.retention.max_events > 0) {
    json.Add("retain_events", graph.retention.max_events);
  }
  json.Add("oldest_revision", graph.oldest_revision);
  return json;
}

void PrintGraphs(std::span<const client::GraphInfo> graphs,
                 const Globals& globals) {
  if (globals.json) {
    for (const client::GraphInfo& graph : graphs) PrintLine(GraphToJson(graph));
    return;
  }
  if (graphs.empty()) return Note("there are no graphs");
  Table table({"GRAPH", "TTL", "STEP", "SETTLE", "WEIGHTS", "MIN SIZE", "CLOCK",
               "RETAIN", "ALGORITHM"});
  for (const client::GraphInfo& graph : graphs) {
    const GraphOptions& options = graph.effective_options;
    table.AddRow(
        {graph.ref.id + (graph.seeding ? " (seeding)" : ""), TtlOf(options),
         StepOf(options), Formatted(options.settle).value_or("by activity"),
         std::string(NameOf(options.weights)), absl::StrCat(options.min_size),
         std::string(NameOf(options.clock)), DescribeRetention(graph.retention),
         absl::StrCat(options.algorithm, " ",
                      absl::StrJoin(graph.options.algorithm_options, " ",
                                    absl::PairFormatter("=")))});
  }
  table.Print();
}

absl::Status SendSeeds(const SeedFiles& seeds, const client::Client& client,
                       const client::GraphRef& graph) {
  SHOAL_RETURN_IF_ERROR(Upload(seeds.edges, client, graph).status());
  SHOAL_ASSIGN_OR_RETURN(const auto counts,
                         client.SeedGraph(graph, seeds.communities));
  return ReviewSeedCounts(counts.value);
}

// On a connection of its own, which does not wait long for a lost server.
void Discard(const client::GraphRef& graph, const Globals& globals) {
  const absl::StatusOr<client::Client> client = Connect(globals);
  const absl::Status status =
      client.ok() ? client->DeleteGraph(graph) : client.status();
  // Otherwise it has gone already, and another graph may have its name.
  if (status.ok()) {
    Note(absl::StrCat("deleted ", graph.id, ", whose seeding did not succeed"));
  } else if (!absl::IsNotFound(status) && !absl::IsFailedPrecondition(status)) {
    Note(absl::StrCat("the unfinished graph is left; run 'shoal delete ",
                      graph.id, "' (", status.message(), ")"));
  }
}

class CreateCommand : public Command {
 public:
  void Declare(Syntax& syntax) override {
    syntax.name = "create";
    syntax.summary =
        "Create a graph, empty or from known edges and communities";
    syntax.example =
        "shoal create calls --ttl 7d\n"
        "shoal create calls --ttl 7d --seed-edges may.csv --seed-communities "
        "teams.txt";
    DeclareGraph(syntax, graph_);
    flags_.Declare(syntax, GraphFlags::Ttl::kRequired);
    DeclareRetention(syntax, retention_);
    seeds_.Declare(syntax);
    DeclareSpelling(syntax, spelling_);
  }

  absl::Status Run(const Globals& globals) override {
    SHOAL_ASSIGN_OR_RETURN(const GraphOptions options, flags_.Given());
    SHOAL_ASSIGN_OR_RETURN(const auto seeds, seeds_.Load(options, spelling_));
    SHOAL_ASSIGN_OR_RETURN(
        const client::Client client,
        Connect(globals, seeds ? InputOptions() : QueryOptions()));
    // The server judges the options, since it may know more algorithms.
    auto created = client.CreateGraph(graph_, options, seeds.has_value(),
                                      retention_.values());
    SHOAL_RETURN_IF_ERROR(AsUsageError(created.status()));
    if (seeds) {
      const auto discard = [&] { Discard(created->ref, globals); };
      const OnInterrupt guard(discard);
      absl::Status status = SendSeeds(*seeds, client, created->ref);
      if (!status.ok()) {
        discard();
        return status;
      }
      created->seeding = false;
    }
    PrintGraphs({&*created, 1}, globals);
    return absl::OkStatus();
  }

 private:
  std::string graph_;
  GraphFlags flags_;
  client::RetentionUpdate retention_;
  SeedFlags seeds_;
  ReadOptions spelling_;
};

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

class GraphsCommand : public Command {
 public:
  void Declare(Syntax& syntax) override {
    syntax.name = "graphs";
    syntax.summary = "List the graphs with their options";
    syntax.example = "shoal graphs --json";
  }

  absl::Status Run(const Globals& globals) override {
    SHOAL_ASSIGN_OR_RETURN(const client::Client client, Connect(globals));
    SHOAL_ASSIGN_OR_RETURN(const auto graphs, client.ListGraphs());
    PrintGraphs(graphs, globals);
    return absl::OkStatus();
  }
};

class DeleteCommand : public Command {
 public:
  void Declare(Syntax& syntax) override {
    syntax.name = "delete";
    syntax.summary = "Delete a graph with its history";
    syntax.example = "shoal delete calls";
    DeclareGraph(syntax, graph_);
  }

  absl::Status Run(const Globals& globals) override {
    SHOAL_ASSIGN_OR_RETURN(const client::Client client, Connect(globals));
    SHOAL_RETURN_IF_ERROR(client.DeleteGraph({graph_}));
    Note(absl::StrCat("deleted ", graph_));
    return absl::OkStatus();
  }

 private:
  std::string graph_;
};

}  // namespace

std::unique_ptr<Command> NewCreateCommand() {
  return std::make_unique<CreateCommand>();
}

std::unique_ptr<Command> NewGraphsCommand() {
  return std::make_unique<GraphsCommand>();
}

std::unique_ptr<Command> NewUpdateCommand() {
  return std::make_unique<UpdateCommand>();
}

std::unique_ptr<Command> NewDeleteCommand() {
  return std::make_unique<DeleteCommand>();
}

}  // namespace shoal::cli
