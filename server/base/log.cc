#include "server/base/log.h"

#include <array>
#include <atomic>
#include <memory>
#include <string>

#include "core/base/text.h"
#include "spdlog/logger.h"
#include "spdlog/sinks/stdout_sinks.h"

namespace shoal {
namespace {

std::atomic<LogLevel> lowest_level = LogLevel::kInfo;

void Write(LogLevel level, absl::string_view message) {
  // Never destroyed, since libraries log from their own threads until the end.
  static spdlog::logger* const logger = [] {
    auto* made = new spdlog::logger(
        "shoald", std::make_shared<spdlog::sinks::stderr_sink_mt>());
    made->set_pattern("%Y-%m-%dT%T.%eZ %l %v", spdlog::pattern_time_type::utc);
    made->set_level(spdlog::level::debug);
    return made;
  }();
  constexpr std::array kLevels = {spdlog::level::debug, spdlog::level::info,
                                  spdlog::level::warn, spdlog::level::err};
  const std::string line = Printable(message);
  logger->log(kLevels[static_cast<size_t>(level)], spdlog::string_view_t(line));
}

}  // namespace

void SetLogLevel(LogLevel level) { lowest_level = level; }

void LogLine(LogLevel level, absl::string_view message) {
  if (level >= lowest_level) Write(level, message);
}

void Announce(absl::string_view message) { Write(LogLevel::kInfo, message); }

}  // namespace shoal
