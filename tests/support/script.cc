#include "tests/support/script.h"

#include <algorithm>
#include <array>

#include "core/base/random.h"

namespace shoal {
namespace {

constexpr int kNodes = 48;
constexpr int kTeams = 7;  // The last of them is silent.

class Scriptwriter {
 public:
  explicit Scriptwriter(uint64_t seed) : random_(seed) {
    for (int node = 0; node < kNodes; ++node) team_[node] = node % kTeams;
  }

  ScriptedChange Next() {
    if (random_.Chance(0.005)) Regroup();
    if (random_.Chance(0.7)) clock_ += std::chrono::seconds(1);
    if (random_.Chance(0.002)) clock_ += UpToTwoTtls();

    int source = AnyNode();
    for (int tries = 0; tries < 9 && team_[source] == kTeams - 1; ++tries) {
      source = AnyNode();
    }
    int target = AnyNode();
    if (random_.Chance(0.9)) {
      while (team_[target] != team_[source]) target = AnyNode();
    }
    ScriptedChange change = {std::to_string(source), std::to_string(target),
                             clock_};
    if (random_.Chance(0.05)) change.time -= UpToTwoTtls();
    if (random_.Chance(0.1)) change.weight = 0.1 + 4 * random_.Uniform();
    if (random_.Chance(0.1)) change.ttl = UpToTwoTtls();
    if (random_.Chance(0.04)) change.action = Action::kRemoveEdge;
    if (random_.Chance(0.008)) {
      change.action = Action::kRemoveNode;
      change.target.clear();
    }
    return change;
  }

 private:
  int AnyNode() { return random_.Below(kNodes); }

  Duration UpToTwoTtls() {
    return kScriptTtl / 100 * (1 + static_cast<int>(random_.Below(200)));
  }

  // Moves all, or about half, of one team to another.
  void Regroup() {
    const int from = team_[AnyNode()];
    const int to = random_.Below(kTeams);
    const double share = random_.Chance(0.5) ? 1 : 0.5;
    for (int& team : team_) {
      if (team == from && random_.Chance(share)) team = to;
    }
  }

  Random random_;
  std::array<int, kNodes> team_;
  Time clock_{std::chrono::seconds(-300)};
};

}  // namespace

std::vector<ScriptedChange> RandomScript(uint64_t seed, int length) {
  Scriptwriter writer(seed);
  std::vector<ScriptedChange> script(length);
  std::ranges::generate(script, [&] { return writer.Next(); });
  return script;
}

}  // namespace shoal
