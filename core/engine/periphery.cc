// The periphery never affects a community, so it is computed when asked for.

#include "core/engine/periphery.h"

#include <algorithm>

#include "core/detect/detector.h"
#include "core/detect/registry/registry.h"
#include "core/engine/engine.h"
#include "core/lifecycle/ledger.h"

namespace shoal {
namespace {

template <typename Id>
void SortAndDropRepeats(std::vector<Id>& ids) {
  std::ranges::sort(ids);
  ids.erase(std::unique(ids.begin(), ids.end()), ids.end());
}

}  // namespace

bool HasPeriphery(const GraphOptions& options) {
  return (*FindAlgorithm(options.algorithm))->has_periphery;
}

std::vector<std::string> Engine::PeripheryOf(CommunityId community) const {
  const auto found = ledger_->slots_by_id().find(community);
  if (found == ledger_->slots_by_id().end() || !HasPeriphery(options_)) {
    return {};
  }
  const Slot slot = found->second;
  std::vector<NodeId> periphery;
  for (const NodeId member : ledger_->sets().members(slot)) {
    for (const Neighbor& neighbor : graph_.neighbors(member)) {
      if (detector_->MakesPeripheral(neighbor.edge) &&
          !ledger_->sets().Contains(slot, neighbor.node)) {
        periphery.push_back(neighbor.node);
      }
    }
  }
  SortAndDropRepeats(periphery);
  return graph_.nodes().SortedNames(periphery);
}

std::vector<CommunityId> Engine::PeripheralCommunitiesOf(NodeId node) const {
  std::vector<CommunityId> ids;
  for (const Neighbor& neighbor : graph_.neighbors(node)) {
    if (!detector_->MakesPeripheral(neighbor.edge)) continue;
    for (const auto& membership : ledger_->sets().memberships(neighbor.node)) {
      if (!ledger_->sets().Contains(membership.set, node)) {
        ids.push_back(ledger_->id(membership.set));
      }
    }
  }
  SortAndDropRepeats(ids);
  return ids;
}

}  // namespace shoal
