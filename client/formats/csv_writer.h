#ifndef SHOAL_CLIENT_FORMATS_CSV_WRITER_H_
#define SHOAL_CLIENT_FORMATS_CSV_WRITER_H_

#include <string>

#include "absl/strings/string_view.h"

namespace shoal {

// `text` as one field of a CSV row. It is quoted wherever a reader, ours
// included, might split it, trim it or take it for a comment.
std::string CsvField(absl::string_view text);

// `text` with an apostrophe before it if a spreadsheet might run it as a
// formula. Such text that starts with apostrophes gets one more, so that
// different texts stay different.
std::string DefuseFormula(absl::string_view text);

}  // namespace shoal

#endif  // SHOAL_CLIENT_FORMATS_CSV_WRITER_H_
