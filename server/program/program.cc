#include "server/program/program.h"

#include <sys/resource.h>

#include <chrono>
#include <csignal>
#include <cstdlib>
#include <memory>
#include <string>
#include <thread>

#include "absl/strings/str_cat.h"
#include "absl/synchronization/notification.h"
#include "core/base/status_macros.h"
#include "server/base/log.h"
#include "server/cluster/cluster.h"
#include "server/host/host.h"
#include "server/program/flags.h"
#include "server/program/restore.h"
#include "server/program/settings.h"
#include "server/service/server.h"
#include "server/storage/crash_mark.h"
#include "server/web/web_frontend.h"

namespace shoal {
namespace {

constexpr int kUsageError = 2;

// From a signal to the end of all calls and steps, at the most.
constexpr auto kStopTime = Server::kDrainTime + std::chrono::seconds(2);
// The same for the checkpoints after that. The files in deploy/ and the docs'
// `docker run` allow a stop more than the sum of the two.
constexpr auto kCheckpointTime = std::chrono::seconds(10);

struct Stop {
  absl::Notification requested;  // By SIGTERM or SIGINT.
  absl::Notification drained;
};

// It ends the process if a stop takes too long. A slow step or checkpoint need
// not be finished: the inputs are durable. Must be called before any other
// thread starts.
std::shared_ptr<Stop> WatchForStopSignal() {
  sigset_t signals;
  sigemptyset(&signals);
  sigaddset(&signals, SIGTERM);
  sigaddset(&signals, SIGINT);
  pthread_sigmask(SIG_BLOCK, &signals, nullptr);

  auto stop = std::make_shared<Stop>();
  std::thread([signals, stop] {
    int received = 0;
    sigwait(&signals, &received);
    Log(LogLevel::kInfo, "stopping");
    stop->requested.Notify();
    if (stop->drained.WaitForNotificationWithTimeout(
            absl::FromChrono(kStopTime))) {
      std::this_thread::sleep_for(kCheckpointTime);
    }
    Log(LogLevel::kWarning, "stopped with work left for the next start");
    std::_Exit(EXIT_SUCCESS);
  }).detach();
  return stop;
}

// Lets the process open as many files as it may. Each connection is one, and
// gRPC stops accepting them for good once none is left.
void RaiseFileLimit() {
  rlimit files = {};
  if (getrlimit(RLIMIT_NOFILE, &files) != 0) return;
  files.rlim_cur = files.rlim_max;
  setrlimit(RLIMIT_NOFILE, &files);
}

absl::Status Serve(const DataDirectory& data, const Settings& settings,
                   absl::Duration tick) {
  // A closed log pipe or a limit on file size should fail a write, and no more.
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
  RaiseFileLimit();
  CrashMark::CatchFatalSignals();
  const std::shared_ptr<Stop> stop = WatchForStopSignal();

  SHOAL_ASSIGN_OR_RETURN(const Endpoint endpoint,
                         settings.LoadEndpoint(settings.listen));
  SHOAL_ASSIGN_OR_RETURN(const std::unique_ptr<Authenticator> authenticator,
                         settings.LoadAuthenticator());
  std::unique_ptr<ClusterMember> member;
  std::unique_ptr<Host> standalone_host;
  if (settings.in_cluster()) {
    SHOAL_ASSIGN_OR_RETURN(
        member, ClusterMember::Recover(data, settings.host, settings.cluster,
                                       endpoint, *authenticator));
  } else {
    SHOAL_ASSIGN_OR_RETURN(standalone_host, Host::Open(data, settings.host));
  }
  Host& host = member != nullptr ? member->host() : *standalone_host;
  SHOAL_ASSIGN_OR_RETURN(std::unique_ptr<Server> server,
                         Server::Start(host, *authenticator, endpoint,
                                       settings.limits, member.get()));
  std::unique_ptr<WebFrontend> web;
  if (!settings.http.empty()) {
    SHOAL_ASSIGN_OR_RETURN(const Endpoint http,
                           settings.LoadEndpoint(settings.http));
    SHOAL_ASSIGN_OR_RETURN(
        web, WebFrontend::Start(*server, *authenticator, http, settings.web));
    Announce(absl::StrCat("page at ", web->url()));
  }
  Announce(absl::StrCat("shoald " SHOAL_VERSION " listening on ",
                        server->address().ToString()));
  while (!stop->requested.WaitForNotificationWithTimeout(tick)) {
    authenticator->Refresh();
    server->Tick();
    // Exit, so that the other nodes take over while the disk is failing.
    if (member != nullptr && !host.health().ok()) {
      return absl::UnavailableError(
          "a write has failed, so this node leaves its graphs to the others; "
          "fix the disk, and restart it");
    }
  }
  web.reset();
  server.reset();
  stop->drained.Notify();
  // A cluster's node does this as it closes, once its copies are tagged.
  if (member == nullptr) host.CheckpointGraphs();
  return absl::OkStatus();
}

// Logs the result of a function of restore.h, and returns the exit status.
int Report(absl::string_view verb, const absl::StatusOr<size_t>& graphs) {
  if (!graphs.ok()) {
    LogLine(LogLevel::kError, graphs.status().message());
    return EXIT_FAILURE;
  }
  Announce(absl::StrCat("graphs ", verb, ", each with a new uid: ", *graphs));
  return EXIT_SUCCESS;
}

}  // namespace

int RunShoald(int argc, char** argv, const ProgramOptions& options) {
  ShoaldFlags flags = {
      .data = {.env = options.env},
      .settings = {.host = options.host, .cluster = options.cluster}};
  const ShoaldJob job = ParseFlags(argc, argv, flags);
  SetLogLevel(flags.log_level);
  switch (job) {
    case ShoaldJob::kNone:
      return EXIT_SUCCESS;
    case ShoaldJob::kWrongUsage:
      return kUsageError;
    case ShoaldJob::kRestore:
      return Report("restored", Restore(flags.backup, flags.data));
    case ShoaldJob::kSalvage:
      return Report("salvaged", Salvage(flags.data));
    case ShoaldJob::kLeaveCluster:
      return Report("kept", LeaveCluster(flags.data));
    case ShoaldJob::kServe:
      break;
  }
  if (const absl::Status usage = flags.settings.Validate(); !usage.ok()) {
    LogLine(LogLevel::kError, usage.message());
    return kUsageError;
  }
  const absl::Status status = Serve(flags.data, flags.settings, options.tick);
  if (!status.ok()) {
    LogLine(LogLevel::kError, status.message());
    return EXIT_FAILURE;
  }
  Log(LogLevel::kInfo, "stopped");
  return EXIT_SUCCESS;
}

}  // namespace shoal
