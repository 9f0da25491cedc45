#include "server/cluster/roster.h"

#include <xxhash.h>

#include <algorithm>
#include <functional>
#include <utility>

#include "server/access/token_file.h"
#include "server/cluster/catalogue.h"

namespace shoal {
namespace {

// Rendezvous hashing: a node that joins or leaves changes no other's rank.
void Rank(absl::string_view graph_id, NodeRoster::Addresses& addresses) {
  const uint64_t seed = XXH64(graph_id.data(), graph_id.size(), 0);
  std::ranges::sort(addresses, std::greater(), [&](const std::string& address) {
    return XXH64(address.data(), address.size(), seed);
  });
}

}  // namespace

void NodeRoster::Hear(const peer::NodeReport& report, uint64_t message) {
  Attendee& node =
      nodes_.try_emplace(report.address(), Attendee{.arrival = message})
          .first->second;
  node.report = report;
  node.heard = beat_;
}

void NodeRoster::Beat(int64_t count) {
  beat_ += count;
  std::erase_if(nodes_, [&](const auto& node) {
    return beat_ - node.second.heard > std::max(absent_beats_, kSilentBeats);
  });
}

bool NodeRoster::IsHeard(const std::string& address) const {
  const auto found = nodes_.find(address);
  return found != nodes_.end() && beat_ - found->second.heard <= kSilentBeats;
}

bool NodeRoster::IsUp(const std::string& address) const {
  if (!IsHeard(address)) return false;
  const Attendee& node = nodes_.at(address);
  return node.report.ready() && node.report.read_through() >= node.arrival;
}

bool NodeRoster::KnowsKey(absl::string_view key) const {
  const std::string digest = KeyDigest(key);
  return std::ranges::any_of(nodes_, [&](const auto& node) {
    return node.second.report.key_digest() == digest;
  });
}

size_t NodeRoster::replicas() const {
  uint32_t most = 0;
  for (const auto& [address, node] : nodes_) {
    most = std::max(most, node.report.replicas());
  }
  return most;
}

uint32_t NodeRoster::engine_version() const {
  std::vector<uint32_t> versions;
  versions.reserve(nodes_.size());
  for (const auto& [address, node] : nodes_) {
    versions.push_back(node.report.engine_version());
  }
  std::ranges::sort(versions);
  return versions.empty() ? 0 : versions[versions.size() / 2];
}

NodeRoster::Addresses NodeRoster::Place(absl::string_view graph_id,
                                        uint32_t engine_version) const {
  Addresses able;
  for (const auto& [address, node] : nodes_) {
    if (node.report.engine_version() == engine_version) able.push_back(address);
  }
  Rank(graph_id, able);
  able.resize(std::min(able.size(), replicas()));
  return able;
}

NodeRoster::Addresses NodeRoster::Place(const peer::GraphRecord& graph) const {
  return Place(graph.id(), VersionFor(graph));
}

uint32_t NodeRoster::VersionFor(const peer::GraphRecord& graph) const {
  return std::max(
      {graph.engine_version(), graph.awaited_version(), engine_version()});
}

NodeRoster::Addresses NodeRoster::OnlyUp(Addresses addresses) const {
  std::erase_if(addresses, [&](const auto& address) { return !IsUp(address); });
  return addresses;
}

NodeRoster::Addresses NodeRoster::HoldersOf(
    const peer::GraphRecord& graph) const {
  Addresses holders = OnlyUp({graph.holders().begin(), graph.holders().end()});
  Rank(graph.id(), holders);
  std::ranges::stable_partition(holders, [&](const std::string& address) {
    return !HasDiverged(address, graph);
  });
  return holders;
}

bool NodeRoster::HasDiverged(const std::string& address,
                             const peer::GraphRecord& graph) const {
  return std::ranges::count(nodes_.at(address).report.diverged(), graph.uid()) >
         0;
}

std::string NodeRoster::WriterOf(const peer::GraphRecord& graph) const {
  const std::string& writer = graph.writer();
  const bool leads = IsUp(writer) && nodes_.at(writer).report.session() ==
                                         graph.writer_session();
  return leads ? writer : "";
}

bool NodeRoster::IsPlaced(const peer::GraphRecord& graph) const {
  const Addresses placed = Place(graph);
  return !placed.empty() && placed.size() == replicas() &&
         VersionFor(graph) == graph.engine_version() &&
         std::ranges::all_of(placed, [&](const std::string& address) {
           return IsUp(address) && IsHolder(graph, address);
         });
}

std::string KeyDigest(absl::string_view key) {
  const TokenDigest digest = DigestOf(key);
  return {digest.begin(), digest.end()};
}

}  // namespace shoal
