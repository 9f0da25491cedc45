#include "client/formats/csv_writer.h"

#include <algorithm>
#include <array>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"

namespace shoal {

std::string CsvField(absl::string_view text) {
  if (text.find_first_of("\",;|#% \t\r\n") == absl::string_view::npos) {
    return std::string(text);
  }
  return absl::StrCat("\"", absl::StrReplaceAll(text, {{"\"", "\"\""}}), "\"");
}

std::string DefuseFormula(absl::string_view text) {
  // The last four are the first four at full width, as East Asia types them.
  constexpr std::array<absl::string_view, 11> kStarts = {
      "=",  "+",      "-",      "@",      "\t",    "\r",
      "\n", "\uff1d", "\uff0b", "\uff0d", "\uff20"};
  const absl::string_view rest =
      text.substr(std::min(text.find_first_not_of("' "), text.size()));
  const bool formula = std::ranges::any_of(
      kStarts,
      [&](absl::string_view start) { return absl::StartsWith(rest, start); });
  return absl::StrCat(formula ? "'" : "", text);
}

}  // namespace shoal
