#include <algorithm>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "core/base/status_macros.h"
#include "server/search/fold_name.h"
#include "server/service/calls.h"

namespace shoal::calls {
namespace {

// Finds any of many names in a text, in one search for each of its bytes.
class Mentions {
 public:
  explicit Mentions(std::span<const std::string> names) {
    std::vector<std::string> all(names.size());
    std::ranges::transform(names, all.begin(), Fold);
    std::ranges::sort(all);
    for (std::string& name : all) {
      if (!name.empty() &&
          (names_.empty() || !name.starts_with(names_.back()))) {
        names_.push_back(std::move(name));
      }
    }
  }

  bool AreIn(absl::string_view text) const {
    const std::string folded = Fold(text);
    for (std::string_view rest = folded; !rest.empty(); rest.remove_prefix(1)) {
      const auto next = std::upper_bound(names_.begin(), names_.end(), rest);
      if (next != names_.begin() && rest.starts_with(next[-1])) return true;
    }
    return false;
  }

 private:
  static std::string Fold(absl::string_view text) {
    std::string folded;
    AppendFolded(text, folded);
    return folded;
  }

  // Sorted, and none starts with another. So a text can start only with the
  // last that is not after it.
  std::vector<std::string> names_;
};

void ReportNotes(const Notes& notes, std::span<const std::string> names,
                 v1::EraseNodesResponse& response) {
  const Mentions mentions(names);
  notes.Scan(0, [&](const CommunityNote& note) {
    if (mentions.AreIn(note.name) || mentions.AreIn(note.text)) {
      response.add_noted_communities(note.community);
    }
    return true;
  });
}

}  // namespace

absl::Status EraseNodes(Host& host, const v1::EraseNodesRequest& request,
                        v1::EraseNodesResponse& response, Done done) {
  SHOAL_ASSIGN_OR_RETURN(
      const Host::GraphPtr graph,
      FindGraph(host, "graph", request.graph(), request.graph_uid()));
  const std::vector<std::string> names(request.nodes().begin(),
                                       request.nodes().end());
  const auto describe = [names, &response](const GraphSummary& summary) {
    ReportNotes(summary.annotations.notes, names, response);
  };
  return graph->Erase(names,
                      ReplyIn(response, graph, std::move(done), describe));
}

}  // namespace shoal::calls
