#include "client/formats/change_reader.h"

#include <chrono>
#include <utility>

#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "client/formats/timestamp.h"
#include "core/base/status_macros.h"
#include "core/base/text.h"

namespace shoal {
namespace {

absl::Status WithRemark(const absl::Status& error, absl::string_view remark) {
  return absl::InvalidArgumentError(absl::StrCat(error.message(), remark));
}

// As 20240301, which is also a number of seconds.
bool LooksLikeCompactDate(absl::string_view text) {
  int number = 0;
  if (text.size() != 8 || !absl::SimpleAtoi(text, &number)) return false;
  const int year = number / 10000;
  return year >= 1900 && year <= 2100 &&
         (std::chrono::year(year) / (number / 100 % 100) / (number % 100)).ok();
}

}  // namespace

ChangeReader::ChangeReader(LineReader lines, const ReadOptions& options)
    : rows_(std::move(lines)),
      options_(options),
      rules_{
          .time_required = false, .now = Now(), .max_skew = options.max_skew} {}

absl::StatusOr<bool> ChangeReader::Next() {
  SHOAL_ASSIGN_OR_RETURN(const bool more, rows_.Next());
  if (!more) return false;
  const bool first = !layout_;
  if (first) {
    SHOAL_RETURN_IF_ERROR(ChooseLayout());
    if (layout_->has_header()) return Next();
  }
  const absl::Status parsed = ParseRow(rows_.fields());
  if (parsed.ok()) return true;
  return rows_.Error(
      absl::StrCat(parsed.message(),
                   first ? " (if this line is a title, start it with #)" : ""));
}

absl::Status ChangeReader::ChooseLayout() {
  const Fields row = rows_.fields();
  const absl::StatusOr<Layout> layout = Layout::Of(row, options_.columns);
  if (!layout.ok()) return rows_.Error(layout.status().message());
  layout_ = *layout;

  const bool timed = layout_->position(Role::kTime).has_value();
  if (layout_->assumed()) {
    options_.note(absl::StrCat(
        rows_.name(), " has no header: reading it as source,target",
        timed ? ",time" : "", ", starting with ", Quote(row[0]), " and ",
        Quote(row[1]), " (--columns changes that)"));
  }
  const bool by_position =
      options_.columns && options_.columns->used.front().header.empty();
  if (by_position && layout_->has_header()) {
    options_.note(absl::StrCat(rows_.name(),
                               ": skipping the row that starts with ",
                               Quote(row[0]), " as a header"));
  }
  if (!timed && !options_.untimed_advice.empty()) {
    return absl::InvalidArgumentError(
        absl::StrCat(rows_.name(), " has no times; ", options_.untimed_advice));
  }
  if (!timed) {
    options_.note(absl::StrCat(rows_.name(), " has no times: its rows get ",
                               options_.default_time
                                   ? FormatTime(*options_.default_time)
                                   : "the time of their arrival"));
  }
  return absl::OkStatus();
}

absl::Status ChangeReader::ParseRow(Fields row) {
  SHOAL_RETURN_IF_ERROR(layout_->CheckWidth(row));
  change_ = {.source = Field(row, Role::kSource),
             .target = Field(row, Role::kTarget),
             .time = options_.default_time};
  if (const std::optional<size_t> position = layout_->position(Role::kTime)) {
    SHOAL_RETURN_IF_ERROR(ParseTimeField(row, *position));
    if (layout_->assumed()) time_column_.Add(row);
  }
  SHOAL_RETURN_IF_ERROR(ParseOptionalFields(row));

  // A pipe may stay open for days.
  if (change_.time > rules_.now) rules_.now = Now();
  absl::Status valid = ValidateChange(change_, rules_);
  if (valid.ok() || !change_.time ||
      valid != ValidateTime(*change_.time, rules_)) {
    return valid;
  }
  return WithRemark(valid, UnitHint(Field(row, Role::kTime)));
}

absl::Status ChangeReader::ParseTimeField(Fields row, size_t position) {
  const std::optional<Timestamp> timestamp = ReadTimestamp(row[position]);
  if (!timestamp) {
    return WithRemark(
        ParseTime(row[position]).status(),
        layout_->assumed() ? "; if the columns differ, give --columns" : "");
  }
  using Form = Timestamp::Form;
  if (timestamp->form == Form::kDate && rows_.blank_separated() &&
      position + 1 < row.size() && absl::StrContains(row[position + 1], ':')) {
    return absl::InvalidArgumentError(
        "a blank parts the date from the time of day; join them with a T");
  }
  if (timestamp->form == Form::kDate || timestamp->form == Form::kZoneless) {
    NoteOnce(noted_zone_, " has times without a zone: reading them as UTC");
  }
  if (all_compact_dates_.value_or(true)) {
    all_compact_dates_ = LooksLikeCompactDate(row[position]);
  }
  change_.time = timestamp->time;
  return absl::OkStatus();
}

absl::Status ChangeReader::ParseOptionalFields(Fields row) {
  const absl::string_view weight = Field(row, Role::kWeight);
  if (!weight.empty() && !absl::SimpleAtod(weight, &change_.weight)) {
    return absl::InvalidArgumentError(
        absl::StrCat("the weight ", Quote(weight), " is not a number"));
  }
  if (const absl::string_view ttl = Field(row, Role::kTtl); !ttl.empty()) {
    SHOAL_ASSIGN_OR_RETURN(change_.ttl, ParseDuration(ttl));
  }
  const absl::string_view action = Field(row, Role::kAction);
  if (action == "-") {
    change_.action =
        change_.target.empty() ? Action::kRemoveNode : Action::kRemoveEdge;
  } else if (!action.empty() && action != "+") {
    return absl::InvalidArgumentError(
        absl::StrCat("the action ", Quote(action),
                     " is neither + nor -; to ignore the column, leave it out "
                     "of --columns"));
  }
  return absl::OkStatus();
}

absl::string_view ChangeReader::Field(Fields row, Role role) const {
  const std::optional<size_t> position = layout_->position(role);
  return position ? row[*position] : absl::string_view();
}

absl::Status ChangeReader::Review() {
  if (time_column_.FirstColumnFitsBetter()) {
    return absl::InvalidArgumentError(absl::StrCat(
        rows_.name(),
        ": the first column looks more like times than the third; say which "
        "it is with --columns time,source,target or --columns "
        "source,target,time"));
  }
  if (all_compact_dates_.value_or(false)) {
    NoteOnce(noted_small_times_,
             ": warning: the times look like dates such as 20240301, but are "
             "read as seconds from 1970; write dates as 2024-03-01");
  }
  if (time_column_.ThirdColumnIsSmall()) {
    NoteOnce(noted_small_times_,
             ": warning: the third column gives times around 1970; if it holds "
             "names or weights, give --columns time,source,target or --columns "
             "source,target,weight");
  }
  if (const std::optional<int64_t> line = rows_.doubtful_comment()) {
    NoteOnce(noted_comment_,
             absl::StrCat(":", *line,
                          ": warning: skipping this line as a comment, and any "
                          "like it; put quotes around a name that starts with "
                          "# or %"));
  }
  return absl::OkStatus();
}

void ChangeReader::NoteOnce(bool& noted, absl::string_view text) const {
  if (!std::exchange(noted, true)) {
    options_.note(absl::StrCat(rows_.name(), text));
  }
}

}  // namespace shoal
