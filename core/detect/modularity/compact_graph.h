#ifndef SHOAL_CORE_DETECT_MODULARITY_COMPACT_GRAPH_H_
#define SHOAL_CORE_DETECT_MODULARITY_COMPACT_GRAPH_H_

#include <cstdint>
#include <span>
#include <vector>

#include "core/base/pile.h"

namespace shoal {

// A fixed graph on the nodes 0 to size() - 1, built one node at a time. Each
// edge is given from both ends. Clear keeps the memory.
class CompactGraph {
 public:
  struct Link {
    uint32_t node;
    float weight;  // Positive.
  };

  void Clear() {
    links_.Clear();
    starts_.resize(1);
    volumes_.clear();
  }

  // Adds a link of the node being built.
  void AddLink(uint32_t node, double weight) {
    MakeRoom(1);
    AddLinkIf(true, node, weight);
  }

  // The same without a branch, as for a Pile.
  void MakeRoom(size_t links) { links_.MakeRoom(links); }
  void AddLinkIf(bool wanted, uint32_t node, double weight) {
    links_.PushIf(wanted, {node, static_cast<float>(weight)});
  }

  // Ends the node being built. Its `volume` is its weighted degree, which may
  // count edges that this graph leaves out.
  void FinishNode(double volume) {
    starts_.push_back(links_.size());
    volumes_.push_back(volume);
  }

  uint32_t size() const { return volumes_.size(); }
  size_t link_count() const { return links_.size(); }
  double volume(uint32_t node) const { return volumes_[node]; }
  std::span<const Link> links(uint32_t node) const {
    return links_.items().subspan(starts_[node],
                                  starts_[node + 1] - starts_[node]);
  }

 private:
  Pile<Link> links_;
  std::vector<size_t> starts_ = {0};
  std::vector<double> volumes_;
};

}  // namespace shoal

#endif  // SHOAL_CORE_DETECT_MODULARITY_COMPACT_GRAPH_H_
