#include <algorithm>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "core/base/status_macros.h"
#include "core/base/text.h"
#include "proto/convert/convert.h"
#include "server/base/status.h"
#include "server/service/calls.h"
#include "server/service/names.h"
#include "server/service/paging.h"

namespace shoal::calls {
namespace {

constexpr absl::string_view kRetentionPath = "retention";
constexpr absl::string_view kMaxAgePath = "retention.max_age";
constexpr absl::string_view kMaxEventsPath = "retention.max_events";

void Describe(const GraphStatus& status, v1::Graph& out) {
  switch (status.state) {
    case GraphStatus::State::kRecovering:
      return out.set_state(v1::Graph::RECOVERING);
    case GraphStatus::State::kServing:
      return out.set_state(v1::Graph::SERVING);
    case GraphStatus::State::kPaused:
      break;
  }
  out.set_state(v1::Graph::PAUSED);
  v1::Pause& pause = *out.mutable_pause();
  pause.set_cause(static_cast<v1::Pause::Cause>(status.pause->cause));
  pause.set_reason(status.pause->reason);
  *pause.mutable_time() = ToProto(status.pause->time);
}

v1::Graph Describe(HostedGraph& hosted, const GraphConfig& config) {
  const GraphDefinition& definition = hosted.definition();
  v1::Graph graph;
  graph.set_name(GraphName(definition.id));
  graph.set_uid(definition.uid);
  *graph.mutable_create_time() = ToProto(definition.create_time);
  *graph.mutable_options() = ToProto(config.options);
  *graph.mutable_effective_options() = ToProto(config.effective_options);
  graph.set_seeding(config.seeding);
  const Retention& retention = config.retention;
  if (retention.max_age != kForever) {
    *graph.mutable_retention()->mutable_max_age() = ToProto(retention.max_age);
  }
  if (retention.max_events > 0) {
    graph.mutable_retention()->set_max_events(retention.max_events);
  }
  graph.set_oldest_revision(hosted.store().horizon() + 1);
  Describe(hosted.published().status(), graph);
  return graph;
}

v1::Graph Describe(HostedGraph& graph) {
  return Describe(graph, graph.config());
}

absl::StatusOr<Host::GraphPtr> FindInAnyState(const Host& host,
                                              absl::string_view field,
                                              absl::string_view name,
                                              absl::string_view uid = "") {
  SHOAL_ASSIGN_OR_RETURN(const absl::string_view id,
                         ParseGraphName(field, name));
  return host.FindInAnyState(id, uid);
}

absl::StatusOr<Retention> RetentionOf(const v1::Graph& graph) {
  const v1::Retention& given = graph.retention();
  Retention retention = {.max_events = given.max_events()};
  if (given.has_max_age()) {
    const absl::StatusOr<Duration> age = FromProto(given.max_age());
    SHOAL_RETURN_IF_ERROR(Prefixed("retention.max_age", age.status()));
    retention.max_age = *age;
  }
  if (retention.max_age <= Duration::zero()) {
    return absl::InvalidArgumentError("retention.max_age: it must be positive");
  }
  if (retention.max_events < 0) {
    return absl::InvalidArgumentError("retention.max_events: it is negative");
  }
  return retention;
}

// Without the options.
absl::StatusOr<SettingsUpdate> RetentionUpdateOf(
    const v1::UpdateGraphRequest& request) {
  SHOAL_ASSIGN_OR_RETURN(const Retention values, RetentionOf(request.graph()));
  const auto& paths = request.update_mask().paths();
  const auto changes = [&](absl::string_view field, bool is_set) {
    if (paths.empty()) return is_set;
    return std::ranges::any_of(paths, [&](absl::string_view path) {
      return path == "*" || path == kRetentionPath || path == field;
    });
  };
  SettingsUpdate update;
  if (changes(kMaxAgePath, values.max_age != kForever)) {
    update.max_age = values.max_age;
  }
  if (changes(kMaxEventsPath, values.max_events > 0)) {
    update.max_events = values.max_events;
  }
  return update;
}

// The names of all fields of `options`, or of those that are set.
std::vector<std::string> FieldsOf(const v1::GraphOptions& options, bool all) {
  const auto& descriptor = *v1::GraphOptions::descriptor();
  const auto& reflection = *v1::GraphOptions::GetReflection();
  std::vector<std::string> names;
  for (int index = 0; index < descriptor.field_count(); ++index) {
    const auto* field = descriptor.field(index);
    if (all || (field->is_repeated() ? reflection.FieldSize(options, field) > 0
                                     : reflection.HasField(options, field))) {
      names.emplace_back(field->name());
    }
  }
  return names;
}

absl::StatusOr<std::vector<std::string>> MaskedFields(
    const v1::UpdateGraphRequest& request) {
  const v1::GraphOptions& options = request.graph().options();
  if (request.update_mask().paths().empty()) {
    return FieldsOf(options, /*all=*/false);
  }
  std::vector<std::string> fields;
  for (absl::string_view path : request.update_mask().paths()) {
    if (path == "*" || path == "options") {
      const std::vector<std::string> all = FieldsOf(options, /*all=*/true);
      fields.insert(fields.end(), all.begin(), all.end());
    } else if (absl::ConsumePrefix(&path, "options.")) {
      fields.emplace_back(path);
    } else if (path != kRetentionPath && path != kMaxAgePath &&
               path != kMaxEventsPath) {
      return absl::InvalidArgumentError(
          absl::StrCat("update_mask: ", Quote(path),
                       " cannot be updated; name an option, as in "
                       "options.algorithm or retention.max_age"));
    }
  }
  return fields;
}

absl::StatusOr<OptionsUpdate> UpdateOf(const v1::UpdateGraphRequest& request) {
  OptionsUpdate update;
  SHOAL_ASSIGN_OR_RETURN(update.fields, MaskedFields(request));
  v1::GraphOptions values = request.graph().options();
  // FromProto requires a TTL, even one that is not going to be read.
  if (std::ranges::count(update.fields, "ttl") == 0) {
    values.mutable_ttl()->set_forever(true);
  }
  SHOAL_ASSIGN_OR_RETURN(update.values, FromProto(values));
  return update;
}

}  // namespace

absl::StatusOr<Host::GraphPtr> FindGraph(const Host& host,
                                         absl::string_view field,
                                         absl::string_view name,
                                         absl::string_view uid) {
  SHOAL_ASSIGN_OR_RETURN(const absl::string_view id,
                         ParseGraphName(field, name));
  return host.Find(id, uid);
}

std::string TokenScope(const HostedGraph& graph) {
  const std::string& uid = graph.definition().uid;
  const LogPosition erasure = graph.store().last_erasure();
  return erasure == 0 ? uid : absl::StrCat(uid, "/", erasure);
}

v1::ResponseHeader Header(const HostedGraph& graph,
                          const GraphVersion& version) {
  v1::ResponseHeader header;
  header.set_graph_uid(graph.definition().uid);
  header.set_revision(version.revision);
  header.set_log_position(version.position);
  if (version.clock) *header.mutable_clock() = ToProto(*version.clock);
  return header;
}

absl::Status CreateGraph(Host& host, const v1::CreateGraphRequest& request,
                         v1::Graph& response) {
  SHOAL_ASSIGN_OR_RETURN(const GraphOptions options,
                         FromProto(request.graph().options()));
  SHOAL_ASSIGN_OR_RETURN(const Retention retention,
                         RetentionOf(request.graph()));
  SHOAL_ASSIGN_OR_RETURN(
      const Host::GraphPtr graph,
      host.Create(request.graph_id(), options, request.request_id(),
                  request.await_seeds(), retention));
  response = Describe(*graph);
  return absl::OkStatus();
}

absl::Status GetGraph(Host& host, const v1::GetGraphRequest& request,
                      v1::Graph& response) {
  SHOAL_ASSIGN_OR_RETURN(const Host::GraphPtr graph,
                         FindInAnyState(host, "name", request.name()));
  response = Describe(*graph);
  return absl::OkStatus();
}

absl::Status ListGraphs(Host& host, const Caller& caller,
                        const v1::ListGraphsRequest& request,
                        v1::ListGraphsResponse& response) {
  SHOAL_ASSIGN_OR_RETURN(const size_t limit,
                         PageSize(request.page_size(), kMaxGraphsPerPage));
  SHOAL_ASSIGN_OR_RETURN(const std::string after,
                         ParseNameToken(request.page_token()));
  std::vector<Host::GraphPtr> graphs = host.List(after);
  std::erase_if(graphs, [&](const Host::GraphPtr& graph) {
    return !caller.May(Right::kRead, graph->definition().id);
  });
  size_t bytes = 0;
  for (size_t index = 0; index < graphs.size(); ++index) {
    if (index == limit || bytes >= kPageBytes) {
      response.set_next_page_token(
          NameToken(graphs[index - 1]->definition().id));
      break;
    }
    v1::Graph& graph = *response.add_graphs();
    graph = Describe(*graphs[index]);
    bytes += graph.ByteSizeLong();
  }
  return absl::OkStatus();
}

absl::Status UpdateGraph(Host& host, const v1::UpdateGraphRequest& request,
                         v1::Graph& response, Waiter done) {
  SHOAL_ASSIGN_OR_RETURN(
      const Host::GraphPtr graph,
      FindInAnyState(host, "graph.name", request.graph().name(),
                     request.graph_uid()));
  SHOAL_ASSIGN_OR_RETURN(OptionsUpdate options, UpdateOf(request));
  SHOAL_ASSIGN_OR_RETURN(SettingsUpdate update, RetentionUpdateOf(request));
  update.options = std::move(options);
  host.Update(graph, std::move(update), std::move(done.gone),
              [graph, &response, done = std::move(done.done)](
                  const absl::StatusOr<GraphConfig>& config) {
                if (config.ok()) response = Describe(*graph, *config);
                done(config.status());
              });
  return absl::OkStatus();
}

absl::Status PauseGraph(Host& host, const v1::PauseGraphRequest& request,
                        v1::Graph& response) {
  SHOAL_ASSIGN_OR_RETURN(
      const Host::GraphPtr graph,
      FindInAnyState(host, "name", request.name(), request.graph_uid()));
  SHOAL_RETURN_IF_ERROR(host.Pause(*graph, request.reason()));
  response = Describe(*graph);
  return absl::OkStatus();
}

absl::Status ResumeGraph(Host& host, const v1::ResumeGraphRequest& request,
                         v1::Graph& response) {
  SHOAL_ASSIGN_OR_RETURN(
      const Host::GraphPtr graph,
      FindInAnyState(host, "name", request.name(), request.graph_uid()));
  SHOAL_RETURN_IF_ERROR(host.Resume(*graph));
  response = Describe(*graph);
  return absl::OkStatus();
}

absl::Status SeedGraph(Host& host, const v1::SeedGraphRequest& request,
                       v1::SeedGraphResponse& response, Done done) {
  SHOAL_ASSIGN_OR_RETURN(
      const Host::GraphPtr graph,
      FindGraph(host, "graph", request.graph(), request.graph_uid()));
  SeedInput input = {.finish = request.finish()};
  for (const v1::SeedGraphRequest::Seed& seed : request.seeds()) {
    input.seeds.push_back(
        {seed.number(), {seed.members().begin(), seed.members().end()}});
  }
  const auto describe = [&response](const GraphSummary& summary) {
    const SeedCounts& counts = summary.config.seed_counts;
    v1::SeedGraphResponse::Counts& out = *response.mutable_counts();
    out.set_published(counts.published);
    out.set_too_small(counts.too_small);
    out.set_absent_members(counts.absent_members);
    out.set_surplus_members(counts.surplus_members);
  };
  return graph->inputs().AddSeeds(
      std::move(input), ReplyIn(response, graph, std::move(done), describe));
}

absl::Status DeleteGraph(Host& host, const v1::DeleteGraphRequest& request,
                         google::protobuf::Empty& /*response*/) {
  SHOAL_ASSIGN_OR_RETURN(const absl::string_view id,
                         ParseGraphName("name", request.name()));
  return host.Delete(id, request.graph_uid());
}

}  // namespace shoal::calls
