// communities, node and health.

#include <algorithm>
#include <chrono>
#include <memory>

#include "absl/strings/str_cat.h"
#include "client/cli/command.h"
#include "client/cli/history_flags.h"
#include "client/cli/output.h"
#include "client/cli/remote.h"
#include "client/cli/report.h"
#include "client/cli/table.h"
#include "core/base/text.h"

namespace shoal::cli {
namespace {

class CommunitiesCommand : public Command {
 public:
  void Declare(Syntax& syntax) override {
    syntax.name = "communities";
    syntax.summary = "List a graph's communities";
    syntax.example =
        "shoal communities calls\nshoal communities calls --id 4\n"
        "shoal communities calls --at 2024-03-01T12:00:00Z";
    DeclareGraph(syntax, graph_);
    syntax.Option("--id", "ID", "Only this one, with every member",
                  Into(id_, ParseCommunityId));
    DeclareAt(syntax, at_);
    syntax.Flag("--no-periphery",
                "With tiles, skip the periphery of --id or --json, which waits "
                "for the live graph",
                no_periphery_);
  }

  absl::Status Run(const Globals& globals) override {
    SHOAL_ASSIGN_OR_RETURN(const client::Client client, Connect(globals));
    if (!id_) {
      SHOAL_ASSIGN_OR_RETURN(auto all, client.ListCommunities(graph_, "", at_));
      NoteRevision(all.header);
      if (globals.json)
        SHOAL_RETURN_IF_ERROR(AddPeripheries(client, all.value));
      PrintCommunities(all.value, globals);
      return absl::OkStatus();
    }
    SHOAL_ASSIGN_OR_RETURN(auto one, client.GetCommunity(graph_, *id_, at_));
    NoteRevision(one.header);
    SHOAL_RETURN_IF_ERROR(AddPeripheries(client, {&one.value, 1}));
    const Community& community = one.value;
    if (globals.json) {
      PrintLine(shoal::ToJson(community));
      return absl::OkStatus();
    }
    PrintLine(absl::StrCat("#", community.id, ": ",
                           FormatCount(community.members.size(), "member"),
                           ", born ", FormatTime(community.birth_time)));
    for (const std::string& member : community.members) {
      PrintLine(Printable(member));
    }
    if (community.periphery.empty()) return absl::OkStatus();
    PrintLine("");
    PrintLine(absl::StrCat("periphery: ",
                           FormatCount(community.periphery.size(), "node")));
    for (const std::string& node : community.periphery) {
      PrintLine(Printable(node));
    }
    return absl::OkStatus();
  }

 private:
  void NoteRevision(const client::Header& header) const {
    if (!IsPast(at_)) return;
    Note(absl::StrCat("at revision ", header.revision,
                      header.clock ? ", of " + FormatTime(*header.clock)
                                   : ", before the first event"));
  }

  // Only the present has peripheries.
  absl::Status AddPeripheries(const client::Client& client,
                              std::span<Community> communities) const {
    if (no_periphery_ || IsPast(at_)) return absl::OkStatus();
    absl::Status status = client.AddPeripheries(graph_, communities);
    if (status.ok()) return status;
    return {status.code(),
            absl::StrCat(status.message(),
                         "; --no-periphery lists the members alone")};
  }

  std::string graph_;
  std::optional<CommunityId> id_;
  client::HistoryPoint at_;
  bool no_periphery_ = false;
};

JsonObject NodeToJson(const client::Node& node,
                      const std::vector<client::Neighbor>& neighbors) {
  std::vector<JsonObject> edges;
  for (const client::Neighbor& neighbor : neighbors) {
    edges.emplace_back()
        .Add("name", neighbor.name)
        .Add("weight", neighbor.weight)
        .Add("communities", neighbor.communities);
  }
  JsonObject json;
  json.Add("name", node.name)
      .Add("communities", node.communities)
      .Add("peripheral_in", node.peripheral_in)
      .Add("degree", node.degree)
      .Add("weighted_degree", node.weighted_degree)
      .Add("neighbors", edges);
  return json;
}

void PrintNode(const client::Node& node,
               std::vector<client::Neighbor> neighbors) {
  const auto describe = [](const std::vector<CommunityId>& ids) {
    return ids.empty() ? "none" : DescribeIds(ids);
  };
  Table about;
  about.AddRow({"node", node.name});
  about.AddRow({"communities", describe(node.communities)});
  if (!node.peripheral_in.empty()) {
    about.AddRow({"peripheral in", DescribeIds(node.peripheral_in)});
  }
  about.AddRow({"degree", FormatCount(node.degree)});
  about.AddRow({"weighted degree", FormatNumber(node.weighted_degree)});
  about.Print();
  if (neighbors.empty()) return;

  std::stable_sort(
      neighbors.begin(), neighbors.end(),
      [](const auto& a, const auto& b) { return a.weight > b.weight; });
  Table edges({"NEIGHBOR", "WEIGHT", "COMMUNITIES"});
  for (const client::Neighbor& neighbor : neighbors) {
    edges.AddRow({neighbor.name, FormatFixed(neighbor.weight),
                  describe(neighbor.communities)});
  }
  PrintLine("");
  edges.Print();
}

class NodeCommand : public Command {
 public:
  void Declare(Syntax& syntax) override {
    syntax.name = "node";
    syntax.summary = "Show a node's communities and neighbours";
    syntax.example = "shoal node calls alice";
    DeclareGraph(syntax, graph_);
    syntax.Argument("NAME", "The node's name", Into(name_, ParseName))
        .Required();
  }

  absl::Status Run(const Globals& globals) override {
    SHOAL_ASSIGN_OR_RETURN(const client::Client client, Connect(globals));
    SHOAL_ASSIGN_OR_RETURN(const auto node, client.GetNode(graph_, name_));
    SHOAL_ASSIGN_OR_RETURN(auto neighbors, client.ListNeighbors(graph_, name_));
    if (globals.json) {
      PrintLine(NodeToJson(node.value, neighbors.value));
    } else {
      PrintNode(node.value, std::move(neighbors.value));
    }
    return absl::OkStatus();
  }

 private:
  std::string graph_;
  std::string name_;
};

class HealthCommand : public Command {
 public:
  void Declare(Syntax& syntax) override {
    syntax.name = "health";
    syntax.summary = "Exit with 0 if the server is serving, and 1 if not";
    syntax.example = "shoal health --server 127.0.0.1:7465";
  }

  absl::Status Run(const Globals& globals) override {
    SHOAL_ASSIGN_OR_RETURN(
        const client::Client client,
        Connect(globals, {.call_timeout = std::chrono::seconds(3)}));
    SHOAL_RETURN_IF_ERROR(client.CheckHealth());
    PrintLine(globals.json ? JsonObject().Add("status", "SERVING").str()
                           : "SERVING");
    return absl::OkStatus();
  }
};

}  // namespace

std::unique_ptr<Command> NewCommunitiesCommand() {
  return std::make_unique<CommunitiesCommand>();
}

std::unique_ptr<Command> NewNodeCommand() {
  return std::make_unique<NodeCommand>();
}

std::unique_ptr<Command> NewHealthCommand() {
  return std::make_unique<HealthCommand>();
}

}  // namespace shoal::cli
