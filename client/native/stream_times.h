#ifndef SHOAL_CLIENT_NATIVE_STREAM_TIMES_H_
#define SHOAL_CLIENT_NATIVE_STREAM_TIMES_H_

#include <optional>
#include <set>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "client/formats/input.h"
#include "client/formats/memory_table.h"
#include "client/formats/read_options.h"
#include "client/formats/time_reader.h"
#include "client/native/arguments.h"

namespace shoal::native {

// What kinds of time a column has. A count since 1970 has no need of a zone.
struct TimeKinds {
  void Add(absl::string_view text, const TimeFormat& format);

  bool zoned = false;
  bool naive = false;
  bool numbers = false;
};

// How a stream spells its times, so that those of a query mean the same.
class StreamTimes {
 public:
  // A batch may have no row that gives an interaction.
  enum class Part { kWhole, kBatch };
  // Whether naive times may meet times that have a zone.
  enum class Zones { kMayMix, kMustAgree };

  // Reads rows of the stream, and learns from them unless they are refused.
  // Their dates have the order of day and month that earlier ones have shown.
  absl::StatusOr<Input> Load(const Source& source, ReadOptions options,
                             Part part);

  // Reads a column as the stream's times were read, unless its heading differs
  // and names a unit. `options` are the stream's. An error names the table.
  absl::StatusOr<std::vector<Time>> Read(const MemoryTable& table,
                                         size_t column, TimeOptions options,
                                         Zones zones) const;

 private:
  // `sampled` are the kinds of time in the file that has `dialect`.
  void Learn(const Dialect& dialect, TimeKinds sampled);
  std::optional<DateOrder> order() const;
  // For numbers under `heading`. Unset if only they can tell.
  absl::StatusOr<std::optional<TimeDialect>> NumberDialect(
      absl::string_view heading, const TimeOptions& options) const;
  absl::Status CheckZones(const TimeKinds& asked) const;

  TimeKinds kinds_;
  std::string heading_;  // Of the last file or table that had one.
  std::set<DateOrder> orders_;
  // Of the files and tables that had numbers for times. No two count alike.
  std::vector<TimeDialect> number_dialects_;
};

}  // namespace shoal::native

#endif  // SHOAL_CLIENT_NATIVE_STREAM_TIMES_H_
