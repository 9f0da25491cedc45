// push, flush and advance.

#include <memory>

#include "absl/strings/str_cat.h"
#include "client/cli/command.h"
#include "client/cli/input_flags.h"
#include "client/cli/output.h"
#include "client/cli/remote.h"
#include "client/cli/report.h"
#include "client/cpp/producer.h"
#include "client/formats/timestamp.h"

namespace shoal::cli {
namespace {

constexpr const char* kFinalizeHelp = "Also publish what is still settling";

class ProducerSink : public ChangeSink {
 public:
  ProducerSink(client::Producer& producer, const Input& input)
      : producer_(producer), progress_(input.size()) {}

  absl::Status Add(std::span<const Change> changes) override {
    for (const Change& change : changes) {
      SHOAL_RETURN_IF_ERROR(producer_.Add(change));
    }
    progress_.Show(producer_.acknowledged());
    return absl::OkStatus();
  }

  absl::Status Pause() override {
    SHOAL_RETURN_IF_ERROR(producer_.Drain());
    // A pipe may never reach the end, where the counts are told.
    if (producer_.counts().too_late > 0 && !noted_too_late_) {
      noted_too_late_ = true;
      Note(
          "warning: skipping rows that are more than a TTL behind the graph's "
          "clock; a live stream without times needs a graph with --clock wall");
    }
    progress_.Show(producer_.acknowledged());
    return absl::OkStatus();
  }

 private:
  client::Producer& producer_;
  ProgressBar progress_;
  bool noted_too_late_ = false;
};

absl::Status Send(const Input& input, client::Producer& producer) {
  ProducerSink sink(producer, input);
  absl::Status status = input.SendTo(sink);
  // The lines of a pipe that came before a broken one still count.
  status.Update(producer.Drain());
  if (!status.ok()) {
    Note(absl::StrCat("stopped with ",
                      FormatCount(producer.acknowledged(), "row"),
                      " acknowledged"));
  }
  return status;
}

// Returns the outcome as JSON, having told standard error what is settling.
absl::StatusOr<JsonObject> Flush(const client::Client& client,
                                 const client::GraphRef& graph, bool finalize) {
  SHOAL_ASSIGN_OR_RETURN(const auto settling, client.Flush(graph, finalize));
  NoteSettling(settling.value,
               absl::StrCat("if no more input is coming, run 'shoal flush ",
                            graph.id, " --finalize'"));
  return ToJson(settling.header).Add("settling_count", settling.value);
}

class PushCommand : public Command {
 public:
  void Declare(Syntax& syntax) override {
    syntax.name = "push";
    syntax.summary = "Send the interactions in files to a graph";
    syntax.example =
        "shoal push calls calls.csv.gz --columns time,source,target\n"
        "tail -f calls.csv | shoal push calls -";
    DeclareGraph(syntax, graph_);
    input_.Declare(syntax);
    syntax.Flag("--finalize", kFinalizeHelp, finalize_);
  }

  absl::Status Run(const Globals& globals) override {
    SHOAL_ASSIGN_OR_RETURN(const client::Client client,
                           Connect(globals, InputOptions()));
    SHOAL_ASSIGN_OR_RETURN(const auto graph, client.GetGraph(graph_));
    SHOAL_ASSIGN_OR_RETURN(const auto stats, client.GetGraphStats(graph_));
    SHOAL_ASSIGN_OR_RETURN(
        const Input input,
        input_.Load(graph.effective_options, stats.header.clock));

    SHOAL_ASSIGN_OR_RETURN(const auto producer,
                           client::Producer::Open(client, graph.ref));
    SHOAL_RETURN_IF_ERROR(Send(input, *producer));
    NoteCounts(producer->counts());
    SHOAL_ASSIGN_OR_RETURN(JsonObject outcome,
                           Flush(client, graph.ref, finalize_));
    if (globals.json) {
      PrintLine(outcome.Add("changes", ToJson(producer->counts())));
    }
    return absl::OkStatus();
  }

 private:
  std::string graph_;
  InputFlags input_;
  bool finalize_ = false;
};

class FlushCommand : public Command {
 public:
  void Declare(Syntax& syntax) override {
    syntax.name = "flush";
    syntax.summary = "End the open step, so that the detector sees all input";
    syntax.example = "shoal flush calls --finalize";
    DeclareGraph(syntax, graph_);
    syntax.Flag("--finalize", kFinalizeHelp, finalize_);
  }

  absl::Status Run(const Globals& globals) override {
    SHOAL_ASSIGN_OR_RETURN(const client::Client client,
                           Connect(globals, InputOptions()));
    SHOAL_ASSIGN_OR_RETURN(const JsonObject outcome,
                           Flush(client, {graph_}, finalize_));
    if (globals.json) PrintLine(outcome);
    return absl::OkStatus();
  }

 private:
  std::string graph_;
  bool finalize_ = false;
};

class AdvanceCommand : public Command {
 public:
  void Declare(Syntax& syntax) override {
    syntax.name = "advance";
    syntax.summary = "Move a graph's clock, so that old interactions expire";
    syntax.example = "shoal advance calls 2024-03-01T00:00:00Z";
    DeclareGraph(syntax, graph_);
    syntax.Argument("TIME", "Unix seconds or RFC 3339", Into(time_, ParseTime))
        .Required();
  }

  absl::Status Run(const Globals& globals) override {
    SHOAL_ASSIGN_OR_RETURN(const client::Client client,
                           Connect(globals, InputOptions()));
    const auto header = client.AdvanceClock({graph_}, time_);
    SHOAL_RETURN_IF_ERROR(AsUsageError(header.status()));
    const Time clock = header->clock.value_or(time_);
    Note(absl::StrCat("the clock is ", clock > time_ ? "already " : "", "at ",
                      FormatTime(clock)));
    if (globals.json) PrintLine(ToJson(*header));
    return absl::OkStatus();
  }

 private:
  std::string graph_;
  Time time_;
};

}  // namespace

std::unique_ptr<Command> NewPushCommand() {
  return std::make_unique<PushCommand>();
}

std::unique_ptr<Command> NewFlushCommand() {
  return std::make_unique<FlushCommand>();
}

std::unique_ptr<Command> NewAdvanceCommand() {
  return std::make_unique<AdvanceCommand>();
}

}  // namespace shoal::cli
