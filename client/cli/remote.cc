#include "client/cli/remote.h"

#include <chrono>
#include <utility>

#include "absl/strings/str_cat.h"
#include "client/cli/connection_flags.h"
#include "client/cli/output.h"
#include "client/cli/report.h"
#include "client/cpp/producer.h"

namespace shoal::cli {
namespace {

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

}  // namespace

void DeclareGraph(Syntax& syntax, std::string& graph) {
  syntax.Argument("GRAPH", "The graph's name", Into(graph, ParseName))
      .Required();
}

client::ClientOptions QueryOptions() {
  return {.call_timeout = std::chrono::minutes(5),
          .patience = std::chrono::seconds(10)};
}

client::ClientOptions InputOptions() {
  return {.call_timeout = kForever, .patience = std::chrono::minutes(10)};
}

absl::StatusOr<client::Client> Connect(const Globals& globals,
                                       client::ClientOptions options) {
  options.note = Note;
  SHOAL_RETURN_IF_ERROR(ApplyTokenAndTls(globals.connection, options));
  client::SilenceGrpcLog();
  absl::StatusOr<client::Client> client =
      client::Client::Connect(globals.connection.server, std::move(options));
  if (!client.ok()) return AsUsageError(client.status());
  return client;
}

absl::StatusOr<ChangeCounts> Send(const Input& input,
                                  const client::Client& client,
                                  const client::GraphRef& graph) {
  SHOAL_ASSIGN_OR_RETURN(const auto producer,
                         client::Producer::Open(client, graph));
  absl::Status status;
  {
    // Its bar must be gone before the notes.
    ProducerSink sink(*producer, input);
    status = input.SendTo(sink);
    // The lines of a pipe that came before a broken one still count.
    status.Update(producer->Drain());
  }
  if (!status.ok()) {
    Note(absl::StrCat("stopped with ",
                      FormatCount(producer->acknowledged(), "row"),
                      " acknowledged"));
    return status;
  }
  NoteCounts(producer->counts());
  return producer->counts();
}

JsonObject ToJson(const client::Header& header) {
  JsonObject json;
  json.Add("revision", header.revision)
      .Add("log_position", header.log_position)
      .Add("clock", header.clock);
  return json;
}

JsonObject ToJson(const ChangeCounts& counts) {
  JsonObject json;
  json.Add("applied", counts.applied)
      .Add("late", counts.late)
      .Add("too_late", counts.too_late)
      .Add("self_loops", counts.self_loops)
      .Add("absent", counts.absent);
  return json;
}

}  // namespace shoal::cli
