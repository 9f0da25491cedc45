#include "client/cli/graph_listing.h"

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "client/cli/graph_flags.h"
#include "client/cli/history_flags.h"
#include "client/cli/output.h"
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

}  // namespace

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

}  // namespace shoal::cli
