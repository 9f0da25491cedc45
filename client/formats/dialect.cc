#include "client/formats/dialect.h"

#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"
#include "client/formats/digit_times.h"
#include "client/formats/format_detection.h"
#include "client/formats/headings.h"
#include "client/formats/list_sniffer.h"
#include "client/formats/time_sniffer.h"
#include "client/formats/wording.h"
#include "core/base/status_macros.h"
#include "core/base/text.h"

namespace shoal {
namespace {

// At least this many records are sampled, if the file has them.
constexpr int64_t kMinSniffedRecords = 4096;

// The flag that splits at `mark`.
std::string SplitFlag(absl::string_view mark) {
  return absl::StrCat("--split ", mark == "\n" ? "newline" : ShellWord(mark));
}

// Samples records until the formats of their times and weights are unambiguous.
class DialectSniffer {
 public:
  DialectSniffer(Dialect& dialect, const ReadOptions& options)
      : dialect_(dialect),
        options_(options),
        times_(dialect.times.options,
               dialect.format.layout.HeadingOf(Role::kTime)),
        weights_(dialect.format.points_are_usual) {}

  absl::Status Run(TextFile& file) {
    const Layout& layout = dialect_.format.layout;
    int64_t count = 0;
    const auto records = dialect_.format.open(
        file.Preview([&count] { return count > 0; }), IgnoreNote);
    RowSelector selector(options_.rules, layout);
    const bool wants_all = finds_factor() && layout[Role::kWeight];
    std::string scratch;
    for (int64_t selected = 0;
         selected < kMinSniffedRecords || times_.wants_more() ||
         weights_.wants_more() || wants_all;
         ++count) {
      const absl::StatusOr<const Record*> next = records->Next();
      if (file.paused()) break;
      SHOAL_ASSIGN_OR_RETURN(const Record* record, next);
      if (record == nullptr) break;
      if (record->defect.empty() && !selector.Selects(*record)) continue;
      ++selected;
      if (!record->defect.empty()) continue;
      for (auto& [role, sniffer] : lists_) {
        sniffer.Add(record->Field(layout, role));
      }
      sizes_.Add(record->Field(layout, Role::kWeight));
      const absl::string_view time = dialect_.TimeText(*record, scratch);
      times_.Add(time, record->line);
      if (options_.on_sampled_time) options_.on_sampled_time(time);
      if (!options_.decimal_mark) {
        weights_.Add(record->Field(layout, Role::kWeight));
      }
    }
    return absl::OkStatus();
  }

  // An error names no place.
  absl::Status Finish() {
    SHOAL_ASSIGN_OR_RETURN(dialect_.times, times_.Finish());
    SHOAL_ASSIGN_OR_RETURN(const DecimalMark mark, weights_.Finish());
    dialect_.decimal_mark = options_.decimal_mark.value_or(mark);
    JudgeTimes();
    JudgeWeights();
    for (const auto& [role, sniffer] : lists_) {
      dialect_.list_brackets += sniffer.brackets();
      if (options_.split.empty()) JudgeLists(role, sniffer);
    }
    return absl::OkStatus();
  }

  const TimeSniffer& times() const { return times_; }

 private:
  bool finds_factor() const {
    return options_.weight_factor && options_.weight_factor->automatic;
  }

  void JudgeTimes() {
    if (times_.mostly_rounded()) {
      dialect_.warnings["rounded"] =
          "times such as 1.70929E+12 have lost their last digits; export them "
          "in full";
    }
    if (times_.MayMisreadYears(dialect_.times)) {
      dialect_.warnings["years"] =
          "taking the times for seconds of 1970; if they are years, give "
          "--time-format %Y";
    }
    const Layout& layout = dialect_.format.layout;
    if (dialect_.times.years && FindHeading(layout.header, "month")) {
      dialect_.warnings["years"] =
          "the time is the year alone; to use the month too, join the parts of "
          "the date in one column";
    }
  }

  void JudgeWeights() {
    const auto summary = sizes_.Summarize(dialect_.decimal_mark);
    if (!summary) return;
    if (finds_factor()) dialect_.weight_factor = summary->factor;
    if (options_.weight_factor || !options_.graph_weights) return;
    if (const auto warning = summary->Warning(*options_.graph_weights)) {
      dialect_.warnings["unit"] = *warning;
    }
  }

  void JudgeLists(Role role, const ListSniffer& sniffer) {
    const absl::string_view name = kRoleNames[static_cast<size_t>(role)];
    const absl::string_view heading = dialect_.format.layout.HeadingOf(role);
    const std::string column =
        absl::StrCat("the column ", Quote(heading.empty() ? name : heading),
                     " looks like a list");
    const std::string topic(name);
    if (sniffer.lists_addresses()) {
      dialect_.lists_addresses = true;
      dialect_.warnings[topic] = absl::StrCat(
          column,
          " of addresses, so each address is a node; --split , does that in "
          "any file");
    } else if (role == Role::kMembers) {
      dialect_.list_mark = std::string(sniffer.LikelyMark());
      if (const auto [other, cell] = sniffer.OtherMark(dialect_.list_mark);
          !other.empty()) {
        dialect_.warnings[topic] = absl::StrCat(
            "taking the ", Quote(other), " in ", Quote(cell),
            " for part of a name; if it stands between names, give ",
            SplitFlag(other), ", or use one mark in all rows");
      }
    } else if (const auto [mark, cell] = sniffer.EvidentMark(); !mark.empty()) {
      dialect_.warnings[topic] = absl::StrCat(
          column, ", but ", Quote(cell), " is taken for one name; give ",
          SplitFlag(mark), " for a node each, or --columns ",
          heading.empty() ? "with members"
                          : ShellWord(absl::StrCat("members=", heading)),
          " if they meet each other");
    }
  }

  Dialect& dialect_;
  const ReadOptions& options_;
  TimeSniffer times_;
  DecimalMarkSniffer weights_;
  WeightSample sizes_;
  std::map<Role, ListSniffer> lists_ = {
      {Role::kSource, {}}, {Role::kTarget, {}}, {Role::kMembers, {}}};
};

std::string DescribeUntimed(const ReadOptions& options) {
  if (options.snapshots) return "a snapshot";
  return absl::StrCat("no times: its rows get ",
                      options.default_time ? FormatTime(*options.default_time)
                                           : "the time of their arrival");
}

// For a file without times: of a TTL that can do nothing, and of a column that
// may be the time after all.
void WarnOfNoTimes(const ReadOptions& options, Dialect& dialect) {
  const Layout& layout = dialect.format.layout;
  std::string advice = layout.time_doubt;
  const bool wants_none =
      options.columns && options.columns->Ignores(Role::kTime);
  for (size_t i = 0; i < layout.header.size() && advice.empty() && !wants_none;
       ++i) {
    const std::string& heading = layout.header[i];
    if (!layout.IsUsed(i) && (NamesPeriod(heading) || NamesTime(heading) ||
                              NamesDate(heading) || NamesEventTime(heading))) {
      advice = absl::StrCat(
          "if ", Quote(heading), " is the time, say so in --columns, as with ",
          ShellWord(absl::StrCat("time=", heading)), " (see --time-unit)");
    }
  }
  const ClockRules& rules = options.clock_rules;
  const bool has_ttl =
      options.expects_times && (rules.ttl != kForever || options.rules.ttl_by);
  if (has_ttl && !rules.follows_wall) {
    dialect.warnings["untimed"] = absl::StrCat(
        "the rows have no times, so the TTL has no effect among them: all get "
        "the same time",
        advice.empty() ? "" : "; ", advice);
  } else if (!layout.time_doubt.empty() || (has_ttl && !advice.empty())) {
    dialect.warnings["untimed"] =
        absl::StrCat("the rows get no times; ", advice);
  }
}

std::string DescribeNames(const Dialect& dialect, const ReadOptions& options) {
  std::string text;
  if (const auto& kinds =
          options.kinds ? options.kinds : dialect.format.kinds) {
    absl::StrAppend(&text, "; nodes named ", Printable(kinds->source),
                    ":ID and ", Printable(kinds->target), ":ID");
  }
  const std::string& mark =
      options.split.empty() ? dialect.list_mark : options.split;
  if (!mark.empty()) absl::StrAppend(&text, "; lists split at ", Quote(mark));
  return text;
}

}  // namespace

absl::string_view Dialect::TimeText(const Record& record,
                                    std::string& scratch) const {
  const absl::string_view time = record.Field(format.layout, Role::kTime);
  const absl::string_view rest = record.Field(format.layout, Role::kTimeOfDay);
  if (rest.empty()) return time;
  scratch = times.options.format.pattern.empty()
                ? JoinDayAndTime(time, rest)
                : absl::StrCat(time, " ", rest);
  return scratch;
}

absl::StatusOr<Dialect> SniffDialect(TextFile& file,
                                     const ReadOptions& options) {
  SHOAL_ASSIGN_OR_RETURN(RecordFormat format, DetectFormat(file, options));
  return SniffDialect(file, std::move(format), options);
}

absl::StatusOr<Dialect> SniffDialect(TextFile& file, RecordFormat format,
                                     const ReadOptions& options) {
  Dialect dialect = {.format = std::move(format),
                     .times = {.options = options.time}};
  if (dialect.format.zone) dialect.times.options.zone = *dialect.format.zone;
  Layout& layout = dialect.format.layout;
  if (options.snapshots) {
    for (const Role role : {Role::kTime, Role::kTimeOfDay, Role::kEnd}) {
      layout[role].reset();
    }
  }
  const bool timed = layout[Role::kTime].has_value();
  if (!timed && dialect.format.has_records && !options.untimed_advice.empty()) {
    return absl::InvalidArgumentError(
        absl::StrCat(file.name(), " has no times; ", options.untimed_advice));
  }

  DialectSniffer sniffer(dialect, options);
  SHOAL_RETURN_IF_ERROR(sniffer.Run(file));
  if (const absl::Status inferred = sniffer.Finish(); !inferred.ok()) {
    return absl::InvalidArgumentError(
        absl::StrCat(file.name(), ": ", inferred.message()));
  }
  if (!timed && dialect.format.has_records && !options.snapshots) {
    WarnOfNoTimes(options, dialect);
  }

  dialect.description = absl::StrCat(
      dialect.format.kind, " in ", file.encoding(), "; ",
      dialect.format.columns, DescribeNames(dialect, options),
      dialect.decimal_mark == DecimalMark::kComma ? "; decimal commas; " : "; ",
      timed ? sniffer.times().Explain(dialect.times)
            : DescribeUntimed(options));
  dialect.example = sniffer.times().ShowExample(dialect.times);
  if (options.on_dialect) options.on_dialect(dialect);
  return dialect;
}

}  // namespace shoal
