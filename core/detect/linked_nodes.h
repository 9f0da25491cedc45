#ifndef SHOAL_CORE_DETECT_LINKED_NODES_H_
#define SHOAL_CORE_DETECT_LINKED_NODES_H_

#include <vector>

#include "core/graph/graph.h"

namespace shoal {

// The nodes that have an edge, by name, so that the order owes nothing to ids.
inline std::vector<NodeId> LinkedNodes(const Graph& graph) {
  std::vector<NodeId> nodes;
  for (NodeId node = 0; node < graph.nodes().id_limit(); ++node) {
    if (graph.degree(node) > 0) nodes.push_back(node);
  }
  graph.nodes().Sort(nodes);
  return nodes;
}

}  // namespace shoal

#endif  // SHOAL_CORE_DETECT_LINKED_NODES_H_
