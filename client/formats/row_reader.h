#ifndef SHOAL_CLIENT_FORMATS_ROW_READER_H_
#define SHOAL_CLIENT_FORMATS_ROW_READER_H_

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "client/formats/line_reader.h"

namespace shoal {

using Fields = std::span<const absl::string_view>;

// The rows of a table in text. The first row settles the separator: a tab, a
// comma or semicolon, or else any run of blanks. Fields may be quoted as in RFC
// 4180; those that are not lose the blanks around them. Empty rows are skipped,
// and so are comments: lines that start with # or %.
class RowReader {
 public:
  explicit RowReader(LineReader lines) : lines_(std::move(lines)) {}

  // Moves to the next row, or returns false at the end.
  absl::StatusOr<bool> Next();

  // Never empty. Valid until the next call of Next.
  Fields fields() const { return fields_; }
  const std::string& name() const { return lines_.name(); }
  bool blank_separated() const { return separator_ == ' '; }

  // The first line that was skipped as a comment but may be a row whose first
  // field starts with # or %, since no blank follows that sign.
  std::optional<int64_t> doubtful_comment() const { return doubtful_comment_; }

  // InvalidArgument that names the file and the row's first line.
  absl::Status Error(absl::string_view cause) const {
    return lines_.ErrorAt(first_line_, cause);
  }

 private:
  bool SkipsAsComment(absl::string_view line);
  void SplitPlain(absl::string_view line);
  absl::Status SplitQuoted(absl::string_view line);
  // Appends a quoted field to unquoted_, reading on if it spans lines. `rest`
  // starts after the opening quote, and is left after the closing one.
  absl::Status ReadQuoted(absl::string_view& rest);
  // Removes the text up to the next separator from `rest`, and returns it.
  absl::string_view TakeField(absl::string_view& rest) const;
  // Removes the separator that starts `rest`; false if the row ends instead.
  bool TakeSeparator(absl::string_view& rest) const;
  void SkipPadding(absl::string_view& rest) const;

  LineReader lines_;
  char separator_ = 0;
  int64_t first_line_ = 0;
  std::optional<int64_t> doubtful_comment_;
  std::vector<absl::string_view> fields_;
  // The fields of a row that has quotes, and where each ends.
  std::string unquoted_;
  std::vector<size_t> field_ends_;
};

}  // namespace shoal

#endif  // SHOAL_CLIENT_FORMATS_ROW_READER_H_
