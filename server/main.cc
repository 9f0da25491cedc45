// shoald, the server. docs/server.md is its manual.

#include <chrono>
#include <csignal>
#include <cstdlib>
#include <map>
#include <memory>
#include <string>
#include <thread>

#include "CLI/App.hpp"
#include "CLI/Config.hpp"
#include "CLI/Formatter.hpp"
#include "absl/synchronization/notification.h"
#include "core/base/status_macros.h"
#include "server/base/log.h"
#include "server/host/host.h"
#include "server/service/server.h"

namespace shoal {
namespace {

constexpr int kUsageError = 2;

// From a signal to the exit, at the most.
constexpr auto kStopTime = Server::kDrainTime + std::chrono::seconds(2);

// Is notified by SIGTERM or SIGINT, and ends the process if it then lingers. A
// step or a recovery cannot be interrupted, but it need not be finished either:
// its input is durable. Must be called before any other thread starts.
std::shared_ptr<absl::Notification> WatchForStopSignal() {
  sigset_t signals;
  sigemptyset(&signals);
  sigaddset(&signals, SIGTERM);
  sigaddset(&signals, SIGINT);
  pthread_sigmask(SIG_BLOCK, &signals, nullptr);

  auto stop = std::make_shared<absl::Notification>();
  std::thread([signals, stop] {
    int received = 0;
    sigwait(&signals, &received);
    Log(LogLevel::kInfo, "stopping");
    stop->Notify();
    std::this_thread::sleep_for(kStopTime);
    Log(LogLevel::kWarning, "stopped with work left for the next start");
    std::_Exit(EXIT_SUCCESS);
  }).detach();
  return stop;
}

absl::Status Serve(const DataDirectory& data, const ListenAddress& address) {
  // A closed log pipe or a limit on file size should fail a write, and no more.
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
  const std::shared_ptr<absl::Notification> stop = WatchForStopSignal();

  SHOAL_ASSIGN_OR_RETURN(const std::unique_ptr<Host> host, Host::Open(data));
  SHOAL_ASSIGN_OR_RETURN(const std::unique_ptr<Server> server,
                         Server::Start(*host, address));
  Announce(absl::StrCat("shoald " SHOAL_VERSION " listening on ",
                        server->address().ToString()));
  while (!stop->WaitForNotificationWithTimeout(absl::Seconds(1))) {
    server->Tick();
  }
  return absl::OkStatus();
}

int Main(int argc, char** argv) {
  const std::map<std::string, LogLevel> levels = {
      {"debug", LogLevel::kDebug},
      {"info", LogLevel::kInfo},
      {"warning", LogLevel::kWarning},
      {"error", LogLevel::kError}};
  DataDirectory data;
  std::string listen = "127.0.0.1:7465";
  std::string level = "info";

  CLI::App app("Finds the communities in streams of interactions.", "shoald");
  app.set_version_flag("--version", "shoald " SHOAL_VERSION);
  app.add_option("--data", data.path, "Where to keep the graphs; made if new")
      ->type_name("DIR")
      ->envname("SHOAL_DATA")
      ->required()
      ->check([](const std::string& path) {
        return path.empty() ? "it is empty" : "";
      });
  app.add_option("--listen", listen, "Where to serve; port 0 picks a free one")
      ->type_name("HOST:PORT")
      ->envname("SHOAL_LISTEN")
      ->capture_default_str()
      ->check([](const std::string& text) {
        return std::string(ParseListenAddress(text).status().message());
      });
  app.add_option("--log-level", level, "The least that is logged")
      ->type_name("LEVEL")
      ->envname("SHOAL_LOG_LEVEL")
      ->capture_default_str()
      ->check(CLI::IsMember(levels));
  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? EXIT_SUCCESS : kUsageError;
  }

  SetLogLevel(levels.at(level));
  const absl::Status status = Serve(data, *ParseListenAddress(listen));
  if (!status.ok()) {
    LogLine(LogLevel::kError, status.message());
    return EXIT_FAILURE;
  }
  Log(LogLevel::kInfo, "stopped");
  return EXIT_SUCCESS;
}

}  // namespace
}  // namespace shoal

// NOLINTNEXTLINE(bugprone-exception-escape): only a wrong flag table throws.
int main(int argc, char** argv) { return shoal::Main(argc, argv); }
