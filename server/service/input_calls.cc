#include <utility>
#include <vector>

#include "core/base/status_macros.h"
#include "proto/convert/convert.h"
#include "server/service/calls.h"

namespace shoal::calls {
namespace {

absl::Status AppendChanges(const v1::PushRequest& request,
                           std::vector<Change>& changes) {
  changes.reserve(request.changes_size());
  for (const v1::Change& message : request.changes()) {
    const absl::StatusOr<Change> change = FromProto(message);
    if (!change.ok()) return AtChange(changes.size(), change.status());
    changes.push_back(*change);
  }
  return absl::OkStatus();
}

absl::Status ValidateAndPush(
    const Host::GraphPtr& graph, const v1::PushRequest& request,
    std::vector<Change> changes,
    std::function<void(absl::StatusOr<v1::PushResponse>)> respond) {
  SHOAL_RETURN_IF_ERROR(CheckUid(graph->definition(), request.graph_uid()));
  SHOAL_RETURN_IF_ERROR(AppendChanges(request, changes));
  AdmitStage::PushRequest push = {changes, request.producer_id(),
                                  request.sequence()};
  if (request.has_position()) push.position = request.position();
  return graph->inputs().Push(
      push,
      [graph, sequence = request.sequence(), respond = std::move(respond)](
          const absl::StatusOr<InputResult>& result) {
        if (!result.ok()) return respond(result.status());
        v1::PushResponse response;
        *response.mutable_header() = Header(*graph, result->summary.version);
        response.set_sequence(sequence);
        response.set_repeat(result->repeat);
        if (result->counts) {
          *response.mutable_counts() = ToProto(*result->counts);
        }
        respond(std::move(response));
      });
}

}  // namespace

absl::Status PushTo(
    const Host::GraphPtr& graph, const v1::PushRequest& request,
    std::vector<Change> changes,
    std::function<void(absl::StatusOr<v1::PushResponse>)> respond) {
  const int64_t count = std::ssize(changes) + request.changes_size();
  absl::Status status =
      ValidateAndPush(graph, request, std::move(changes), std::move(respond));
  if (!status.ok()) graph->metrics().Refused(status, count);
  return status;
}

absl::Status Push(Host& host, const v1::PushRequest& request,
                  v1::PushResponse& response, Done done) {
  SHOAL_ASSIGN_OR_RETURN(const Host::GraphPtr graph,
                         FindGraph(host, "graph", request.graph()));
  return PushTo(graph, request, /*changes=*/{},
                [&response, done = std::move(done)](
                    const absl::StatusOr<v1::PushResponse>& reply) {
                  if (reply.ok()) response = *reply;
                  done(reply.status());
                });
}

absl::Status GetProducer(Host& host, const v1::GetProducerRequest& request,
                         v1::Producer& response, Waiter done) {
  if (request.producer_id().empty()) {
    return absl::InvalidArgumentError("producer_id: it is required");
  }
  SHOAL_RETURN_IF_ERROR(ValidateProducerId(request.producer_id()));
  SHOAL_ASSIGN_OR_RETURN(const Host::GraphPtr graph,
                         FindGraph(host, "graph", request.graph()));
  graph->Query(
      [graph, &request, &response](const StateMachine& machine) {
        *response.mutable_header() = Header(*graph, machine.version());
        response.set_producer_id(request.producer_id());
        response.set_last_sequence(
            machine.producers().LastSequence(request.producer_id()));
        response.set_position(
            std::string(machine.producers().PositionOf(request.producer_id())));
        return absl::OkStatus();
      },
      std::move(done));
  return absl::OkStatus();
}

absl::Status Flush(Host& host, const v1::FlushRequest& request,
                   v1::FlushResponse& response, Done done) {
  SHOAL_ASSIGN_OR_RETURN(
      const Host::GraphPtr graph,
      FindGraph(host, "graph", request.graph(), request.graph_uid()));
  const auto describe = [&response](const GraphSummary& summary) {
    response.set_settling_count(summary.stats.settling_count);
  };
  return graph->inputs().Flush(
      request.finalize(), ReplyIn(response, graph, std::move(done), describe));
}

absl::Status AdvanceClock(Host& host, const v1::AdvanceClockRequest& request,
                          v1::AdvanceClockResponse& response, Done done) {
  if (!request.has_time()) {
    return absl::InvalidArgumentError("time: it is required");
  }
  SHOAL_ASSIGN_OR_RETURN(const Time time, FromProto(request.time()));
  SHOAL_ASSIGN_OR_RETURN(
      const Host::GraphPtr graph,
      FindGraph(host, "graph", request.graph(), request.graph_uid()));
  return graph->inputs().AdvanceClock(
      time, ReplyIn(response, graph, std::move(done)));
}

}  // namespace shoal::calls
