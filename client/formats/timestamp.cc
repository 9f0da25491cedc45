#include "client/formats/timestamp.h"

#include <algorithm>
#include <chrono>
#include <cstdint>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "core/base/text.h"

namespace shoal {
namespace {

using std::chrono::hours;
using std::chrono::minutes;
using std::chrono::seconds;

// Takes pieces off the front of a text. Once one is missing, it stays failed.
// absl::ParseTime is several times slower, and takes words for times.
class Scanner {
 public:
  explicit Scanner(absl::string_view text) : rest_(text) {}

  bool at_end() const { return rest_.empty(); }
  bool matched() const { return ok_ && at_end(); }

  // Takes the next character if it is one of `choices`.
  bool Accept(absl::string_view choices) {
    if (at_end() || std::ranges::count(choices, rest_.front()) == 0) {
      return false;
    }
    rest_.remove_prefix(1);
    return true;
  }

  void Expect(absl::string_view choices) { Require(Accept(choices)); }
  void Require(bool condition) { ok_ = ok_ && condition; }

  // A number with from `fewest` to `most` digits.
  int64_t Number(size_t fewest, size_t most) {
    int64_t value = 0;
    size_t digits = 0;
    for (; digits < most && AtDigit(); ++digits) value = 10 * value + Digit();
    Require(digits >= fewest);
    return value;
  }

  int64_t TwoDigits(int64_t greatest) {
    const int64_t value = Number(2, 2);
    Require(value <= greatest);
    return value;
  }

  // A point and the fraction of a second after it, if they are next.
  Duration Fraction() {
    if (!Accept(".")) return Duration::zero();
    Require(AtDigit());
    int64_t micros = 0;
    for (int64_t place = 100'000; AtDigit(); place /= 10) {
      micros += place * Digit();
    }
    return Duration(micros);
  }

 private:
  bool AtDigit() const {
    return !at_end() && absl::ascii_isdigit(rest_.front());
  }

  int Digit() {
    const int digit = rest_.front() - '0';
    rest_.remove_prefix(1);
    return digit;
  }

  absl::string_view rest_;
  bool ok_ = true;
};

Timestamp ScanNumber(Scanner& in) {
  constexpr size_t kMostDigits = 12;  // The year 9999 has as many.
  const bool negative = in.Accept("-");
  Duration since_epoch = seconds(in.Number(1, kMostDigits));
  since_epoch += in.Fraction();
  return {Time(negative ? -since_epoch : since_epoch)};
}

Time ScanDate(Scanner& in) {
  const std::chrono::year year(in.Number(4, 4));
  in.Expect("-");
  const std::chrono::month month(in.Number(2, 2));
  in.Expect("-");
  const std::chrono::day day(in.Number(2, 2));
  in.Require((year / month / day).ok());
  return std::chrono::sys_days(year / month / day);
}

Duration ScanTimeOfDay(Scanner& in) {
  Duration time = hours(in.TwoDigits(23));
  in.Expect(":");
  time += minutes(in.TwoDigits(59));
  if (in.Accept(":")) {
    time += seconds(in.TwoDigits(60));  // There are leap seconds.
    time += in.Fraction();
  }
  return time;
}

Duration ScanZoneOffset(Scanner& in) {
  if (in.Accept("Zz")) return Duration::zero();
  const bool west = in.Accept("-");
  if (!west) in.Expect("+");
  Duration offset = hours(in.TwoDigits(23));
  if (in.Accept(":") || !in.at_end()) offset += minutes(in.TwoDigits(59));
  return west ? -offset : offset;
}

Timestamp ScanCalendarTime(Scanner& in) {
  Time time = ScanDate(in);
  if (in.at_end()) return {time, Timestamp::Form::kDate};
  in.Expect("Tt ");
  time += ScanTimeOfDay(in);
  if (in.at_end()) return {time, Timestamp::Form::kZoneless};
  return {time - ScanZoneOffset(in), Timestamp::Form::kZoned};
}

}  // namespace

std::optional<Timestamp> ReadTimestamp(absl::string_view text) {
  Scanner in(text);
  const bool calendar = text.size() > 4 && text[4] == '-';
  const Timestamp timestamp = calendar ? ScanCalendarTime(in) : ScanNumber(in);
  if (!in.matched()) return std::nullopt;
  return timestamp;
}

absl::StatusOr<Time> ParseTime(absl::string_view text) {
  if (const auto timestamp = ReadTimestamp(text)) return timestamp->time;
  return absl::InvalidArgumentError(
      absl::StrCat("the time ", Quote(text),
                   " is neither Unix seconds nor RFC 3339, as in 1700000000 or "
                   "2023-11-14T22:13:20Z",
                   UnitHint(text)));
}

absl::string_view UnitHint(absl::string_view text) {
  const auto digits =
      std::ranges::find_if_not(text, absl::ascii_isdigit) - text.begin();
  if (digits >= 18) return "; if it counts nanoseconds, convert it to seconds";
  if (digits >= 15) return "; if it counts microseconds, convert it to seconds";
  if (digits >= 11) return "; if it counts milliseconds, convert it to seconds";
  return "";
}

Time Now() {
  return std::chrono::floor<Duration>(std::chrono::system_clock::now());
}

}  // namespace shoal
