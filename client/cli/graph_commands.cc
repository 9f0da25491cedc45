// create, graphs and delete.

#include <memory>
#include <span>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "client/cli/command.h"
#include "client/cli/graph_flags.h"
#include "client/cli/output.h"
#include "client/cli/remote.h"
#include "client/cli/table.h"

namespace shoal::cli {
namespace {

std::optional<std::string> Formatted(std::optional<Duration> duration) {
  if (!duration) return std::nullopt;
  return FormatDuration(*duration);
}

std::string StepOf(const GraphOptions& options) {
  return FormatStepRule(options.step.value_or(StepRule::PerEvent()));
}

// The options are spelt as their flags take them.
JsonObject GraphToJson(const client::GraphInfo& graph) {
  const GraphOptions& options = graph.effective_options;
  JsonObject json;
  json.Add("name", graph.ref.id)
      .Add("uid", graph.ref.uid)
      .Add("create_time", graph.create_time)
      .Add("ttl", FormatDuration(options.ttl))
      .Add("algorithm", options.algorithm)
      .Add("algorithm_options", options.algorithm_options)
      .Add("step", StepOf(options))
      .Add("settle", Formatted(options.settle))
      .Add("max_settle", Formatted(options.max_settle))
      .Add("weights", NameOf(options.weights))
      .Add("min_size", options.min_size)
      .Add("clock", NameOf(options.clock))
      .Add("max_skew", Formatted(options.max_skew));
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
               "ALGORITHM"});
  for (const client::GraphInfo& graph : graphs) {
    const GraphOptions& options = graph.effective_options;
    table.AddRow({graph.ref.id, FormatDuration(options.ttl), StepOf(options),
                  Formatted(options.settle).value_or("by activity"),
                  std::string(NameOf(options.weights)),
                  absl::StrCat(options.min_size),
                  std::string(NameOf(options.clock)),
                  absl::StrCat(options.algorithm, " ",
                               absl::StrJoin(graph.options.algorithm_options,
                                             " ", absl::PairFormatter("=")))});
  }
  table.Print();
}

class CreateCommand : public Command {
 public:
  void Declare(Syntax& syntax) override {
    syntax.name = "create";
    syntax.summary = "Create an empty graph";
    syntax.example = "shoal create calls --ttl 7d";
    DeclareGraph(syntax, graph_);
    flags_.Declare(syntax, GraphFlags::Ttl::kRequired);
  }

  absl::Status Run(const Globals& globals) override {
    SHOAL_ASSIGN_OR_RETURN(const client::Client client, Connect(globals));
    // The server judges the options, since it may know more algorithms.
    const auto created = client.CreateGraph(graph_, flags_.Given());
    SHOAL_RETURN_IF_ERROR(AsUsageError(created.status()));
    PrintGraphs({&*created, 1}, globals);
    return absl::OkStatus();
  }

 private:
  std::string graph_;
  GraphFlags flags_;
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

std::unique_ptr<Command> NewDeleteCommand() {
  return std::make_unique<DeleteCommand>();
}

}  // namespace shoal::cli
