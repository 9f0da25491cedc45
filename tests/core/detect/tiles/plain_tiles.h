#ifndef SHOAL_TESTS_CORE_DETECT_TILES_PLAIN_TILES_H_
#define SHOAL_TESTS_CORE_DETECT_TILES_PLAIN_TILES_H_

#include <map>
#include <string>
#include <utility>
#include <vector>

namespace shoal {

// TILES by its definition, with no thought for speed. A node is a letter, and a
// set of nodes is a sorted string.
class PlainTiles {
 public:
  PlainTiles(std::string nested, int min_count)
      : nested_(std::move(nested)), min_count_(min_count) {}

  void Interact(char u, char v);
  void Remove(char u, char v);

  // By id. Ids count up, and of equal cores the lowest stays.
  const std::map<int, std::string>& cores() const { return cores_; }
  std::string PeripheryOf(const std::string& core) const;

 private:
  bool AreAdjacent(char u, char v) const;
  std::string NeighborsAmong(char node, const std::string& nodes) const;
  void Insert(char u, char v);
  // Of the nodes that have a triangle in `core`; largest, then first, first.
  std::vector<std::string> Components(const std::string& core) const;
  void Merge();

  const std::string nested_;
  const int min_count_;

  std::string nodes_;
  std::map<std::pair<char, char>, int> counts_;
  std::map<int, std::string> cores_;
  int last_id_ = 0;
};

bool Has(const std::string& nodes, char node);
bool Includes(const std::string& outer, const std::string& inner);

}  // namespace shoal

#endif  // SHOAL_TESTS_CORE_DETECT_TILES_PLAIN_TILES_H_
