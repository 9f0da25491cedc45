// history, memberships and changes.

#include <algorithm>
#include <chrono>
#include <memory>
#include <span>

#include "absl/strings/str_cat.h"
#include "client/cli/command.h"
#include "client/cli/history_flags.h"
#include "client/cli/output.h"
#include "client/cli/remote.h"
#include "client/cli/report.h"
#include "client/cli/table.h"
#include "client/cpp/watcher.h"
#include "core/base/text.h"

namespace shoal::cli {
namespace {

class HistoryCommand : public Command {
 public:
  void Declare(Syntax& syntax) override {
    syntax.name = "history";
    syntax.summary = "Trace a community through its merges and splits";
    syntax.example =
        "shoal history calls 4\nshoal history calls 4 --depth 1 --all";
    DeclareGraph(syntax, graph_);
    syntax
        .Argument("COMMUNITY", "Its id; it may have ended",
                  Into(id_, ParseCommunityId))
        .Required();
    syntax.Option("--depth", "N",
                  "Generations to follow: 1 is itself alone (default: all)",
                  Into(depth_, Integer(1, INT32_MAX)));
    syntax.Flag("--all", "Also its own GROW and SHRINK events", all_);
  }

  absl::Status Run(const Globals& globals) override {
    SHOAL_ASSIGN_OR_RETURN(const client::Client client, Connect(globals));
    SHOAL_ASSIGN_OR_RETURN(auto lineage,
                           client.ListLineage(graph_, id_, depth_));
    std::vector<Event>& events = lineage.value.events;
    if (all_) SHOAL_RETURN_IF_ERROR(AddGrowth(client, lineage.header, events));
    NoteDroppedEvents(lineage.value.oldest_revision);
    for (const Event& event : events) PrintEvent(event, globals);
    return absl::OkStatus();
  }

 private:
  absl::Status AddGrowth(const client::Client& client,
                         const client::Header& until,
                         std::vector<Event>& events) const {
    SHOAL_ASSIGN_OR_RETURN(
        const auto watcher,
        client::Watcher::Open(client, {graph_, until.graph_uid},
                              {.from = client::kOldestRetained,
                               .follow = false,
                               .types = {EventType::kGrow, EventType::kShrink},
                               .communities = {id_}}));
    while (true) {
      SHOAL_ASSIGN_OR_RETURN(std::optional<Event> event, watcher->Next());
      if (!event || event->revision > until.revision) break;
      events.push_back(*std::move(event));
    }
    std::ranges::sort(events, {}, &Event::revision);
    return absl::OkStatus();
  }

  std::string graph_;
  CommunityId id_ = 0;
  int32_t depth_ = 0;
  bool all_ = false;
};

using Bound = std::optional<client::Membership::Bound>;

std::optional<JsonObject> BoundToJson(const Bound& bound) {
  if (!bound) return std::nullopt;
  return JsonObject()
      .Add("revision", bound->revision)
      .Add("time", bound->time)
      .Add("type", EventTypeName(bound->type));
}

std::string DescribeBound(const Bound& bound, const std::string& otherwise) {
  if (!bound) return otherwise;
  return absl::StrCat(
      FormatTime(std::chrono::floor<std::chrono::seconds>(bound->time)), " r",
      bound->revision, " ", EventTypeName(bound->type));
}

class MembershipsCommand : public Command {
 public:
  void Declare(Syntax& syntax) override {
    syntax.name = "memberships";
    syntax.summary = "Show when a node joined and left each community";
    syntax.example = "shoal memberships calls alice";
    DeclareGraph(syntax, graph_);
    syntax.Argument("NAME", "The node's name", Into(name_, ParseName))
        .Required();
  }

  absl::Status Run(const Globals& globals) override {
    SHOAL_ASSIGN_OR_RETURN(const client::Client client, Connect(globals));
    SHOAL_ASSIGN_OR_RETURN(const auto stays,
                           client.ListMemberships(graph_, name_));
    SHOAL_ASSIGN_OR_RETURN(const auto graph, client.GetGraph(graph_));
    NoteDroppedEvents(graph.oldest_revision);
    if (stays.value.empty()) {
      Note(absl::StrCat("found no community that had ", Quote(name_)));
    } else if (globals.json) {
      for (const auto& [community, joined, left] : stays.value) {
        PrintLine(JsonObject()
                      .Add("community", community)
                      .Add("joined", BoundToJson(joined))
                      .Add("left", BoundToJson(left)));
      }
    } else {
      Table table({"COMMUNITY", "JOINED", "LEFT"});
      for (const auto& [community, joined, left] : stays.value) {
        table.AddRow({absl::StrCat(community),
                      DescribeBound(joined, "before the retained events"),
                      DescribeBound(left, "still a member")});
      }
      table.Print();
    }
    return absl::OkStatus();
  }

 private:
  std::string graph_;
  std::string name_;
};

JsonObject ChangeToJson(const client::CommunityChange& change) {
  JsonObject json;
  json.Add("community", change.community)
      .Add("size_before", change.size_before)
      .Add("size_after", change.size_after);
  if (change.cause) json.Add("cause", EventTypeName(*change.cause));
  json.Add("counterpart", change.counterpart)
      .Add("added", change.added)
      .Add("removed", change.removed);
  return json;
}

std::string DescribeCause(const client::CommunityChange& change) {
  if (change.counterpart) {
    return absl::StrCat(
        change.cause == EventType::kSplit ? "split from #" : "merged into #",
        *change.counterpart);
  }
  if (change.cause == EventType::kBirth) return "born";
  if (change.cause == EventType::kResurge) return "came back";
  return change.cause ? "died" : "changed";
}

void PrintChanges(std::span<const client::CommunityChange> changes) {
  constexpr size_t kNames = 4;
  if (changes.empty()) return;
  Table table({"ID", "BEFORE", "AFTER", "WHAT", "GAINED", "LOST"});
  for (const client::CommunityChange& change : changes) {
    table.AddRow(
        {absl::StrCat(change.community), FormatCount(change.size_before),
         FormatCount(change.size_after), DescribeCause(change),
         FewNames(change.added, kNames), FewNames(change.removed, kNames)});
  }
  table.Print();
}

class ChangesCommand : public Command {
 public:
  void Declare(Syntax& syntax) override {
    syntax.name = "changes";
    syntax.summary = "Show how the communities differ between two times";
    syntax.example =
        "shoal changes calls 2024-03-01 2024-04-01\nshoal changes calls r57";
    DeclareGraph(syntax, graph_);
    syntax
        .Argument("START", "A time, or a revision as in r57",
                  Into(start_, ParseHistoryPoint))
        .Required();
    syntax.Argument("END", "The same (default: now)",
                    Into(end_, ParseHistoryPoint));
  }

  absl::Status Run(const Globals& globals) override {
    SHOAL_ASSIGN_OR_RETURN(const client::Client client, Connect(globals));
    const auto reply = client.ListCommunityChanges(graph_, start_, end_);
    SHOAL_RETURN_IF_ERROR(AsUsageError(reply.status()));
    const auto& [start, changes] = reply->value;
    Note(absl::StrCat(FormatCount(changes.size(), "difference"),
                      " between revisions ", start, " and ",
                      reply->header.revision));
    if (globals.json) {
      for (const auto& change : changes) PrintLine(ChangeToJson(change));
    } else {
      PrintChanges(changes);
    }
    return absl::OkStatus();
  }

 private:
  std::string graph_;
  client::HistoryPoint start_;
  client::HistoryPoint end_;
};

}  // namespace

std::unique_ptr<Command> NewHistoryCommand() {
  return std::make_unique<HistoryCommand>();
}

std::unique_ptr<Command> NewMembershipsCommand() {
  return std::make_unique<MembershipsCommand>();
}

std::unique_ptr<Command> NewChangesCommand() {
  return std::make_unique<ChangesCommand>();
}

}  // namespace shoal::cli
