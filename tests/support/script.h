#ifndef SHOAL_TESTS_SUPPORT_SCRIPT_H_
#define SHOAL_TESTS_SUPPORT_SCRIPT_H_

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "core/base/time.h"
#include "core/engine/change.h"

namespace shoal {

// A Change that owns its names.
struct ScriptedChange {
  Change view() const { return {source, target, time, weight, ttl, action}; }

  std::string source;
  std::string target;
  Time time;
  double weight = 1;
  std::optional<Duration> ttl;
  Action action = Action::kInteract;
};

// The TTL that suits a RandomScript. None of its own TTLs is above twice this.
inline constexpr Duration kScriptTtl = std::chrono::seconds(200);

// A stream with a little of everything among a few dozen nodes: groups that
// form, drift, merge, split and fall silent; weights; TTLs of their own; late
// and equal times; gaps; self-loops; and removals of edges and nodes.
std::vector<ScriptedChange> RandomScript(uint64_t seed, int length);

}  // namespace shoal

#endif  // SHOAL_TESTS_SUPPORT_SCRIPT_H_
