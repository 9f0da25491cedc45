#ifndef SHOAL_CORE_DETECT_QCA_PIECES_H_
#define SHOAL_CORE_DETECT_QCA_PIECES_H_

#include <cstdint>
#include <span>
#include <utility>
#include <vector>

namespace shoal::qca {

// Cuts a graph on the nodes 0 to `node_count` - 1 into pieces by 3-clique
// percolation (Palla, Derenyi, Farkas and Vicsek, 2005). Triangles that share
// edges make one quasi-clique. A node that is in several goes to the largest,
// or of equals to the one with the lowest members; a node in none is a piece by
// itself. Returns the piece of each node, which is below `node_count`.
//
// Each edge is given once. Takes the time of listing the triangles.
std::vector<uint32_t> FindPieces(
    uint32_t node_count, std::span<const std::pair<uint32_t, uint32_t>> edges);

}  // namespace shoal::qca

#endif  // SHOAL_CORE_DETECT_QCA_PIECES_H_
