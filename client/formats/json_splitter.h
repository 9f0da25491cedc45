#ifndef SHOAL_CLIENT_FORMATS_JSON_SPLITTER_H_
#define SHOAL_CLIENT_FORMATS_JSON_SPLITTER_H_

#include <cstdint>
#include <string>
#include <utility>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "client/formats/line_reader.h"

namespace shoal {

// Whether `line` is a comment, as people put them above JSON.
bool IsJsonComment(absl::string_view line);

// Cuts JSON into its objects, without checking or holding more than one. They
// are one a line, unless the text starts a list or has "{" for its first line.
class JsonSplitter {
 public:
  explicit JsonSplitter(LineReader lines) : lines_(std::move(lines)) {}

  // Moves to the next object, or returns false at the end.
  absl::StatusOr<bool> Next();

  // Valid until the next call of Next.
  absl::string_view text() const { return text_; }
  // Where it starts.
  int64_t line() const { return line_; }

 private:
  // Moves rest_ to the next line that has more than a comment.
  absl::StatusOr<bool> NextLine();
  // Moves rest_ to the brace that opens the next object.
  absl::StatusOr<bool> FindObject();
  absl::Status GatherObject();

  LineReader lines_;
  absl::string_view rest_;  // Of the present line.
  bool started_ = false;
  bool one_a_line_ = true;
  bool in_list_ = false;
  std::string gathered_;
  absl::string_view text_;
  int64_t line_ = 0;
};

}  // namespace shoal

#endif  // SHOAL_CLIENT_FORMATS_JSON_SPLITTER_H_
