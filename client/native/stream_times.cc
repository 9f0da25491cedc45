#include "client/native/stream_times.h"

#include <algorithm>
#include <array>
#include <utility>
#include <variant>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "client/formats/dialect.h"
#include "client/formats/headings.h"
#include "client/formats/line_reader.h"
#include "client/formats/time_sniffer.h"
#include "client/formats/typed_times.h"
#include "core/base/interrupt.h"
#include "core/base/status_macros.h"

namespace shoal::native {
namespace {

bool HasZone(absl::string_view pattern) {
  return std::ranges::any_of(
      std::to_array<absl::string_view>({"%z", "%Ez", "%E*z"}),
      [pattern](absl::string_view zone) {
        return absl::StrContains(pattern, zone);
      });
}

bool CountAlike(const TimeDialect& one, const TimeDialect& other) {
  return one.options.unit == other.options.unit && one.years == other.years &&
         one.compact_dates == other.compact_dates;
}

// Numbers that stand for local dates are naive times.
TimeKinds KindsUnder(const TimeDialect& dialect, TimeKinds kinds) {
  const bool local = dialect.years || dialect.compact_dates ||
                     dialect.options.unit == TimeUnit::kSpreadsheet;
  kinds.naive = kinds.naive || (kinds.numbers && local);
  return kinds;
}

// Unset unless `heading` names a unit, as time_ms and year do.
std::optional<TimeDialect> DialectNamedBy(absl::string_view heading,
                                          absl::TimeZone zone) {
  TimeSniffer sniffer({.zone = zone}, heading);
  sniffer.Add("2000", 1);  // It may be a year, or a count of anything.
  absl::StatusOr<TimeDialect> dialect = sniffer.Finish();
  if (!dialect.ok() || dialect->unit_is_inferred) return std::nullopt;
  return *std::move(dialect);
}

absl::Status InTable(const MemoryTable& table, const absl::Status& status) {
  if (status.ok()) return status;
  return absl::InvalidArgumentError(
      absl::StrCat(table.name, ": ", status.message()));
}

}  // namespace

void TimeKinds::Add(absl::string_view text, const TimeFormat& format) {
  if (text.empty()) return;
  if (!format.pattern.empty() && !absl::ConsumePrefix(&text, kTypedTimeMark)) {
    if (absl::StrContains(format.pattern, "%s")) return;
    (HasZone(format.pattern) ? zoned : naive) = true;
  } else if (ScanNumber(text)) {
    numbers = true;
  } else if (const std::optional<ScannedDate> date = ScanDate(text)) {
    (date->zone_offset ? zoned : naive) = true;
  }
}

absl::StatusOr<Input> StreamTimes::Load(const Source& source,
                                        ReadOptions options, Part part) {
  if (order()) options.time.format.order = order();
  StreamTimes learnt = *this;
  TimeKinds sampled;  // From the present file.
  // No source is a live pipe, so the Input never calls these later.
  options.on_sampled_time =
      [&sampled, format = options.time.format](absl::string_view text) {
        sampled.Add(text, format);
      };
  options.on_dialect = [&](const Dialect& dialect) {
    learnt.Learn(dialect, std::exchange(sampled, {}));
  };
  options.requires_changes = part == Part::kWhole;
  const auto* table = std::get_if<MemoryTable>(&source);
  absl::StatusOr<Input> input =
      table != nullptr ? Input::FromTable(*table, std::move(options))
                       : Input::Load(std::get<std::vector<std::string>>(source),
                                     std::move(options));
  if (input.ok()) *this = std::move(learnt);
  return input;
}

absl::StatusOr<std::vector<Time>> StreamTimes::Read(const MemoryTable& table,
                                                    size_t column,
                                                    TimeOptions options,
                                                    Zones zones) const {
  if (order()) options.format.order = order();
  TextCells cells = table.read({column, 0, table.row_count});
  if (!options.format.pattern.empty()) cells = MarkTypedTimes(cells);
  const auto counting = NumberDialect(table.header[column], options);
  const auto is_counted = [&counting](absl::string_view text) {
    return (!counting.ok() || counting->has_value()) && ScanNumber(text);
  };

  // What the stream has not shown is left to the column itself.
  TimeSniffer sniffer(options, table.header[column]);
  TimeKinds kinds;
  for (size_t row = 0; row < cells.size(); ++row) {
    PollInterrupt();
    if (cells.TypeOf(row) == CellType::kDuration) {
      return ErrorAt(table.name, row + 1, DurationDefect(Role::kTime));
    }
    if (is_counted(cells[row])) {
      SHOAL_RETURN_IF_ERROR(InTable(table, counting.status()));
      kinds.numbers = true;
    } else {
      sniffer.Add(cells[row], row + 1);
      kinds.Add(cells[row], options.format);
    }
  }
  absl::StatusOr<TimeDialect> own = sniffer.Finish();
  SHOAL_RETURN_IF_ERROR(InTable(table, own.status()));
  // Against a stream of dates, a small number has no evident unit.
  if (own->unit_is_inferred && (kinds_.zoned || kinds_.naive)) {
    own->unit_is_inferred = false;
    own->mostly_dates = true;
  }
  const TimeDialect numeric = counting.value_or(std::nullopt).value_or(*own);
  if (zones == Zones::kMustAgree) {
    SHOAL_RETURN_IF_ERROR(
        InTable(table, CheckZones(KindsUnder(numeric, kinds))));
  }

  TimeReader numbers(numeric);
  TimeReader others(*own);
  std::vector<Time> times;
  for (size_t row = 0; row < cells.size(); ++row) {
    PollInterrupt();
    const absl::StatusOr<Time> time =
        (is_counted(cells[row]) ? numbers : others).Read(cells[row]);
    if (!time.ok())
      return ErrorAt(table.name, row + 1, time.status().message());
    times.push_back(*time);
  }
  return times;
}

void StreamTimes::Learn(const Dialect& dialect, TimeKinds sampled) {
  const TimeDialect& spelling = dialect.times;
  TimeKinds seen = KindsUnder(spelling, sampled);
  if (dialect.format.zone && std::exchange(seen.naive, false)) {
    seen.zoned = true;
  }
  kinds_ = {.zoned = kinds_.zoned || seen.zoned,
            .naive = kinds_.naive || seen.naive,
            .numbers = kinds_.numbers || seen.numbers};

  const absl::string_view heading =
      dialect.format.layout.HeadingOf(Role::kTime);
  if (!heading.empty()) heading_ = std::string(heading);
  if (const auto shown = spelling.options.format.order) orders_.insert(*shown);
  const auto is_alike = [&spelling](const TimeDialect& known) {
    return CountAlike(known, spelling);
  };
  if (seen.numbers && !spelling.mostly_dates &&
      std::ranges::none_of(number_dialects_, is_alike)) {
    number_dialects_.push_back(spelling);
  }
}

std::optional<DateOrder> StreamTimes::order() const {
  if (orders_.size() != 1) return std::nullopt;
  return *orders_.begin();
}

absl::StatusOr<std::optional<TimeDialect>> StreamTimes::NumberDialect(
    absl::string_view heading, const TimeOptions& options) const {
  if (HeadingKey(heading) != HeadingKey(heading_) ||
      number_dialects_.size() > 1) {
    if (auto named = DialectNamedBy(heading, options.zone)) return named;
  }
  if (number_dialects_.size() > 1) {
    return absl::InvalidArgumentError(
        "the stream's times count in several units, so a number is ambiguous; "
        "give datetimes");
  }
  if (!number_dialects_.empty()) return std::optional(number_dialects_.front());
  const bool is_open = !options.unit && options.format.pattern.empty();
  return is_open ? DialectNamedBy(heading_, options.zone) : std::nullopt;
}

absl::Status StreamTimes::CheckZones(const TimeKinds& asked) const {
  const bool lacks_zone = asked.naive && kinds_.zoned;
  if (!lacks_zone && !(asked.zoned && kinds_.naive)) return absl::OkStatus();
  return absl::InvalidArgumentError(absl::StrCat(
      lacks_zone ? "its times have no zone, but the stream's have one"
                 : "its times have a zone, but the stream's have none",
      "; give --timezone for the naive ones"));
}

}  // namespace shoal::native
