#include "tests/core/detect/tiles/plain_tiles.h"

#include <algorithm>
#include <set>

namespace shoal {
namespace {

std::string Union(const std::string& some, const std::string& others) {
  std::set<char> all(some.begin(), some.end());
  all.insert(others.begin(), others.end());
  return {all.begin(), all.end()};
}

}  // namespace

bool Has(const std::string& nodes, char node) {
  return nodes.find(node) != std::string::npos;
}

bool Includes(const std::string& outer, const std::string& inner) {
  return inner.find_first_not_of(outer) == std::string::npos;
}

void PlainTiles::Interact(char u, char v) {
  nodes_ = Union(nodes_, {u, v});
  if (++counts_[std::minmax(u, v)] == min_count_) Insert(u, v);
}

void PlainTiles::Insert(char u, char v) {
  const std::string common = NeighborsAmong(u, NeighborsAmong(v, nodes_));
  if (common.empty()) return;
  bool grew = false;
  bool shared = false;
  for (auto& [id, core] : cores_) {
    const std::string before = core;
    if (Has(core, u) && Has(core, v)) {
      shared = true;
      core = Union(core, common);
    } else if ((Has(core, u) || Has(core, v)) &&
               core.find_first_of(common) != std::string::npos) {
      core = Union(core, {u, v});
    }
    grew |= core != before;
  }
  if (!grew && (!shared || nested_ == "keep")) {
    cores_[++last_id_] = Union(common, {u, v});
  }
  Merge();
}

void PlainTiles::Remove(char u, char v) {
  counts_.erase(std::minmax(u, v));
  for (const auto& [id, core] : std::map(cores_)) {
    if (!Has(core, u) || !Has(core, v)) continue;
    cores_.erase(id);
    for (const std::string& piece : Components(core)) {
      cores_[cores_.contains(id) ? ++last_id_ : id] = piece;
    }
  }
  Merge();
}

std::vector<std::string> PlainTiles::Components(const std::string& core) const {
  std::string left;
  for (const char node : core) {
    const std::string around = NeighborsAmong(node, core);
    if (std::ranges::any_of(around, [&](char neighbor) {
          return !NeighborsAmong(neighbor, around).empty();
        })) {
      left += node;
    }
  }
  std::vector<std::string> components;
  while (!left.empty()) {
    std::string reached = {left.front()};
    for (size_t next = 0; next < reached.size(); ++next) {
      std::erase_if(left, [&](char node) { return Has(reached, node); });
      reached += NeighborsAmong(reached[next], left);
    }
    components.push_back(Union(reached, ""));
  }
  std::stable_sort(
      components.begin(), components.end(),
      [](const auto& a, const auto& b) { return a.size() > b.size(); });
  return components;
}

void PlainTiles::Merge() {
  const std::map<int, std::string> all = cores_;
  std::erase_if(cores_, [&](const auto& inner) {
    return std::ranges::any_of(all, [&](const auto& outer) {
      return outer.second == inner.second
                 ? outer.first < inner.first
                 : nested_ == "absorb" && Includes(outer.second, inner.second);
    });
  });
}

std::string PlainTiles::PeripheryOf(const std::string& core) const {
  std::string periphery;
  for (const char node : nodes_) {
    if (!Has(core, node) && !NeighborsAmong(node, core).empty()) {
      periphery += node;
    }
  }
  return periphery;
}

bool PlainTiles::AreAdjacent(char u, char v) const {
  const auto found = counts_.find(std::minmax(u, v));
  return found != counts_.end() && found->second >= min_count_;
}

std::string PlainTiles::NeighborsAmong(char node,
                                       const std::string& nodes) const {
  std::string neighbors;
  for (const char other : nodes) {
    if (AreAdjacent(node, other)) neighbors += other;
  }
  return neighbors;
}

}  // namespace shoal
