#include "client/formats/text_decoder.h"

#include <uchardet/uchardet.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdint>
#include <set>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
#include "client/formats/other_formats.h"
#include "core/base/bytewise.h"
#include "core/base/status_macros.h"
#include "core/base/text.h"

namespace shoal {
namespace {

constexpr size_t kChunkBytes = size_t{64} << 10;
constexpr size_t kNone = absl::string_view::npos;

struct Signature {
  absl::string_view bytes;
  const char* meaning;
};

constexpr auto kByteOrderMarks = std::to_array<Signature>({
    {"\xef\xbb\xbf", "UTF-8"},
    {{"\xff\xfe\0\0", 4}, "UTF-32LE"},
    {{"\0\0\xfe\xff", 4}, "UTF-32BE"},
    {"\xff\xfe", "UTF-16LE"},
    {"\xfe\xff", "UTF-16BE"},
});

// Files that are detected as these are far more often in Windows-1252.
constexpr auto kRareLatinPages = std::to_array<absl::string_view>(
    {"ISO-8859-1", "ISO-8859-3", "ISO-8859-4", "ISO-8859-10", "ISO-8859-15",
     "ISO-8859-16", "IBM852", "MAC-CENTRALEUROPE", "VISCII", "WINDOWS-1258"});
constexpr auto kOtherLatinPages =
    std::to_array<absl::string_view>({"ISO-8859-2", "ISO-8859-9", "ISO-8859-13",
                                      "WINDOWS-1250", "WINDOWS-1257"});

const char* Recognize(std::span<const Signature> signatures,
                      absl::string_view start) {
  for (const auto& [bytes, meaning] : signatures) {
    if (absl::StartsWith(start, bytes)) return meaning;
  }
  return nullptr;
}

bool IsAscii(char c) { return static_cast<uint8_t>(c) < 0x80; }

std::optional<iconv_t> OpenConverter(const std::string& encoding) {
  iconv_t converter = iconv_open("UTF-8", encoding.c_str());
  if (reinterpret_cast<intptr_t>(converter) == -1) return std::nullopt;
  return converter;
}

// What the first bytes say of a text without a byte-order mark, if anything.
std::string EvidentEncoding(absl::string_view start) {
  if (start.size() >= 4) {
    if (start[0] != 0 && start[1] == 0 && start[3] == 0) return "UTF-16LE";
    if (start[0] == 0 && start[1] != 0 && start[2] == 0) return "UTF-16BE";
  }
  if (!absl::StartsWith(start, "<?xml")) return "";
  start = start.substr(0, start.find('>'));
  const size_t key = start.find("encoding=");
  if (key == kNone) return "";
  const std::vector<std::string> parts =
      absl::StrSplit(start.substr(key), absl::ByAnyChar("\"'"));
  // A declaration that can be read as ASCII is not in UTF-16, whatever it says.
  if (parts.size() < 3 || absl::StartsWithIgnoreCase(parts[1], "UTF"))
    return "";
  return parts[1];
}

// Whether most runs of bytes beyond ASCII are well-formed. A few stray bytes do
// not make a code page of UTF-8.
bool IsMostlyUtf8(absl::string_view text) {
  int64_t balance = 0;
  const char* next = text.begin();
  while ((next = std::find_if_not(next, text.end(), IsAscii)) != text.end()) {
    const char* end = std::find_if(next, text.end(), IsAscii);
    balance += IsValidUtf8(absl::string_view(next, end - next)) ? 1 : -1;
    next = end;
  }
  return balance >= 0;
}

// Empty if it cannot be detected.
std::string DetectCodePage(absl::string_view text) {
  const std::unique_ptr<uchardet, decltype(&uchardet_delete)> detector(
      uchardet_new(), uchardet_delete);
  // Numbers and names in ASCII would only dilute the sample.
  std::set<absl::string_view> fields;
  for (const absl::string_view field :
       absl::StrSplit(text, absl::ByAnyChar("\r\n\t,;\""))) {
    if (!IsAllAscii(field)) fields.insert(field);
  }
  const std::string evidence = absl::StrJoin(fields, " ");
  uchardet_handle_data(detector.get(), evidence.data(), evidence.size());
  uchardet_data_end(detector.get());
  const std::string name = uchardet_get_charset(detector.get());
  // A few names fit almost any Latin page, and then the commonest is the best
  // bet.
  constexpr size_t kFieldsToTrust = 10;
  if (std::ranges::count(kRareLatinPages, name) > 0 ||
      (fields.size() < kFieldsToTrust &&
       std::ranges::count(kOtherLatinPages, name) > 0)) {
    return "WINDOWS-1252";
  }
  // Files that are detected as this mostly come from Windows, which adds to it.
  if (name == "SHIFT_JIS") return "CP932";
  return name == "UTF-8" || name == "ASCII" ? "" : name;
}

}  // namespace

absl::StatusOr<std::string> ParseEncoding(absl::string_view name) {
  const std::string upper = absl::AsciiStrToUpper(name);
  // After a slash, iconv takes options such as one to drop what is invalid.
  if (!upper.empty() && !absl::StrContains(upper, '/')) {
    if (const std::optional<iconv_t> converter = OpenConverter(upper)) {
      iconv_close(*converter);
      return upper;
    }
  }
  return absl::InvalidArgumentError(absl::StrCat(
      "the encoding ", Quote(name), " is unknown; 'iconv -l' lists them"));
}

TextDecoder::TextDecoder(std::unique_ptr<ByteSource> bytes, std::string name,
                         Options options)
    : bytes_(std::move(bytes)),
      name_(std::move(name)),
      options_(std::move(options)) {}

TextDecoder::~TextDecoder() {
  if (converter_) iconv_close(*converter_);
}

absl::StatusOr<size_t> TextDecoder::Read(std::span<char> out) {
  while (decoded_.empty() && state_ != State::kAtEnd) {
    SHOAL_RETURN_IF_ERROR(Advance());
  }
  const size_t count = decoded_.copy(out.data(), out.size());
  decoded_.erase(0, count);
  return count;
}

absl::Status TextDecoder::Advance() {
  if (state_ == State::kAtStart) return Start();
  if (state_ == State::kConverting) return Convert();
  if (raw_.empty()) {
    if (!all_read_) return ReadMore();
    state_ = State::kAtEnd;
    return absl::OkStatus();
  }
  if (state_ == State::kAscii) return PassAscii();
  decoded_.swap(raw_);
  return absl::OkStatus();
}

absl::Status TextDecoder::ReadMore() {
  const size_t kept = raw_.size();
  raw_.resize(kept + kChunkBytes);
  const absl::StatusOr<size_t> count =
      bytes_->Read(std::span(raw_).subspan(kept));
  raw_.resize(kept + count.value_or(0));
  all_read_ = count.ok() && *count == 0;
  return count.status();
}

absl::Status TextDecoder::Start() {
  constexpr size_t kLongestMark = 4;
  if (raw_.size() < kLongestMark && !all_read_) return ReadMore();
  SHOAL_RETURN_IF_ERROR(RefuseOtherBinary(raw_, name_));
  if (const char* marked = Recognize(kByteOrderMarks, raw_)) return Use(marked);
  if (!options_.encoding.empty()) return Use(options_.encoding);
  const std::string evident = EvidentEncoding(raw_);
  if (!evident.empty()) return Use(evident);
  state_ = State::kAscii;
  return absl::OkStatus();
}

absl::Status TextDecoder::PassAscii() {
  if (IsAllAscii(raw_)) {
    decoded_.swap(raw_);
    return absl::OkStatus();
  }
  const auto other = std::ranges::find_if_not(raw_, IsAscii);
  const size_t line_end = raw_.find_last_of("\r\n", other - raw_.begin());
  if (line_end != kNone) {
    decoded_ = raw_.substr(0, line_end + 1);
    raw_.erase(0, line_end + 1);
    return absl::OkStatus();
  }
  const bool enough = all_read_ || raw_.size() >= 4 * kChunkBytes ||
                      (options_.live && raw_.find_first_of("\r\n") != kNone);
  return enough ? Detect() : ReadMore();
}

absl::Status TextDecoder::Detect() {
  absl::string_view evidence = raw_;
  // The last character may be incomplete.
  if (!all_read_) evidence = evidence.substr(0, evidence.find_last_of("\r\n"));
  if (IsMostlyUtf8(evidence)) return Use("UTF-8");

  const std::string code_page = DetectCodePage(evidence);
  if (code_page.empty() || !Use(code_page).ok()) {
    return absl::InvalidArgumentError(
        absl::StrCat(name_, " is not UTF-8, and its code page is unclear from ",
                     Quote(evidence.substr(0, evidence.find_first_of("\r\n"))),
                     "; name it, as in --encoding windows-1252"));
  }
  SHOAL_RETURN_IF_ERROR(Convert());
  options_.note(
      absl::StrCat(name_, ": warning: this is not UTF-8; it looks like ",
                   code_page, ", which gives ",
                   Quote(decoded_.substr(0, decoded_.find_first_of("\r\n"))),
                   " (--encoding changes that)"));
  return absl::OkStatus();
}

absl::Status TextDecoder::Use(const std::string& encoding) {
  if (encoding == "UTF-8") {
    state_ = State::kUtf8;
    return absl::OkStatus();
  }
  const absl::StatusOr<std::string> known = ParseEncoding(encoding);
  if (known.ok()) converter_ = OpenConverter(*known);
  if (!converter_) {
    return absl::InvalidArgumentError(
        absl::StrCat(name_, ": cannot read the encoding ", Quote(encoding),
                     "; name another with --encoding"));
  }
  encoding_ = *known;
  state_ = State::kConverting;
  return absl::OkStatus();
}

absl::Status TextDecoder::Convert() {
  decoded_.resize(kChunkBytes);
  char* in = raw_.data();
  size_t in_left = raw_.size();
  char* out = decoded_.data();
  size_t out_left = decoded_.size();
  // Without input, iconv flushes a letter that was waiting for its accent.
  const bool finished = all_read_ && raw_.empty();
  const bool invalid = iconv(*converter_, finished ? nullptr : &in, &in_left,
                             &out, &out_left) == SIZE_MAX &&
                       errno == EILSEQ;
  decoded_.resize(decoded_.size() - out_left);
  const size_t used = raw_.size() - in_left;
  raw_.erase(0, used);

  if (finished) state_ = State::kAtEnd;
  if (invalid) {
    decoded_ += '\xff';
    const size_t unit = absl::StartsWith(encoding_, "UTF-32")   ? 4
                        : absl::StartsWith(encoding_, "UTF-16") ? 2
                                                                : 1;
    raw_.erase(0, unit);
  }
  if (finished || invalid || used > 0) return absl::OkStatus();
  if (!all_read_) return ReadMore();
  return absl::DataLossError(
      absl::StrCat(name_, ": the ", encoding_, " text is cut short"));
}

}  // namespace shoal
