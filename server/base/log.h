#ifndef SHOAL_SERVER_BASE_LOG_H_
#define SHOAL_SERVER_BASE_LOG_H_

#include "absl/strings/str_cat.h"
#include "absl/strings/string_view.h"

namespace shoal {

enum class LogLevel { kDebug, kInfo, kWarning, kError };

// Drops the messages below `level` from now on. The default is kInfo.
void SetLogLevel(LogLevel level);

// Writes `message` to standard error as one printable line. Thread-safe.
void LogLine(LogLevel level, absl::string_view message);

// The same at every log level, for a line that other programs wait for.
void Announce(absl::string_view message);

template <typename... Parts>
void Log(LogLevel level, const Parts&... parts) {
  LogLine(level, absl::StrCat(parts...));
}

}  // namespace shoal

#endif  // SHOAL_SERVER_BASE_LOG_H_
