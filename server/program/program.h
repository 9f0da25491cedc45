#ifndef SHOAL_SERVER_PROGRAM_PROGRAM_H_
#define SHOAL_SERVER_PROGRAM_PROGRAM_H_

#include "absl/time/time.h"
#include "server/cluster/options.h"
#include "server/host/hosted_graph.h"
#include "server/storage/data_directory.h"

namespace shoal {

// What no flag sets. The fault tests change it, so that a short run meets many
// checkpoints, trimmings and failures of the disk.
struct ProgramOptions {
  rocksdb::Env* env = nullptr;  // As in DataDirectory.
  HostOptions host;
  ClusterOptions cluster;
  absl::Duration tick = absl::Seconds(1);
};

// All of shoald. Returns its exit status.
int RunShoald(int argc, char** argv, const ProgramOptions& options = {});

}  // namespace shoal

#endif  // SHOAL_SERVER_PROGRAM_PROGRAM_H_
