#ifndef SHOAL_CORE_ANALYSIS_GENERATE_LFR_H_
#define SHOAL_CORE_ANALYSIS_GENERATE_LFR_H_

#include <chrono>
#include <cstdint>
#include <optional>
#include <vector>

#include "absl/status/statusor.h"
#include "core/analysis/generate/lfr_groups.h"
#include "core/analysis/generate/limits.h"
#include "core/analysis/generate/names.h"
#include "core/analysis/generate/wiring.h"
#include "core/analysis/score/truth.h"
#include "core/base/random.h"
#include "core/base/time.h"
#include "core/engine/change.h"

namespace shoal {

struct LfrOptions {
  int nodes = 1000;
  // Degrees follow a power law with exponent 2 that has this mean.
  double degree = 20;
  int max_degree = 40;
  // The first frame's sizes follow a power law with exponent 1.
  int min_size = 15;
  int max_size = 50;
  // The share of a node's edges that leave its group.
  double mu = 0.2;
  int frames = 5;
  // The length of a frame.
  Duration ttl = std::chrono::hours(1);
  LfrChanges changes;
  uint64_t seed = 1;
  Time start = kDefaultStart;
  bool readable_names = false;
};

// The dynamic LFR benchmark (Greene, Doyle and Cunningham, 2010) as a stream.
// Every frame's edges are drawn afresh, and come in random order, spread evenly
// over one TTL. So the window at a frame's end is exactly that frame's graph.
//
// The original gives both parts of a split or a merge the same past or future.
// Here the larger part keeps its id, as in shoal's own events.
class LfrStream {
 public:
  // InvalidArgument if an option is out of range, or if a frame has too few
  // groups for the changes.
  static absl::StatusOr<LfrStream> Create(const LfrOptions& options);

  // The next interaction in order of time, or nothing at the end. Its names
  // stay valid as long as this stream.
  std::optional<Change> Next();

  // Events lie at the starts of frames. Hiding is a death, and appearing a
  // resurgence.
  const TrueHistory& history() const { return history_; }

  // The groups of each frame, by id, with the time of its end.
  std::vector<Frame> Frames() const;

 private:
  explicit LfrStream(const LfrOptions& options)
      : random_(options.seed),
        history_{.start = options.start,
                 .end = options.start + options.frames * options.ttl,
                 .ttl = options.ttl} {}

  Time StartOf(size_t frame) const {
    return history_.start + static_cast<int64_t>(frame) * history_.ttl;
  }

  Random random_;
  TrueHistory history_;
  NodeNames names_;
  std::vector<Stubs> stubs_;
  std::vector<std::vector<LfrGroup>> frames_;

  size_t frames_wired_ = 0;
  std::vector<Wire> edges_;  // Of the last frame wired.
  size_t edges_given_ = 0;
};

}  // namespace shoal

#endif  // SHOAL_CORE_ANALYSIS_GENERATE_LFR_H_
