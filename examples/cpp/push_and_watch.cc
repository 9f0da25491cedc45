// Pushes two triangles, and prints their births: push_and_watch ADDRESS

#include <chrono>
#include <iostream>
#include <optional>
#include <string>
#include <utility>

#include "absl/status/status.h"
#include "absl/strings/str_join.h"
#include "client/cpp/client.h"
#include "client/cpp/producer.h"
#include "client/cpp/watcher.h"
#include "core/base/status_macros.h"

namespace {

using shoal::client::Client;
using shoal::client::GraphRef;
using shoal::client::Producer;
using shoal::client::Watcher;

constexpr std::pair<const char*, const char*> kCalls[] = {
    {"ann", "bob"}, {"bob", "cy"},  {"cy", "ann"},
    {"dee", "eli"}, {"eli", "fay"}, {"fay", "dee"}};

absl::Status PushCalls(const Client& client, const GraphRef& graph) {
  SHOAL_ASSIGN_OR_RETURN(const auto producer, Producer::Open(client, graph));
  const shoal::Time now =
      std::chrono::floor<shoal::Duration>(std::chrono::system_clock::now());
  for (const auto& [caller, callee] : kCalls) {
    SHOAL_RETURN_IF_ERROR(
        producer->Add({.source = caller, .target = callee, .time = now}));
  }
  SHOAL_RETURN_IF_ERROR(producer->Drain());
  return client.Flush(graph, /*finalize=*/true).status();
}

absl::Status PrintEvents(const Client& client, const GraphRef& graph) {
  SHOAL_ASSIGN_OR_RETURN(
      const auto watcher,
      Watcher::Open(client, graph, {.from = 1, .follow = false}));
  while (true) {
    SHOAL_ASSIGN_OR_RETURN(const std::optional<shoal::Event> event,
                           watcher->Next());
    if (!event) return absl::OkStatus();
    std::cout << EventTypeName(event->type) << " " << event->community << " "
              << absl::StrJoin(event->added, " ") << "\n";
  }
}

absl::Status Run(const std::string& address) {
  SHOAL_ASSIGN_OR_RETURN(const Client client, Client::Connect(address));
  SHOAL_ASSIGN_OR_RETURN(
      const auto graph,
      client.CreateGraph("from-cpp", {.ttl = std::chrono::days(7)}));
  SHOAL_RETURN_IF_ERROR(PushCalls(client, graph.ref));
  return PrintEvents(client, graph.ref);
}

}  // namespace

int main(int argc, char** argv) {
  if (argc != 2) {
    std::cerr << "Usage: push_and_watch HOST:PORT\n";
    return 2;
  }
  const absl::Status status = Run(argv[1]);
  if (status.ok()) return 0;
  std::cerr << status.message() << "\n";
  return 1;
}
