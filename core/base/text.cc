#include "core/base/text.h"

#include <array>
#include <bit>
#include <cstdint>
#include <optional>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"

namespace shoal {
namespace {

struct Character {
  uint32_t code;
  size_t length;
};

// The character that starts non-empty `text`, unless it is malformed.
std::optional<Character> FirstCharacter(absl::string_view text) {
  const auto lead = static_cast<uint8_t>(text.front());
  if (lead < 0x80) return Character{lead, 1};

  const size_t length = std::countl_one(lead);
  if (length < 2 || length > 4 || length > text.size()) return std::nullopt;
  uint32_t code = lead & (0x7fU >> length);
  for (const char byte : text.substr(1, length - 1)) {
    if ((byte & 0xc0) != 0x80) return std::nullopt;
    code = code << 6 | (byte & 0x3f);
  }
  constexpr std::array<uint32_t, 5> kLeastOfLength = {0, 0, 0x80, 0x800,
                                                      0x10000};
  const bool surrogate = code >= 0xd800 && code <= 0xdfff;
  if (code < kLeastOfLength[length] || code > 0x10ffff || surrogate) {
    return std::nullopt;
  }
  return Character{code, length};
}

// C1 controls, line separators, and bidirectional overrides and isolates.
bool IsWideControl(uint32_t code) {
  return (code >= 0x80 && code <= 0x9f) || (code >= 0x2028 && code <= 0x202e) ||
         (code >= 0x2066 && code <= 0x2069);
}

// Appends the characters that start in the first `limit` bytes of `text`, and
// returns the rest.
absl::string_view AppendPrintable(absl::string_view text, size_t limit,
                                  std::string& out) {
  size_t done = 0;
  while (done < text.size() && done < limit) {
    const std::optional<Character> next = FirstCharacter(text.substr(done));
    if (!next || next->code < 0x20 || next->code == 0x7f) {
      absl::StrAppendFormat(&out, "\\x%02x", static_cast<uint8_t>(text[done]));
    } else if (IsWideControl(next->code)) {
      absl::StrAppendFormat(&out, "\\u%04x", next->code);
    } else {
      absl::StrAppend(&out, text.substr(done, next->length));
    }
    done += next ? next->length : 1;
  }
  return text.substr(done);
}

}  // namespace

bool IsValidUtf8(absl::string_view text) {
  uint8_t bits = 0;
  for (const char byte : text) bits |= byte;
  if (bits < 0x80) return true;
  while (!text.empty()) {
    const std::optional<Character> next = FirstCharacter(text);
    if (!next) return false;
    text.remove_prefix(next->length);
  }
  return true;
}

std::string Printable(absl::string_view text) {
  std::string printable;
  AppendPrintable(text, text.size(), printable);
  return printable;
}

std::string Quote(absl::string_view text) {
  constexpr size_t kLongestQuote = 80;
  std::string quoted = "\"";
  const bool whole = AppendPrintable(text, kLongestQuote, quoted).empty();
  absl::StrAppend(&quoted, whole ? "\"" : "...\"");
  return quoted;
}

}  // namespace shoal
