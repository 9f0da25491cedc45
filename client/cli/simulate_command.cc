// simulate forwarding and simulate containment.

#include <chrono>
#include <memory>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "client/cli/base/command.h"
#include "client/cli/base/graph_flags.h"
#include "client/cli/base/input_flags.h"
#include "client/cli/base/output.h"
#include "client/cli/base/table.h"
#include "client/formats/change_table.h"
#include "core/analysis/simulate/containment.h"
#include "core/analysis/simulate/forwarding.h"
#include "core/analysis/structure.h"
#include "core/engine/engine.h"

namespace shoal::cli {
namespace {

constexpr int64_t kMaxTrials = 1'000'000;

// A simulation on all of the input, in time order.
class Simulation : public Command {
 public:
  absl::Status Run(const Globals& globals) final {
    SHOAL_ASSIGN_OR_RETURN(const GraphOptions options, graph_.Resolve());
    if (options.clock == ClockSource::kWall) {
      return UsageError("a simulation cannot use --clock wall");
    }
    input_.SortPipe();
    SHOAL_ASSIGN_OR_RETURN(const Input input, input_.Load(options));
    ChangeTable table;
    FunctionSink sink([&table](std::span<const Change> changes) {
      for (const Change& change : changes) table.Add(change);
      return absl::OkStatus();
    });
    SHOAL_RETURN_IF_ERROR(input.SendTo(sink));
    std::vector<Change> changes(table.size());
    for (size_t index = 0; index < changes.size(); ++index) {
      changes[index] = table[index];
    }
    return Simulate(changes, options, globals);
  }

 protected:
  void DeclareShared(Syntax& syntax, uint64_t& seed) {
    syntax.Option("--seed", "N", "Of the random choices (default: 1)",
                  Into(seed, Integer(0)));
    input_.Declare(syntax);
    graph_.Declare(syntax, GraphFlags::Ttl::kForeverByDefault);
  }

 private:
  virtual absl::Status Simulate(std::span<const Change> changes,
                                const GraphOptions& graph,
                                const Globals& globals) = 0;

  InputFlags input_;
  GraphFlags graph_{"qca"};
};

std::string FormatDelay(std::optional<Duration> delay) {
  if (!delay) return "-";
  if (*delay < std::chrono::minutes(1)) {
    return FormatDuration(
        std::chrono::round<std::chrono::milliseconds>(*delay));
  }
  return FormatDuration(std::chrono::round<std::chrono::seconds>(*delay));
}

class ForwardingCommand : public Simulation {
 public:
  void Declare(Syntax& syntax) override {
    syntax.name = "forwarding";
    syntax.summary = "Pass messages between people as they meet";
    syntax.example =
        "shoal simulate forwarding contacts.csv --ttl 1d --lifetimes 1h,6h,1d";
    syntax.Option("--messages", "N", "How many are sent (default: 1000)",
                  Into(options_.messages, Integer(1, kMaxTrials)));
    syntax.Option(
        "--lifetimes", "DURATION,...",
        "How long a message lives (default: four that suit the input)",
        IntoList(options_.lifetimes, ParseDuration));
    syntax.Option(
        "--warm-up", "SHARE",
        "The share of contacts before the first message (default: 0.2)",
        Into(options_.warm_up, Real(0, 0.99)));
    syntax.Option("--max-hops", "N",
                  "The longest chain of copies under mcp (default: no limit)",
                  Into(options_.max_hops, Integer(0, INT32_MAX)));
    DeclareShared(syntax, options_.seed);
  }

 private:
  absl::Status Simulate(std::span<const Change> changes,
                        const GraphOptions& graph,
                        const Globals& globals) override {
    SHOAL_ASSIGN_OR_RETURN(const auto results,
                           SimulateForwarding(changes, graph, options_));
    const std::vector<std::string> names = {"wait", "mcp", "label",
                                            graph.algorithm};
    Table table({"LIFETIME", "STRATEGY", "DELIVERED", "MEAN DELAY", "COPIES"});
    for (const ForwardingResult& result : results) {
      const std::string& name = names[static_cast<size_t>(result.strategy)];
      table.AddRow({FormatDuration(result.lifetime), name,
                    FormatScore(result.delivery_ratio),
                    FormatDelay(result.mean_delay),
                    FormatScore(result.copies)});
      if (!globals.json) continue;
      PrintLine(JsonObject()
                    .Add("lifetime_seconds", result.lifetime)
                    .Add("strategy", name)
                    .Add("delivery_ratio", result.delivery_ratio)
                    .Add("mean_delay_seconds", result.mean_delay)
                    .Add("copies", result.copies));
    }
    if (!globals.json) table.Print();
    return absl::OkStatus();
  }

  ForwardingOptions options_;
};

class ContainmentCommand : public Simulation {
 public:
  void Declare(Syntax& syntax) override {
    syntax.name = "containment";
    syntax.summary = "Patch a few nodes against a worm, on the last graph";
    syntax.example =
        "shoal simulate containment contacts.csv --budgets 0.05,0.1";
    syntax.Option("--alarms", "SHARE,...",
                  "The infected share at which patches go out "
                  "(default: 0.02,0.1,0.2)",
                  IntoList(alarms_, Real(0, 1)));
    syntax.Option(
        "--budgets", "SHARE,...",
        "The share of nodes that get one (default: 0.02,0.05,0.1,0.2)",
        IntoList(budgets_, Real(0, 1)));
    syntax.Option("--chance", "NUMBER",
                  "Of infection over an edge of mean weight (default: 0.5)",
                  Into(options_.chance, Real(0, 1)));
    syntax.Option("--runs", "N",
                  "How many outbreaks are simulated (default: 1000)",
                  Into(options_.runs, Integer(1, kMaxTrials)));
    DeclareShared(syntax, options_.seed);
  }

 private:
  absl::Status Simulate(std::span<const Change> changes,
                        const GraphOptions& graph,
                        const Globals& globals) override {
    if (!alarms_.empty()) options_.alarms = alarms_;
    if (!budgets_.empty()) options_.budgets = budgets_;
    SHOAL_ASSIGN_OR_RETURN(const auto engine, Engine::Create(graph));
    for (const Change& change : changes) {
      engine->Apply({&change, 1});
      engine->TakeEvents();
    }
    engine->Flush(/*finalize=*/true);
    SHOAL_ASSIGN_OR_RETURN(
        const auto results,
        SimulateContainment(engine->graph(), MemberLists(*engine), options_));

    const std::vector<std::string> names = {"bridges", "degree", "random"};
    Table table({"ALARM", "BUDGET", "STRATEGY", "PATCHES", "OUTBREAKS",
                 "INFECTION RATE", "EVER INFECTED"});
    for (const ContainmentResult& result : results) {
      const std::string& name = names[static_cast<size_t>(result.strategy)];
      table.AddRow({absl::StrCat(result.alarm), absl::StrCat(result.budget),
                    name, FormatCount(result.patches),
                    FormatCount(result.outbreaks),
                    FormatScore(result.infection_rate),
                    FormatScore(result.infected_share)});
      if (!globals.json) continue;
      PrintLine(JsonObject()
                    .Add("alarm", result.alarm)
                    .Add("budget", result.budget)
                    .Add("strategy", name)
                    .Add("patches", result.patches)
                    .Add("outbreaks", result.outbreaks)
                    .Add("infection_rate", result.infection_rate)
                    .Add("infected_share", result.infected_share));
    }
    if (!globals.json) table.Print();
    return absl::OkStatus();
  }

  ContainmentOptions options_;
  std::vector<double> alarms_;
  std::vector<double> budgets_;
};

class SimulateCommand : public Command {
 public:
  void Declare(Syntax& syntax) override {
    syntax.name = "simulate";
    syntax.summary = "Try what communities are good for, on a file of contacts";
    syntax.example =
        "shoal simulate forwarding contacts.csv --ttl 1d\n"
        "shoal simulate containment contacts.csv";
    syntax.subcommands.push_back(std::make_unique<ForwardingCommand>());
    syntax.subcommands.push_back(std::make_unique<ContainmentCommand>());
  }
};

}  // namespace

std::unique_ptr<Command> NewSimulateCommand() {
  return std::make_unique<SimulateCommand>();
}

}  // namespace shoal::cli
