#include "core/graph/auto_ttl.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <span>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_set.h"
#include "core/base/interrupt.h"
#include "core/base/name_hash.h"

namespace shoal {
namespace {

constexpr int kGapsPerTtl = 3;

// The mean of `gap` and two usual silences, each weighted by its length. One
// long gap therefore tells more than a whole burst of short ones.
Duration Blend(Duration typical_gap, Duration gap) {
  const double usual = typical_gap.count();
  const double latest = gap.count();
  return Duration(std::llround((2 * usual * usual + latest * latest) /
                               (2 * usual + latest)));
}

}  // namespace

Duration AutoTtl::Observe(const Contact& contact, Time clock,
                          const Bounds& bounds) {
  // Whenever the pairs have doubled, and once in each of the longest TTL.
  const auto period_of = [&](Time time) {
    return time.time_since_epoch() / bounds.max;
  };
  if (pairs_.size() > 2 * size_after_sweep_ ||
      period_of(contact.time) > period_of(latest_contact_)) {
    Sweep(clock, bounds.max);
  }

  latest_contact_ = std::max(latest_contact_, contact.time);
  const PairState first = {.last_contact = contact.time};
  const uint64_t source = HashName(contact.source);
  const uint64_t key = source + HashName(contact.target);
  PairState& state = pairs_.try_emplace(key, first).first->second;
  if (state.IsForgotten(clock, bounds.max)) {
    state = first;
  } else if (contact.time > state.last_contact) {
    state = {contact.time,
             Blend(state.typical_gap, contact.time - state.last_contact)};
  }
  state.one_end = static_cast<uint32_t>(source);
  return std::clamp(kGapsPerTtl * state.typical_gap, bounds.min, bounds.max);
}

void AutoTtl::Forget(const Renaming& renaming) {
  absl::flat_hash_set<uint32_t> ends;
  for (const auto& [name, new_name] : renaming.pairs()) {
    ends.insert(static_cast<uint32_t>(HashName(name)));
  }
  absl::erase_if(pairs_, [&](const auto& pair) {
    const uint32_t one_end = pair.second.one_end;
    return ends.contains(one_end) ||
           ends.contains(static_cast<uint32_t>(pair.first - one_end));
  });
  // As a Load would have it.
  latest_contact_ = kEarliestTime;
  for (const auto& [key, state] : pairs_) {
    latest_contact_ = std::max(latest_contact_, state.last_contact);
  }
}

void AutoTtl::Sweep(Time clock, Duration max_ttl) {
  absl::erase_if(pairs_, [&](const auto& pair) {
    return pair.second.IsForgotten(clock, max_ttl);
  });
  pairs_.rehash(0);
  size_after_sweep_ = pairs_.size();
  if (pairs_.empty()) latest_contact_ = kEarliestTime;
}

struct AutoTtl::Part {
  using Pair = std::pair<uint64_t, PairState>;

  static std::array<uint64_t, 3> Fields(const Pair& pair) {
    return {pair.first,
            ZigZag(pair.second.last_contact.time_since_epoch().count()),
            ZigZag(pair.second.typical_gap.count())};
  }

  void Add(const Pair& pair) {
    pairs.push_back(pair);
    for (const uint64_t field : Fields(pair)) bytes += VarintBytes(field);
    end_bytes += VarintBytes(pair.second.one_end);
  }

  std::span<const Pair> Sorted() {
    if (!std::exchange(sorted, true)) {
      std::ranges::sort(pairs, {}, &Pair::first);
    }
    return pairs;
  }

  std::vector<Pair> pairs;
  bool sorted = false;
  size_t bytes = 0;  // As they are saved, without their ends.
  size_t end_bytes = 0;
};

std::vector<std::shared_ptr<AutoTtl::Part>> AutoTtl::CopyInParts() const {
  // So many are sorted in a few milliseconds, and fit in a chunk.
  constexpr size_t kPairsPerPart = 30'000;
  std::vector<std::shared_ptr<Part>> parts(pairs_.size() / kPairsPerPart + 1);
  const size_t usual = pairs_.size() / parts.size();
  for (std::shared_ptr<Part>& part : parts) {
    part = std::make_shared<Part>();
    part->pairs.reserve(usual + usual / 16);
  }
  for (const auto& [key, state] : pairs_) {
    parts[(key >> 32) * parts.size() >> 32]->Add({key, state});
  }
  return parts;
}

std::function<void(Encoder&)> AutoTtl::Save(Encoder& out) const {
  out.PutUint(size_after_sweep_);
  out.PutUint(pairs_.size());
  const std::vector<std::shared_ptr<Part>> parts = CopyInParts();
  for (const std::shared_ptr<Part>& part : parts) {
    out.PutLater(part->bytes, [part](Encoder& later) {
      for (const Part::Pair& pair : part->Sorted()) {
        for (const uint64_t field : Part::Fields(pair)) later.PutUints(field);
      }
    });
  }
  return [parts](Encoder& ends) {
    for (const std::shared_ptr<Part>& part : parts) {
      ends.PutLater(part->end_bytes, [part](Encoder& later) {
        for (const auto& [key, state] : part->Sorted()) {
          later.PutUints(state.one_end);
        }
      });
    }
  };
}

void AutoTtl::Load(Decoder& in) {
  size_after_sweep_ = in.GetUint();
  for (size_t left = in.GetCount(); left > 0 && in.ok(); --left) {
    PollInterrupt();
    const uint64_t key = in.GetUint();
    const PairState state = {in.GetTime(), Duration(in.GetInt())};
    in.Require(state.last_contact >= kEarliestTime &&
                   state.last_contact <= kLatestTime &&
                   state.typical_gap >= Duration::zero() &&
                   state.typical_gap <= kLongestDuration,
               "a pair's rhythm is out of range");
    in.Require(pairs_.emplace(key, state).second, "a pair repeats");
    latest_contact_ = std::max(latest_contact_, state.last_contact);
  }
}

void AutoTtl::LoadEnds(Decoder& in) {
  for (const std::shared_ptr<Part>& part : CopyInParts()) {
    CheckInterrupt();
    for (const auto& [key, state] : part->Sorted()) {
      pairs_[key].one_end = in.GetBelow(uint64_t{1} << 32);
    }
  }
}

}  // namespace shoal
