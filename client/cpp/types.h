#ifndef SHOAL_CLIENT_CPP_TYPES_H_
#define SHOAL_CLIENT_CPP_TYPES_H_

// What a Client takes and returns. proto/shoal/v1 describes each field.

#include <chrono>
#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "absl/strings/string_view.h"
#include "core/analysis/structure.h"
#include "core/base/time.h"
#include "core/engine/change.h"
#include "core/engine/engine.h"
#include "core/engine/options.h"
#include "core/lifecycle/event.h"

namespace shoal::client {

struct ClientOptions {
  // How long the first connection may take.
  Duration connect_timeout = std::chrono::seconds(2);
  // The deadline of each attempt at a call, or kForever. Streams have none:
  // keepalive pings find a dead server within 30 seconds.
  Duration call_timeout = std::chrono::minutes(1);
  // How long to keep trying while the server is unavailable, or kForever. With
  // zero, nothing is tried twice.
  Duration patience = std::chrono::minutes(1);
  // Told in a sentence when the server is lost and when it is back, on the
  // thread that is waiting for it.
  std::function<void(absl::string_view)> note = [](absl::string_view) {};
};

// A graph. With `uid`, a later graph of the same id is refused.
struct GraphRef {
  std::string id;
  std::string uid;
};

struct GraphInfo {
  GraphRef ref;
  Time create_time;
  GraphOptions options;
  GraphOptions effective_options;
  bool seeding = false;
};

// The moment of a graph's history that a reply reflects.
struct Header {
  std::string graph_uid;
  Revision revision = 0;
  int64_t log_position = 0;
  std::optional<Time> clock;
};

template <typename Value>
struct Reply {
  Header header;
  Value value;
};

// Makes a push safe to send again. A producer's sequence counts from 1.
struct Sequence {
  std::string producer_id;
  int64_t number = 0;
};

struct PushResult {
  ChangeCounts counts;
  bool repeat = false;
};

struct Node {
  std::string name;
  std::vector<CommunityId> communities;
  int64_t degree = 0;
  double weighted_degree = 0;
  std::vector<CommunityId> peripheral_in;
};

struct Neighbor {
  std::string name;
  double weight = 0;
  std::vector<CommunityId> communities;
};

struct Bridge {
  std::string name;
  std::vector<CommunityId> communities;
  int64_t crossing_edge_count = 0;
};

struct BridgeRanking {
  std::vector<Bridge> bridges;
  int64_t crossing_edge_count = 0;
};

enum class StatsView { kBasic, kFull };

struct GraphStats {
  EngineStats counts;
  std::optional<Structure> structure;  // In the full view.
};

struct CommunityStats {
  CommunityId id = 0;
  int64_t size = 0;
  Duration age = Duration::zero();
  CommunityShape shape;
};

}  // namespace shoal::client

#endif  // SHOAL_CLIENT_CPP_TYPES_H_
