#ifndef SHOAL_CORE_BASE_WORK_LIST_H_
#define SHOAL_CORE_BASE_WORK_LIST_H_

#include <cstdint>
#include <span>
#include <vector>

#include "core/base/codec.h"
#include "core/base/pile.h"
#include "core/base/prefetch.h"

namespace shoal {

// A first-in, first-out queue of dense ids, each at most once. It keeps its
// memory, so that steady use allocates nothing.
class WorkList {
 public:
  bool empty() const { return head_ == ids_.size(); }
  std::span<const uint32_t> waiting() const {
    return ids_.items().subspan(head_);
  }

  // Does nothing if `id` is already waiting.
  void Push(uint32_t id) { PushIf(true, id); }
  void PushIf(bool wanted, uint32_t id) {
    if (id >= places_.size()) [[unlikely]] {
      Grow(id);
    }
    const bool waiting = places_[id] == Place::kWaiting;
    places_[id] = static_cast<Place>(wanted || waiting);
    ids_.MakeRoom(1);
    ids_.PushIf(wanted && !waiting, id);
  }

  void Prefetch(uint32_t id) const { PrefetchItem(places_, id); }

  uint32_t Pop() {
    const uint32_t id = ids_.items()[head_++];
    places_[id] = Place::kAway;
    if (empty()) {
      ids_.Clear();
      head_ = 0;
    }
    return id;
  }

  void Save(Encoder& out) const {
    out.PutUint(waiting().size());
    for (const uint32_t id : waiting()) out.PutUint(id);
  }
  void Load(Decoder& in, size_t id_limit) {
    for (size_t left = in.GetCount(); left > 0; --left) {
      Push(in.GetBelow(id_limit));
    }
  }

 private:
  // A byte for each id is faster than a bit.
  enum class Place : uint8_t { kAway, kWaiting };

  [[gnu::noinline]] void Grow(uint32_t id) { places_.resize(id + size_t{1}); }

  Pile<uint32_t> ids_;
  size_t head_ = 0;
  std::vector<Place> places_;
};

}  // namespace shoal

#endif  // SHOAL_CORE_BASE_WORK_LIST_H_
