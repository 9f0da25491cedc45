#include "core/detect/qca/refresher.h"

#include <algorithm>
#include <cstdlib>

namespace shoal::qca {
namespace {

// However much weight has changed, a refresh waits for one change for every so
// many edges of its share. A few very heavy edges would else cost one each.
constexpr double kMostEdgesPerChange = 8;

}  // namespace

void Refresher::OnEdgeChange(const EdgeChange& change) {
  ++changes_;
  drift_ = std::min(drift_ + std::abs(change.delta()), kMaxTotalWeight);
  if (change.before == 0) {
    roster_.Push(change.u);
    roster_.Push(change.v);
  }
}

void Refresher::FindNodes() {
  for (NodeId node = 0; node < graph_.nodes().id_limit(); ++node) {
    roster_.Push(node);
  }
}

bool Refresher::IsDue() const {
  return share_ && changes_ > 0 && drift_ >= *share_ * graph_.total_weight() &&
         changes_ * kMostEdgesPerChange >= *share_ * graph_.edge_count();
}

void Refresher::Refresh() {
  changes_ = 0;
  drift_ = 0;
  ReadGraph();
  if (nodes_.empty()) return;
  const uint32_t part_count =
      leiden_.Run(compact_, 1.0 / clustering_.partition().total_volume());
  if (ScoreOf(leiden_.parts(), part_count) > clustering_.score()) {
    clustering_.Regroup(nodes_, leiden_.parts());
  }
}

void Refresher::Save(Encoder& out) const {
  out.PutUint(changes_);
  out.PutInt(drift_);
}

void Refresher::Load(Decoder& in) {
  changes_ = in.GetUint();
  drift_ = in.GetInt();
  in.Require(drift_ >= 0 && drift_ <= kMaxTotalWeight,
             "the drift is out of range");
  FindNodes();
}

void Refresher::ReadGraph() {
  nodes_.clear();
  while (!roster_.empty()) {
    const NodeId node = roster_.Pop();
    if (graph_.degree(node) > 0) nodes_.push_back(node);
  }
  graph_.nodes().Sort(nodes_);
  position_.resize(graph_.nodes().id_limit());
  for (uint32_t index = 0; index < nodes_.size(); ++index) {
    roster_.Push(nodes_[index]);
    position_[nodes_[index]] = index;
  }
  compact_.Clear();
  for (const NodeId node : nodes_) {
    for (const Neighbor& neighbor : graph_.neighbors(node)) {
      compact_.AddLink(position_[neighbor.node], neighbor.weight);
    }
    compact_.FinishNode(graph_.strength(node));
  }
}

Gain Refresher::ScoreOf(std::span<const uint32_t> parts,
                        uint32_t part_count) const {
  std::vector<Weight> volumes(part_count);
  Weight inner_volume = 0;
  for (const NodeId node : nodes_) {
    const uint32_t part = parts[position_[node]];
    volumes[part] += graph_.strength(node);
    for (const Neighbor& neighbor : graph_.neighbors(node)) {
      if (parts[position_[neighbor.node]] == part) {
        inner_volume += neighbor.weight;
      }
    }
  }
  return Score(clustering_.partition().total_volume(), inner_volume,
               SumOfSquares(volumes));
}

}  // namespace shoal::qca
