// shoald on a FaultyDisk, for tests/faults. It takes checkpoints and snapshots,
// and trims, far more often, and a new detector does not wait for its turn past
// the next tick. It takes shoald's flags, and these lines on standard input:
//
//   FAULT SEED                      The fault starts now.
//   FAULT SEED FILE SKIP [BYTES]    It starts at this Trigger; BYTES is hex.
//   mend                            The active fault ends.
//   slow MILLISECONDS               Reads and syncs take so long.
//
// It executes the first line before the server starts.

#include <unistd.h>

#include <chrono>
#include <csignal>
#include <cstdlib>
#include <map>
#include <memory>
#include <optional>
#include <sstream>
#include <string>
#include <thread>

#include "absl/strings/escaping.h"
#include "rocksdb/env.h"
#include "server/program/program.h"
#include "tests/server/faulty/faulty_disk.h"

namespace shoal {
namespace {

// Not through std::cin, whose lock a waiting reader would hold at the exit.
std::optional<std::string> ReadLine() {
  std::string line;
  for (char next = 0; read(STDIN_FILENO, &next, 1) == 1; line += next) {
    if (next == '\n') return line;
  }
  return std::nullopt;
}

bool ExecuteLine(FaultyDisk& disk) {
  const std::map<std::string, Fault> faults = {
      {"kill", Fault::kKill},
      {"cut", Fault::kPowerCut},
      {"fail-syncs", Fault::kFailSyncs},
      {"fill", Fault::kFillDisk},
      {"skip-syncs", Fault::kSkipSyncs}};
  const std::optional<std::string> line = ReadLine();
  if (!line) return false;
  std::istringstream words(*line);
  std::string verb;
  uint64_t number = 0;
  Trigger trigger;
  std::string hex;
  words >> verb >> number >> trigger.file >> trigger.skip >> hex;
  trigger.bytes = absl::HexStringToBytes(hex);
  if (verb == "mend") {
    disk.ClearFault();
  } else if (verb == "slow") {
    disk.Slow(std::chrono::milliseconds(number));
  } else {
    disk.Inject(faults.at(verb),
                trigger.file.empty() ? std::nullopt : std::optional(trigger),
                number);
  }
  return true;
}

int Main(int argc, char** argv) {
  const auto disk = std::make_shared<FaultyDisk>();
  const std::unique_ptr<rocksdb::Env> env = rocksdb::NewCompositeEnv(disk);
  if (!ExecuteLine(*disk)) return EXIT_FAILURE;

  // The server waits for SIGTERM, which no other thread may take from it.
  sigset_t signals;
  sigemptyset(&signals);
  sigaddset(&signals, SIGTERM);
  pthread_sigmask(SIG_BLOCK, &signals, nullptr);
  std::thread([disk] {
    while (ExecuteLine(*disk)) {
    }
  }).detach();
  return RunShoald(argc, argv,
                   {.env = env.get(),
                    .host = {.min_checkpoint_interval_bytes = 4096,
                             .checkpoint_chunk_bytes = 8192,
                             .min_snapshot_interval_bytes = 1024,
                             .update_patience = {}},
                    .tick = absl::Milliseconds(10)});
}

}  // namespace
}  // namespace shoal

// NOLINTNEXTLINE(bugprone-exception-escape): only a wrong line throws.
int main(int argc, char** argv) { return shoal::Main(argc, argv); }
