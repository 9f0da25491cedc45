#include "server/cluster/dispatch.h"

#include <memory>
#include <optional>
#include <utility>

#include "absl/strings/str_cat.h"
#include "core/base/text.h"

namespace shoal {
namespace {

// The node that the call is for: empty if there is none just now.
std::string AddressFor(const ClusterView& view, const Inquiry& inquiry) {
  if (inquiry.errand == Errand::kAnywhere) return view.address();
  const NodeRoster& roster = view.roster;
  if (const auto* graph = view.catalogue.Find(inquiry.graph_id)) {
    return roster.WriterOf(*graph);
  }
  if (inquiry.errand == Errand::kCreation && inquiry.peer_key.empty()) {
    const NodeRoster::Addresses placed =
        roster.OnlyUp(roster.Place(inquiry.graph_id, roster.engine_version()));
    if (!placed.empty()) return placed.front();
  }
  return view.address();
}

// As a ClusterNode::Check.
std::optional<absl::Status> Decide(const ClusterView& view,
                                   const Keeper& keeper, const Inquiry& inquiry,
                                   Destination& out) {
  const bool passed_on = !inquiry.peer_key.empty();
  if (passed_on && !view.roster.KnowsKey(inquiry.peer_key)) {
    // A node that has been away for long is not known until it writes again.
    return absl::UnavailableError(
        CheckPeerKey(view, inquiry.peer_key).message());
  }
  const std::string destination = AddressFor(view, inquiry);
  if (destination.empty()) return std::nullopt;
  if (destination != view.address()) {
    out.address = destination;
    return passed_on ? GraphMoved(inquiry.graph_id) : absl::OkStatus();
  }
  const peer::GraphRecord* graph = view.catalogue.Find(inquiry.graph_id);
  if (graph == nullptr || inquiry.errand == Errand::kAnywhere) {
    return absl::OkStatus();
  }
  const Replica* replica = keeper.Find(*graph);
  if (replica == nullptr || !replica->serves()) return std::nullopt;
  out.superseded = replica->superseded();
  return absl::OkStatus();
}

}  // namespace

void Dispatch(ClusterNode& node, Inquiry inquiry,
              std::function<void(absl::StatusOr<Destination>)> answer) {
  // The writer will read the log itself, so this node need not.
  std::string writer;
  if (inquiry.errand == Errand::kGraph && inquiry.peer_key.empty() &&
      node.health().ok()) {
    node.Inspect([&](const ClusterView& view) {
      writer = AddressFor(view, inquiry);
      if (writer == view.address()) writer.clear();
    });
  }
  if (!writer.empty()) return answer(Destination{writer});

  const auto destination = std::make_shared<Destination>();
  const absl::Status overdue = NoWriter(inquiry.graph_id);
  node.Await(
      [inquiry = std::move(inquiry), destination](const ClusterView& view,
                                                  const Keeper& keeper) {
        return Decide(view, keeper, inquiry, *destination);
      },
      overdue,
      [destination, answer = std::move(answer)](const absl::Status& status) {
        answer(status.ok() ? absl::StatusOr<Destination>(*destination)
                           : status);
      });
}

absl::Status CheckPeerKey(const ClusterView& view, const std::string& key) {
  if (view.roster.KnowsKey(key)) return absl::OkStatus();
  return absl::UnauthenticatedError("the caller is no node of this cluster");
}

absl::Status NoWriter(const std::string& graph_id) {
  return absl::UnavailableError(
      absl::StrCat("no node can serve the graph ", Quote(graph_id),
                   " just now; `shoal cluster` shows which hold it"));
}

}  // namespace shoal
