#ifndef SHOAL_CORE_DETECT_TIMERANK_JOINED_FRAMES_H_
#define SHOAL_CORE_DETECT_TIMERANK_JOINED_FRAMES_H_

#include <algorithm>
#include <cstdint>
#include <span>
#include <vector>

#include "core/detect/modularity/compact_graph.h"
#include "core/detect/timerank/snapshot.h"

namespace shoal {

// Which images of one node are linked.
enum class TimeLinks {
  kNext,  // NOC: each to the next, across any absence.
  kAll,   // AOC: every pair.
};

// Frames as one graph. Its nodes are images: a node in a frame. They are
// numbered frame by frame, in each frame's own order.
class JoinedFrames {
 public:
  // There must be a frame, and `frames` must outlive this.
  JoinedFrames(std::span<const Snapshot> frames, TimeLinks links);

  uint32_t size() const { return starts_.back(); }
  size_t frame_count() const { return frames_.size(); }
  uint32_t first_image(size_t frame) const { return starts_[frame]; }
  // Its number in the Roster of the frames.
  uint32_t node_of(uint32_t image) const { return nodes_[image]; }
  size_t frame_of(uint32_t image) const {
    return std::ranges::upper_bound(starts_, image) - starts_.begin() - 1;
  }

  // A weight for each frame, summing to 1, by MutuRank (Wu et al., 2015): the
  // share of a random walk's time that is spent in it.
  std::vector<double> RankFrames() const;

  // A frame's edges are scaled by its weight, and time links weigh 1.
  CompactGraph ToGraph(std::span<const double> frame_weights) const;

 private:
  const std::span<const Snapshot> frames_;
  std::vector<uint32_t> starts_ = {0};
  std::vector<uint32_t> nodes_;
  std::vector<NumberedEdge> time_links_;
};

}  // namespace shoal

#endif  // SHOAL_CORE_DETECT_TIMERANK_JOINED_FRAMES_H_
