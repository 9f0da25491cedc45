#ifndef SHOAL_SERVER_CLUSTER_PEERS_H_
#define SHOAL_SERVER_CLUSTER_PEERS_H_

#include <map>
#include <memory>
#include <optional>
#include <string>

#include "absl/base/thread_annotations.h"
#include "absl/status/statusor.h"
#include "absl/synchronization/mutex.h"
#include "grpcpp/channel.h"
#include "grpcpp/security/credentials.h"
#include "server/service/endpoint.h"
#include "server/storage/entry_source.h"
#include "shoal/peer/peer.pb.h"

namespace shoal {

// The metadata in which a node shows its key.
inline constexpr const char* kPeerKeyName = "shoal-peer-key";

// Calls to the other nodes. This node proves itself with a key that is new at
// each start, and whose digest it writes to the log. So whoever may write to
// the log is a node, and nobody else is. Thread-safe.
class Peers {
 public:
  // With `identity` it speaks TLS, and trusts `authorities`, or else those of
  // the system.
  Peers(const std::optional<KeyPair>& identity, const std::string& authorities);

  const std::string& key() const { return key_; }

  std::shared_ptr<grpc::Channel> ChannelTo(const std::string& address);

  absl::StatusOr<std::string> FetchCatalogue(const std::string& address);

  // As NodeStore::Export gives it there. A failure shows in the source.
  EntrySource FetchGraph(const std::string& address,
                         const peer::GraphRecord& graph);

 private:
  const std::string key_;
  const std::shared_ptr<grpc::ChannelCredentials> credentials_;

  absl::Mutex mutex_;
  std::map<std::string, std::shared_ptr<grpc::Channel>> channels_
      ABSL_GUARDED_BY(mutex_);
};

}  // namespace shoal

#endif  // SHOAL_SERVER_CLUSTER_PEERS_H_
