#include "client/formats/reading.h"

#include <utility>

#include "absl/strings/str_cat.h"
#include "client/formats/digit_times.h"
#include "client/formats/gexf_format.h"
#include "client/formats/json_format.h"
#include "client/formats/table_format.h"
#include "client/formats/time_survey.h"
#include "core/base/status_macros.h"

namespace shoal {
namespace {

// So many records are surveyed at least, if the file has them.
constexpr int64_t kSurveyRecords = 4096;

absl::StatusOr<RecordFormat> DetectFormat(TextFile& file,
                                          const ReadOptions& options) {
  bool noted_wait = false;
  for (size_t seen = 0; seen < kMaxLineBytes;) {
    SHOAL_ASSIGN_OR_RETURN(const TextFile::Head head, file.ReadHead(seen));
    if (IsXml(head.text)) {
      return ReadGexf(*file.Preview(nullptr), file.name(), options);
    }
    const absl::string_view lines = head.WholeLines();
    absl::StatusOr<RecordFormat> format =
        IsJson(lines) ? DetectJson(lines, file.name(), options)
                      : DetectTable(lines, file.name(), options);
    if (!format.ok() || head.is_all) return format;
    const bool waits = format->ends_are_tentative && file.live();
    if (format->is_tentative && file.live() && !waits) {
      options.note(absl::StrCat(file.name(),
                                ": warning: taking small numbers for times "
                                "after few rows; if they are weights, give "
                                "--columns source,target,weight"));
    }
    if (format->has_records && !waits) return format;
    if (waits && !std::exchange(noted_wait, true)) {
      options.note(absl::StrCat("waiting for more of ", file.name(),
                                " to show which column holds times; --columns "
                                "source,target,time settles that"));
    }
    seen = head.text.size();
  }
  return absl::InvalidArgumentError(absl::StrCat(
      file.name(), " has no whole row in its first ", kMaxLineBytes, " bytes"));
}

// Looks through the records until their times and weights have one meaning.
class Survey {
 public:
  Survey(Reading& reading, const ReadOptions& options)
      : reading_(reading),
        options_(options),
        times_(options.time, reading.format.layout.HeadingOf(Role::kTime)),
        weights_(reading.format.points_are_usual) {}

  absl::Status Run(TextFile& file) {
    const Layout& layout = reading_.format.layout;
    int64_t count = 0;
    const auto records = reading_.format.open(
        file.Preview([&count] { return count > 0; }), IgnoreNote);
    std::string scratch;
    for (;
         count < kSurveyRecords || times_.wants_more() || weights_.wants_more();
         ++count) {
      const absl::StatusOr<const Record*> next = records->Next();
      if (file.paused()) break;
      SHOAL_ASSIGN_OR_RETURN(const Record* record, next);
      if (record == nullptr) break;
      if (!record->defect.empty()) continue;
      times_.Add(reading_.TimeText(*record, scratch), record->line);
      if (!options_.decimal_mark) {
        weights_.Add(record->Field(layout, Role::kWeight));
      }
    }
    return absl::OkStatus();
  }

  // An error names no place.
  absl::Status Conclude() {
    SHOAL_ASSIGN_OR_RETURN(reading_.times, times_.Conclude());
    SHOAL_ASSIGN_OR_RETURN(const DecimalMark mark, weights_.Conclude());
    reading_.decimal_mark = options_.decimal_mark.value_or(mark);
    return absl::OkStatus();
  }

  const TimeSurvey& times() const { return times_; }

 private:
  Reading& reading_;
  const ReadOptions& options_;
  TimeSurvey times_;
  WeightSurvey weights_;
};

std::string DescribeUntimed(const ReadOptions& options) {
  if (options.snapshots) return "a snapshot";
  return absl::StrCat("no times: its rows get ",
                      options.default_time ? FormatTime(*options.default_time)
                                           : "the time of their arrival");
}

}  // namespace

absl::string_view Reading::TimeText(const Record& record,
                                    std::string& scratch) const {
  const absl::string_view time = record.Field(format.layout, Role::kTime);
  const absl::string_view rest = record.Field(format.layout, Role::kTimeOfDay);
  if (rest.empty()) return time;
  scratch = times.options.format.pattern.empty()
                ? JoinDayAndClock(time, rest)
                : absl::StrCat(time, " ", rest);
  return scratch;
}

absl::StatusOr<Reading> ChooseReading(TextFile& file,
                                      const ReadOptions& options) {
  Reading reading = {.times = {.options = options.time}};
  SHOAL_ASSIGN_OR_RETURN(reading.format, DetectFormat(file, options));
  Layout& layout = reading.format.layout;
  if (options.snapshots) {
    for (const Role role : {Role::kTime, Role::kTimeOfDay, Role::kEnd}) {
      layout[role].reset();
    }
  }
  const bool timed = layout[Role::kTime].has_value();
  if (!timed && reading.format.has_records && !options.untimed_advice.empty()) {
    return absl::InvalidArgumentError(
        absl::StrCat(file.name(), " has no times; ", options.untimed_advice));
  }

  Survey survey(reading, options);
  SHOAL_RETURN_IF_ERROR(survey.Run(file));
  if (const absl::Status settled = survey.Conclude(); !settled.ok()) {
    return absl::InvalidArgumentError(
        absl::StrCat(file.name(), ": ", settled.message()));
  }
  if (survey.times().mostly_rounded()) {
    options.note(absl::StrCat(file.name(),
                              ": warning: times such as 1.70929E+12 have lost "
                              "their last digits; export them in full"));
  }

  reading.description = absl::StrCat(
      reading.format.kind, " in ", file.encoding(), "; ",
      reading.format.columns,
      reading.decimal_mark == DecimalMark::kComma ? "; decimal commas; " : "; ",
      timed ? survey.times().Explain(reading.times) : DescribeUntimed(options));
  reading.example = survey.times().ShowExample(reading.times);
  return reading;
}

}  // namespace shoal
