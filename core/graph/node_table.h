#ifndef SHOAL_CORE_GRAPH_NODE_TABLE_H_
#define SHOAL_CORE_GRAPH_NODE_TABLE_H_

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "absl/container/flat_hash_set.h"
#include "absl/hash/hash.h"
#include "absl/strings/string_view.h"
#include "core/base/codec.h"
#include "core/base/text.h"

namespace shoal {

// Dense, and recycled: a result must never depend on the order of two ids.
using NodeId = uint32_t;

// Gives each node name a small integer. Names are never empty.
class NodeTable {
 public:
  NodeTable() : index_(0, NameHash{&names_}, NameEqual{&names_}) {}
  NodeTable(const NodeTable&) = delete;
  NodeTable& operator=(const NodeTable&) = delete;

  std::optional<NodeId> Find(absl::string_view name) const;

  // For prefetching. Guess is nearly always Find, but does not wait to compare
  // the name: it starts to load it. PrefetchIndex loads what Guess will read.
  void PrefetchIndex(absl::string_view name) const { index_.prefetch(name); }
  std::optional<NodeId> Guess(absl::string_view name) const;

  // The id of `name`, which is added if it is new.
  NodeId Intern(absl::string_view name);

  // Forgets `node`. A later name may get its id.
  void Release(NodeId node);

  bool contains(NodeId node) const { return !names_[node].empty(); }
  const std::string& name(NodeId node) const { return names_[node]; }

  // Every id is below this.
  size_t id_limit() const { return names_.size(); }

  // The order of NameLess, on ids.
  bool Less(NodeId a, NodeId b) const {
    return NameLess()(names_[a], names_[b]);
  }
  void Sort(std::span<NodeId> nodes) const;
  std::vector<std::string> SortedNames(std::span<const NodeId> nodes) const;

  void Save(Encoder& out) const;
  // Requires an empty table.
  void Load(Decoder& in);

 private:
  // Equals any name whose hash looks like its own.
  struct Lookalike {
    absl::string_view name;
  };
  // The index holds ids alone, and reaches their names through these.
  struct NameHash {
    using is_transparent = void;
    size_t operator()(absl::string_view name) const {
      return absl::Hash<absl::string_view>()(name);
    }
    size_t operator()(Lookalike key) const { return (*this)(key.name); }
    size_t operator()(NodeId node) const { return (*this)((*names)[node]); }
    const std::vector<std::string>* names;
  };
  struct NameEqual {
    using is_transparent = void;
    bool operator()(NodeId a, NodeId b) const { return a == b; }
    bool operator()(NodeId /*node*/, Lookalike /*key*/) const { return true; }
    bool operator()(NodeId node, absl::string_view name) const {
      return (*names)[node] == name;
    }
    const std::vector<std::string>* names;
  };

  std::vector<std::string> names_;  // Empty for a free id.
  std::vector<NodeId> free_ids_;
  absl::flat_hash_set<NodeId, NameHash, NameEqual> index_;
};

}  // namespace shoal

#endif  // SHOAL_CORE_GRAPH_NODE_TABLE_H_
