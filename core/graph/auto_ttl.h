#ifndef SHOAL_CORE_GRAPH_AUTO_TTL_H_
#define SHOAL_CORE_GRAPH_AUTO_TTL_H_

#include <cstdint>
#include <functional>
#include <memory>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/strings/string_view.h"
#include "core/base/codec.h"
#include "core/base/time.h"
#include "core/graph/renaming.h"

namespace shoal {

// How long each pair of nodes usually stays silent, for an automatic TTL.
//
// A pair outlives its edge and its nodes' ids, so it is known by a hash of its
// names. It is forgotten after a silence of the longest TTL, so at most twice
// as many are held as that TTL would have edges at its peak.
class AutoTtl {
 public:
  struct Contact {
    absl::string_view source;
    absl::string_view target;
    Time time;
  };
  // Positive, finite and in order.
  struct Bounds {
    Duration min;
    Duration max;
  };

  // Learns from `contact`, and returns how long it should count: three of its
  // pair's usual silences, within `bounds`. `clock` must never go back, nor be
  // behind the contact.
  Duration Observe(const Contact& contact, Time clock, const Bounds& bounds);

  // Forgets the pairs of the nodes that get new names. It misses those that
  // were loaded without LoadEnds and have not been observed since.
  void Forget(const Renaming& renaming);

  size_t size() const { return pairs_.size(); }

  // Gives what writes the numbers that LoadEnds reads. They are a section of
  // their own, which older checkpoints lack. It copies the pairs, and
  // leaves sorting and writing them to Encoder::PutLater.
  std::function<void(Encoder&)> Save(Encoder& out) const;
  // Load requires that nothing has been observed, and LoadEnds follows it.
  void Load(Decoder& in);
  void LoadEnds(Decoder& in);

 private:
  struct PairState {
    bool IsForgotten(Time clock, Duration max_ttl) const {
      return last_contact + max_ttl <= clock;
    }

    Time last_contact;
    Duration typical_gap = Duration::zero();
    // The low bits of one name's hash. With the key, it gives the other's.
    uint32_t one_end = 0;
  };

  struct Part;

  // Copies of the pairs, by ranges of their keys, ascending.
  std::vector<std::shared_ptr<Part>> CopyInParts() const;

  // Frees the forgotten pairs. When it runs alters no result.
  void Sweep(Time clock, Duration max_ttl);

  absl::flat_hash_map<uint64_t, PairState> pairs_;
  size_t size_after_sweep_ = 0;
  Time latest_contact_ = kEarliestTime;  // Of those in `pairs_`.
};

}  // namespace shoal

#endif  // SHOAL_CORE_GRAPH_AUTO_TTL_H_
