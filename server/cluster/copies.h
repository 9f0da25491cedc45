#ifndef SHOAL_SERVER_CLUSTER_COPIES_H_
#define SHOAL_SERVER_CLUSTER_COPIES_H_

#include <atomic>
#include <cstdint>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "server/host/host.h"
#include "server/storage/node_store.h"

namespace shoal {

// A graph as one node stores it.
struct GraphCopy {
  std::string id;
  std::string uid;
  uint64_t number = 0;  // Zero if nothing is stored.
  CopyTag tag;
  // False for a graph of a single server, which the cluster has yet to list.
  bool tagged = true;
  // Null while it is dormant: out of date, or of another engine version.
  Host::GraphPtr graph;
};

// Makes, opens and drops a node's copies. Thread-safe; each call waits for the
// disk.
class Copies {
 public:
  // `host` must outlive this.
  explicit Copies(Host& host) : host_(host), store_(host.database()) {}

  // All that are stored, the oldest first. Those of another engine version stay
  // dormant, since recovering them could store events that no peer has.
  absl::StatusOr<std::vector<GraphCopy>> OpenAll(uint32_t engine_version);

  // A new copy from what NodeStore::Export gave.
  absl::StatusOr<GraphCopy> Build(const std::string& definition,
                                  const CopyTag& tag,
                                  const EntrySource& source);

  // Recovers a dormant copy with this engine, and gives it `tag`.
  absl::StatusOr<GraphCopy> Wake(uint64_t number, const CopyTag& tag);

  // If this fails, so do all later writes.
  void Drop(uint64_t number) { store_.Drop(number).IgnoreError(); }

  NodeStore& store() { return store_; }

 private:
  absl::StatusOr<GraphCopy> Open(uint64_t number, const CopyTag& tag);

  Host& host_;
  NodeStore store_;
  std::atomic<uint64_t> last_number_ = 0;
};

}  // namespace shoal

#endif  // SHOAL_SERVER_CLUSTER_COPIES_H_
