#include "core/detect/dgt/game.h"

#include <algorithm>
#include <string>
#include <utility>

#include "core/base/random.h"

namespace shoal {
namespace {

// The article's rule: play ends after so many sweeps, or one in which less than
// this share of the players acted.
constexpr int kMaxSweeps = 8;
constexpr double kQuietShare = 0.05;

constexpr double kLabelCost = 1;
// Values closer than this are tied.
constexpr double kTolerance = 1e-9;

uint64_t Mix(uint64_t bits) { return Random(bits).Next(); }

uint64_t HashName(const std::string& name, uint64_t hash) {
  for (const unsigned char byte : name) hash = Mix(hash ^ byte);
  return hash;
}

// The best label that is not held, or null. The oldest wins a tie.
const Appraisal* BestOffer(std::span<const Appraisal> appraisals) {
  const Appraisal* best = nullptr;
  for (const Appraisal& offer : appraisals) {
    if (!offer.held && (!best || offer.value > best->value + kTolerance)) {
      best = &offer;
    }
  }
  return best;
}

// The worst label that is held, of which there must be one. The youngest loses
// a tie.
Appraisal& WorstHeld(std::span<Appraisal> appraisals) {
  auto worst = std::ranges::find_if(appraisals, &Appraisal::held);
  for (auto own = worst; own != appraisals.end(); ++own) {
    if (own->held && own->value <= worst->value + kTolerance) worst = own;
  }
  return *worst;
}

}  // namespace

uint64_t Game::PlayAll(std::span<const NodeId> players, uint64_t round) {
  uint64_t turns = 0;
  for (int sweep = 0; sweep < kMaxSweeps; ++sweep) {
    turns += players.size();
    const size_t acted = Sweep(players, round, sweep).size();
    if (acted < kQuietShare * players.size()) break;
  }
  return turns;
}

uint64_t Game::PlayNear(std::span<const NodeId> players, uint64_t round) {
  for (const NodeId node : players) woken_.Push(node);
  uint64_t turns = 0;
  std::vector<NodeId> active;
  for (int sweep = 0; !woken_.empty(); ++sweep) {
    active.clear();
    while (!woken_.empty()) active.push_back(woken_.Pop());
    if (sweep == kMaxSweeps) break;
    turns += active.size();
    for (const NodeId node : Sweep(active, round, sweep)) {
      woken_.Push(node);
      for (const Neighbor& neighbor : graph_.neighbors(node)) {
        woken_.Push(neighbor.node);
      }
    }
  }
  return turns;
}

std::vector<NodeId> Game::Sweep(std::span<const NodeId> players, uint64_t round,
                                int sweep) {
  const uint64_t salt = Mix(Mix(Mix(options_.seed) + round) + sweep);
  std::vector<std::pair<uint64_t, NodeId>> order;
  order.reserve(players.size());
  for (const NodeId node : players) {
    order.emplace_back(HashName(graph_.nodes().name(node), salt), node);
  }
  std::ranges::sort(order, [&](const auto& a, const auto& b) {
    return a.first != b.first ? a.first < b.first
                              : graph_.nodes().Less(a.second, b.second);
  });

  std::vector<NodeId> acted;
  for (const auto& [hash, node] : order) {
    if (TakeTurn(node)) acted.push_back(node);
  }
  return acted;
}

bool Game::TakeTurn(NodeId node) {
  const std::span<Appraisal> appraisals = appraiser_.Appraise(node);
  const Appraisal* const offer = BestOffer(appraisals);
  const Appraisal& worst = WorstHeld(appraisals);
  const size_t held = labels_.held(node).size();

  struct Action {
    double gain = 0;
    bool leaves = false;
    bool joins = false;
  };
  Action best;
  const auto consider = [&](const Action& action) {
    if (action.gain > best.gain + kTolerance) best = action;
  };
  if (offer) {
    consider(
        {.gain = offer->value - worst.value, .leaves = true, .joins = true});
  }
  if (held > 1) consider({.gain = kLabelCost - worst.value, .leaves = true});
  if (offer && held < options_.max_labels) {
    consider({.gain = offer->value - kLabelCost, .joins = true});
  }

  if (best.leaves) labels_.Leave(worst.label, node);
  if (best.joins) labels_.Join(offer->label, node);
  return best.leaves || best.joins;
}

void Game::DropSurplus(std::span<const NodeId> players) {
  // All choose before anyone lets go, so that their order does not matter.
  std::vector<std::pair<Label, NodeId>> dropped;
  for (const NodeId node : players) {
    size_t held = labels_.held(node).size();
    if (held <= options_.max_labels) continue;
    const std::span<Appraisal> appraisals = appraiser_.Appraise(node);
    for (; held > options_.max_labels; --held) {
      Appraisal& worst = WorstHeld(appraisals);
      worst.held = false;
      dropped.emplace_back(worst.label, node);
    }
  }
  for (const auto& [label, node] : dropped) labels_.Leave(label, node);
}

}  // namespace shoal
