#ifndef SHOAL_SERVER_HOST_HOST_H_
#define SHOAL_SERVER_HOST_HOST_H_

#include <cstdint>
#include <limits>
#include <memory>
#include <string>
#include <vector>

#include "absl/base/thread_annotations.h"
#include "absl/container/btree_map.h"
#include "absl/container/flat_hash_set.h"
#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "absl/synchronization/mutex.h"
#include "server/base/worker_pool.h"
#include "server/host/hosted_graph.h"
#include "server/storage/database.h"

namespace shoal {

// The graphs of one data directory. Thread-safe.
class Host {
 public:
  using GraphPtr = std::shared_ptr<HostedGraph>;

  // Opens the directory and recovers every graph in it.
  static absl::StatusOr<std::unique_ptr<Host>> Open(
      const DataDirectory& directory, HostOptions options = {});

  // Closes and drains. No graph may be used afterwards.
  ~Host();

  // Waits for the disk. If the graph was created with the same `request_id`,
  // which is not empty, and the same options, it is returned.
  absl::StatusOr<GraphPtr> Create(const std::string& id,
                                  const GraphOptions& options,
                                  const std::string& request_id = "",
                                  bool await_seeds = false);

  // Checks `uid` as CheckUid does.
  absl::StatusOr<GraphPtr> Find(absl::string_view id,
                                absl::string_view uid = "") const;

  // The first graphs whose ids come after `after`, in order.
  std::vector<GraphPtr> List(
      absl::string_view after = "",
      size_t limit = std::numeric_limits<size_t>::max()) const;

  // Waits for the disk, but not for the graph's engine. Fails as Find does.
  absl::Status Delete(absl::string_view id, absl::string_view uid = "");

  // To be called once a second.
  void Tick() const;

  // Why writes are refused after a failed one, or OK.
  absl::Status health() const { return database_->health(); }

  // Closes every graph with Unavailable, and lets none be found or created.
  void Close();

  // Waits until a closed host has answered all that it admitted.
  void Drain();

 private:
  class Claim;

  Host(std::unique_ptr<Database> database, HostOptions options);

  absl::Status RecoverAll();
  absl::StatusOr<GraphPtr> Add(std::unique_ptr<GraphStore> store);

  const HostOptions options_;
  const std::unique_ptr<Database> database_;
  WorkerPool workers_;

  mutable absl::Mutex mutex_;
  absl::btree_map<std::string, GraphPtr> graphs_ ABSL_GUARDED_BY(mutex_);
  // The ids that are being created or deleted.
  absl::flat_hash_set<std::string> claimed_ ABSL_GUARDED_BY(mutex_);
  absl::CondVar claim_ended_;
  uint64_t last_number_ ABSL_GUARDED_BY(mutex_) = 0;
  absl::Status closed_ ABSL_GUARDED_BY(mutex_);
};

// InvalidArgument with the rule, unless `id` may name a graph.
absl::Status ValidateGraphId(absl::string_view id);

// FailedPrecondition, unless `uid` is empty or the graph's.
absl::Status CheckUid(const GraphDefinition& graph, absl::string_view uid);

}  // namespace shoal

#endif  // SHOAL_SERVER_HOST_HOST_H_
