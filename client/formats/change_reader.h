#ifndef SHOAL_CLIENT_FORMATS_CHANGE_READER_H_
#define SHOAL_CLIENT_FORMATS_CHANGE_READER_H_

#include <functional>
#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "client/formats/columns.h"
#include "client/formats/row_reader.h"
#include "client/formats/time_column_check.h"
#include "core/base/time.h"
#include "core/engine/change.h"

namespace shoal {

struct ReadOptions {
  // Unset means by the header, or else by the number of columns.
  std::optional<Columns> columns;
  // The time of the rows of a file that has no times. Unset leaves them
  // without.
  std::optional<Time> default_time;
  // If not empty, a file without times is refused, with this advice.
  std::string untimed_advice;
  // How far a time may be ahead of the wall clock.
  Duration max_skew = kForever;
  // Told each assumption and doubt, in a sentence.
  std::function<void(absl::string_view)> note = [](absl::string_view) {};
};

// The changes in one table of text, in the order of its rows.
class ChangeReader {
 public:
  // `options` must outlive the reader.
  ChangeReader(LineReader lines, const ReadOptions& options);

  // Moves to the next change, or returns false at the end. An error names the
  // file, the line and the cause.
  absl::StatusOr<bool> Next();

  // It has passed ValidateChange. Valid until the next call of Next.
  const Change& change() const { return change_; }

  // Call this before acting on the changes read so far. It fails if they show
  // the assumed columns to be wrong, and notes each lesser doubt once.
  absl::Status Review();

 private:
  absl::Status ChooseLayout();
  absl::Status ParseRow(Fields row);
  absl::Status ParseTimeField(Fields row, size_t position);
  absl::Status ParseOptionalFields(Fields row);
  // Empty if the file has no such column.
  absl::string_view Field(Fields row, Role role) const;
  void NoteOnce(bool& noted, absl::string_view text) const;

  RowReader rows_;
  const ReadOptions& options_;
  TimeRules rules_;
  std::optional<Layout> layout_;
  TimeColumnCheck time_column_;
  Change change_;
  std::optional<bool> all_compact_dates_;  // Unset before the first time.
  bool noted_zone_ = false;
  bool noted_small_times_ = false;
  bool noted_comment_ = false;
};

}  // namespace shoal

#endif  // SHOAL_CLIENT_FORMATS_CHANGE_READER_H_
