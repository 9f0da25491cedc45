#ifndef SHOAL_CORE_BASE_TEXT_H_
#define SHOAL_CORE_BASE_TEXT_H_

#include <string>

#include "absl/strings/string_view.h"

namespace shoal {

// The order of node names: by length, then by bytes, so that numbers sort as
// numbers.
struct NameLess {
  using is_transparent = void;
  bool operator()(absl::string_view a, absl::string_view b) const {
    return a.size() != b.size() ? a.size() < b.size() : a < b;
  }
};

// Whether `text` is well-formed UTF-8, as a Protobuf string must be.
bool IsValidUtf8(absl::string_view text);

// `text` made safe for a terminal or a log line. Control characters, marks that
// change the direction of text, and invalid bytes become escapes such as \x1b.
std::string Printable(absl::string_view text);

// Printable `text` in double quotes, cut short if it is long. For messages.
std::string Quote(absl::string_view text);

}  // namespace shoal

#endif  // SHOAL_CORE_BASE_TEXT_H_
