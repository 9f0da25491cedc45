#include "core/graph/rhythms.h"

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "core/base/random.h"

namespace shoal {
namespace {

constexpr int kSilencesPerTtl = 3;

// FNV-1a, stirred. Checkpoints hold the keys, so this can never change.
uint64_t HashName(absl::string_view name) {
  uint64_t hash = 0xcbf29ce484222325;
  for (const char byte : name) {
    hash = (hash ^ static_cast<uint8_t>(byte)) * 0x100000001b3;
  }
  return Random(hash).Next();
}

// The mean of `gap` and two usual silences, each weighted by its length. One
// long gap therefore tells more than a whole burst of short ones.
Duration Blend(Duration silence, Duration gap) {
  const double usual = silence.count();
  const double latest = gap.count();
  return Duration(std::llround((2 * usual * usual + latest * latest) /
                               (2 * usual + latest)));
}

}  // namespace

Duration Rhythms::Observe(const Contact& contact, Time clock,
                          const Bounds& bounds) {
  const auto is_forgotten = [&](const auto& pair) {
    return pair.second.last_contact + bounds.max <= clock;
  };
  if (pairs_.size() > 2 * size_after_sweep_) {
    absl::erase_if(pairs_, is_forgotten);
    pairs_.rehash(0);
    size_after_sweep_ = pairs_.size();
  }

  const Rhythm first = {.last_contact = contact.time};
  const uint64_t key = HashName(contact.source) + HashName(contact.target);
  auto& pair = *pairs_.try_emplace(key, first).first;
  Rhythm& rhythm = pair.second;
  if (is_forgotten(pair)) {
    rhythm = first;
  } else if (contact.time > rhythm.last_contact) {
    rhythm = {contact.time,
              Blend(rhythm.silence, contact.time - rhythm.last_contact)};
  }
  return std::clamp(kSilencesPerTtl * rhythm.silence, bounds.min, bounds.max);
}

void Rhythms::Save(Encoder& out) const {
  std::vector<std::pair<uint64_t, Rhythm>> pairs(pairs_.begin(), pairs_.end());
  std::ranges::sort(pairs, {}, [](const auto& pair) { return pair.first; });
  out.PutUint(size_after_sweep_);
  out.PutUint(pairs.size());
  for (const auto& [key, rhythm] : pairs) {
    out.PutUint(key);
    out.PutTime(rhythm.last_contact);
    out.PutInt(rhythm.silence.count());
  }
}

void Rhythms::Load(Decoder& in) {
  size_after_sweep_ = in.GetUint();
  for (size_t left = in.GetCount(); left > 0 && in.ok(); --left) {
    const uint64_t key = in.GetUint();
    const Rhythm rhythm = {in.GetTime(), Duration(in.GetInt())};
    in.Require(rhythm.last_contact >= kEarliestTime &&
                   rhythm.last_contact <= kLatestTime &&
                   rhythm.silence >= Duration::zero() &&
                   rhythm.silence <= kLongestDuration,
               "a pair's rhythm is out of range");
    in.Require(pairs_.emplace(key, rhythm).second, "a pair repeats");
  }
}

}  // namespace shoal
