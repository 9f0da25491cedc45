#ifndef SHOAL_CORE_LIFECYCLE_AGENDA_H_
#define SHOAL_CORE_LIFECYCLE_AGENDA_H_

#include <array>
#include <compare>
#include <cstdint>
#include <optional>
#include <utility>

#include "absl/container/btree_set.h"
#include "absl/container/flat_hash_map.h"
#include "core/base/codec.h"
#include "core/base/time.h"
#include "core/detect/pace.h"
#include "core/graph/graph.h"

namespace shoal {

// Something about which the detector and the ledger disagree.
struct Subject {
  // At one moment, subjects are looked at in this order.
  enum Kind : uint32_t {
    kGroup,      // It has no community: a birth, resurgence or split.
    kCommunity,  // It has no group of its own: a merge or a death.
    kNode,       // It is in the wrong communities.
  };

  auto operator<=>(const Subject&) const = default;

  template <typename H>
  friend H AbslHashValue(H state, const Subject& subject) {
    return H::combine(std::move(state), subject.kind, subject.id);
  }

  Kind kind;
  uint32_t id;
};

// How far the evidence bears a change out.
struct Support {
  // From 0, for the shortest wait, to 1, for the longest.
  double doubt = 1;
  // The share of the subject's edges used since the change was first seen.
  double renewed = 0;
};

// The changes that are settling: since when, and when to look at each again.
//
// A change is ripe after one wait if there is no doubt of it, and later the
// more there is, but after the longest wait in any case. Where the pace follows
// activity, a change beyond doubt is also ripe once a quarter of its own edges
// have been used, so that a small busy group need not wait for a large graph.
class Agenda {
 public:
  struct Item {
    Time first_seen;
    int64_t interactions_before;  // Graph::interaction_count() then.
    Beat since;
    Beat wait;
    Beat next_look;
  };

  // `graph` must outlive the agenda. Both durations are unset if settling
  // follows activity.
  Agenda(const Graph& graph, std::optional<Duration> settle,
         std::optional<Duration> max_settle)
      : graph_(graph), pace_(graph, settle), max_settle_(max_settle) {}

  // Starts the wait of `subject`, or ends it. Returns false, having done
  // nothing, if it was already so.
  bool SetPending(Subject subject, bool pending, Time now);

  // For when two subjects change roles: `heir` takes over the wait of
  // `subject`, if that is pending and `heir` is not.
  void HandOver(Subject subject, Subject heir);

  // The pending subject that is next to be looked at, if that is by `now`.
  std::optional<Subject> FirstDue(Time now) const {
    return IsAnyDue(now) ? First() : std::nullopt;
  }
  bool IsAnyDue(Time now) const { return first_look_ <= pace_.Now(now); }
  // The same, whenever that is.
  std::optional<Subject> First() const;
  // When the clock alone makes a subject due, or kNever.
  Time NextDeadline() const {
    return looks_.empty() ? kNever : pace_.TimeOf(first_look_);
  }

  // These three require a pending subject.
  const Item& item(Subject subject) const { return items_.at(subject); }
  bool IsRipe(Subject subject, const Support& support, Time now) const;
  void Postpone(Subject subject, const Support& support, Time now);

  bool IsPending(Subject subject) const { return items_.contains(subject); }
  size_t size() const { return items_.size(); }

  // `id_limits` is by kind. Load requires an empty agenda.
  void Save(Encoder& out) const;
  void Load(Decoder& in, const std::array<size_t, 3>& id_limits);

 private:
  static constexpr Beat kNoLook = INT64_MAX;

  Beat RipeAge(const Item& item, const Support& support) const;
  void Insert(Subject subject, const Item& item);
  Item Extract(Subject subject);

  const Graph& graph_;
  const Pace pace_;
  const std::optional<Duration> max_settle_;

  absl::flat_hash_map<Subject, Item> items_;
  absl::btree_set<std::pair<Beat, Subject>> looks_;
  Beat first_look_ = kNoLook;  // Asked for at every step.
};

}  // namespace shoal

#endif  // SHOAL_CORE_LIFECYCLE_AGENDA_H_
