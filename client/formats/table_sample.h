#ifndef SHOAL_CLIENT_FORMATS_TABLE_SAMPLE_H_
#define SHOAL_CLIENT_FORMATS_TABLE_SAMPLE_H_

#include <cstdint>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "client/formats/column_profile.h"
#include "client/formats/read_options.h"
#include "client/formats/row_reader.h"

namespace shoal {

// The start of a table, taken apart.
struct TableSample {
  char separator = kBlanks;
  // What follows the % of KONECT's first line, such as "asym" and "positive".
  // Empty, or at least two words.
  std::vector<std::string> konect;
  // The lines up to the end of the header, or else of the title.
  int64_t skipped_lines = 0;
  bool has_title = false;
  // Whether a line below the header may be a row though it starts with # or %.
  bool has_marked_rows = false;
  SampleRow header;  // Empty if there is none.
  std::vector<SampleRow> rows;
  // The line of the header, or else of the first row.
  int64_t first_line = 1;
  // The number of columns of the header, or else of most rows.
  size_t width = 0;
};

// `head` is whole lines from the start of the file `name`.
absl::StatusOr<TableSample> SampleTable(absl::string_view head,
                                        const std::string& name,
                                        const ReadOptions& options);

}  // namespace shoal

#endif  // SHOAL_CLIENT_FORMATS_TABLE_SAMPLE_H_
