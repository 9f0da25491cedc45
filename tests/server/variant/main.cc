// shoald for the tests of a cluster and of slow steps. It takes checkpoints,
// audits and trims far more often. It takes shoald's flags, and these
// variables:
//
//   TEST_ENGINE_STEP     It claims an engine that is this many versions newer.
//   TEST_EVENT_SHIFT     Its events are this many microseconds later, which
//                        stands for an engine that decides differently.
//   TEST_BLOCKING_NODE   In a `leiden` graph, a step that changes an edge of
//                        this node blocks: see blocking_detector.h.
//   TEST_BLOCKAGE        The number of that step's Blockage.

#include <cstdlib>
#include <vector>

#include "absl/strings/numbers.h"
#include "core/detect/algorithm.h"
#include "core/engine/engine.h"
#include "server/cluster/options.h"
#include "server/program/program.h"
#include "tests/server/variant/blocking_detector.h"

namespace shoal {
namespace {

int Variable(const char* name) {
  const char* text = std::getenv(name);
  int value = 0;
  return text != nullptr && absl::SimpleAtoi(text, &value) ? value : 0;
}

}  // namespace

// The linker redirects the server's calls of Engine::TakeEvents to the second.
std::vector<Event> TakeTrueEvents(Engine* engine) asm(
    "__real__ZN5shoal6Engine10TakeEventsEv");
std::vector<Event> TakeShiftedEvents(Engine* engine) asm(
    "__wrap__ZN5shoal6Engine10TakeEventsEv");

std::vector<Event> TakeShiftedEvents(Engine* engine) {
  static const Duration shift(Variable("TEST_EVENT_SHIFT"));
  std::vector<Event> events = TakeTrueEvents(engine);
  for (Event& event : events) event.time += shift;
  return events;
}

// Likewise for the registry's call of LeidenAlgorithm.
Algorithm TrueLeiden() asm("__real__ZN5shoal15LeidenAlgorithmEv");
Algorithm BlockingLeiden() asm("__wrap__ZN5shoal15LeidenAlgorithmEv");

Algorithm BlockingLeiden() {
  static const char* const node = std::getenv("TEST_BLOCKING_NODE");
  Algorithm algorithm = TrueLeiden();
  if (node == nullptr) return algorithm;
  algorithm.create = [](const DetectorContext& context,
                        const DetectorOptions& options) {
    return BlockOnNode(node, static_cast<Blockage>(Variable("TEST_BLOCKAGE")),
                       context.graph, TrueLeiden().create(context, options));
  };
  return algorithm;
}

}  // namespace shoal

int main(int argc, char** argv) {
  shoal::ReserveUnblockSignal();
  const uint32_t version =
      shoal::kCompatibilityVersion + shoal::Variable("TEST_ENGINE_STEP");
  return shoal::RunShoald(argc, argv,
                          {.host = {.min_checkpoint_interval_bytes = 4096,
                                    .checkpoint_chunk_bytes = 8192,
                                    .min_snapshot_interval_bytes = 1024},
                           .cluster = {.heartbeats_per_maintenance = 2,
                                       .engine_version = version}});
}
