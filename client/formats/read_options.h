#ifndef SHOAL_CLIENT_FORMATS_READ_OPTIONS_H_
#define SHOAL_CLIENT_FORMATS_READ_OPTIONS_H_

#include <functional>
#include <optional>
#include <string>

#include "absl/strings/string_view.h"
#include "client/formats/byte_source.h"
#include "client/formats/clock_rules.h"
#include "client/formats/columns.h"
#include "client/formats/row_rules.h"
#include "client/formats/time_reader.h"
#include "client/formats/weight_scale.h"
#include "client/formats/weights.h"
#include "core/base/time.h"

namespace shoal {

struct Dialect;

// How to read files of interactions. What is unset or empty is detected from
// each file, and it is an error if the file is ambiguous.
struct ReadOptions {
  std::optional<Columns> columns;
  std::optional<char> separator;
  std::string encoding;
  TimeOptions time;
  std::optional<DecimalMark> decimal_mark;
  // Which file of a zip, sheet of a workbook or list of JSON has the rows.
  std::string part;
  std::optional<Kinds> kinds;
  std::string split;  // What stands between the names in a cell.
  RowRules rules;
  // Unset leaves weights as they are, with a warning if they do not suit.
  std::optional<WeightFactor> weight_factor;

  // Whether a malformed row is counted in a warning, or stops the reading.
  bool skip_bad_rows = false;
  // Whether it is an error if all rows are left out or skipped.
  bool requires_changes = true;
  // Whether an edge ends with its spell, or after the graph's TTL.
  bool spell_ends = false;
  // Whether each file is a whole graph that replaces the one before.
  bool snapshots = false;
  // The time between snapshots. Unset means by the dates in their files' names,
  // or else a day.
  std::optional<Duration> snapshot_interval;
  // Whether a pipe is read to its end and sorted, as a file is.
  bool sort_pipe = false;
  // Rows beyond this many bytes are sorted through a temporary file.
  size_t sort_buffer_bytes = size_t{64} << 20;

  // The time of the rows of a file that has no times. Unset leaves them
  // without.
  std::optional<Time> default_time;
  // If not empty, a file without times is refused, with this advice.
  std::string untimed_advice;
  // How far a time may be ahead of the wall clock.
  Duration max_skew = kForever;
  ClockRules clock_rules;
  // Whether to warn if the graph has a TTL, and a file no times.
  bool expects_times = false;
  // The graph's, for warnings of weights that do not suit it.
  std::optional<WeightScale> graph_weights;
  // Receives each detected dialect, and each warning.
  NoteHandler note = IgnoreNote;
  // If set, these get the times that are sampled from a file, and then its
  // dialect.
  std::function<void(absl::string_view)> on_sampled_time;
  std::function<void(const Dialect&)> on_dialect;
};

}  // namespace shoal

#endif  // SHOAL_CLIENT_FORMATS_READ_OPTIONS_H_
