#include "client/formats/change_reader.h"

#include <utility>

#include "absl/strings/str_cat.h"
#include "client/formats/wording.h"
#include "core/base/interrupt.h"
#include "core/base/status_macros.h"

namespace shoal {
namespace {

using Outcome = RowParser::Outcome;

// So many bad rows of a file get a warning of their own.
constexpr int64_t kBadRowsToShow = 5;
// After a bad row, so many more show whether it is one of few.
constexpr int64_t kRowsToLookAhead = 10'000;

// Completes "rows ...".
std::string Describe(Outcome reason) {
  switch (reason) {
    case Outcome::kNameless:
      return "with an empty source or target";
    case Outcome::kWeightless:
      return "with a weight of zero";
    case Outcome::kAlone:
      return "with fewer than two members (see --split)";
    default:
      return absl::StrCat("over the limit of ", kMaxPairs,
                          " pairs, or 100 members");
  }
}

}  // namespace

ChangeReader::ChangeReader(TextFile& file, Dialect dialect,
                           const ReadOptions& options)
    : file_(file),
      options_(options),
      dialect_(std::move(dialect)),
      records_(dialect_.format.open(file.Consume(),
                                    [this](absl::string_view note) {
                                      if (!muted_) options_.note(note);
                                    })),
      parser_(
          dialect_, options, [&file] { return file.encoding(); },
          [this](absl::string_view text) { Warn(text); }) {}

absl::StatusOr<bool> ChangeReader::Next() {
  if (parser_.NextPair()) return true;
  while (true) {
    PollInterrupt();
    SHOAL_ASSIGN_OR_RETURN(const Record* record, records_->Next());
    if (record == nullptr) {
      SHOAL_RETURN_IF_ERROR(Finish());
      return false;
    }
    line_ = record->line;
    ++rows_;
    if (parser_.ParseFast(*record)) break;
    const absl::StatusOr<Outcome> outcome = parser_.Parse(*record);
    if (!outcome.ok()) {
      SHOAL_RETURN_IF_ERROR(SkipOrFail(outcome.status().message()));
    } else if (*outcome == Outcome::kChanges) {
      break;
    } else {
      Skip(*outcome);
    }
  }
  ++good_rows_;
  return true;
}

void ChangeReader::Skip(Outcome reason) {
  Skipped& skipped = skipped_[reason];
  if (skipped.count++ > 0) return;
  skipped.first_line = line_;
  // A pipe may never reach its end.
  if (file_.live() && reason != Outcome::kNotSelected) {
    Warn(absl::StrCat("skipping rows ", Describe(reason)));
  }
}

absl::Status ChangeReader::SkipOrFail(absl::string_view cause) {
  if (++bad_rows_ == 1) {
    first_error_ = std::string(ErrorAt(file_.name(), line_, cause).message());
  }
  if (!options_.skip_bad_rows) {
    return absl::InvalidArgumentError(first_error_ + AdviseOnBadRows());
  }
  if (bad_rows_ <= kBadRowsToShow) {
    Warn(absl::StrCat("skipping this row: ", cause));
  }
  return absl::OkStatus();
}

std::string ChangeReader::AdviseOnBadRows() {
  muted_ = true;
  int64_t good = good_rows_;
  int64_t bad = bad_rows_;
  for (int64_t i = 0; i < kRowsToLookAhead && !file_.live(); ++i) {
    const absl::StatusOr<const Record*> record = records_->Next();
    if (!record.ok()) return "";  // Skipping would not get past this.
    if (*record == nullptr) break;
    const absl::StatusOr<Outcome> outcome = parser_.Parse(**record);
    if (!outcome.ok()) ++bad;
    if (outcome.ok() && *outcome == Outcome::kChanges) ++good;
  }
  if (10 * bad <= good + bad || (bad <= kBadRowsToShow && bad <= good)) {
    return " (--skip-bad-rows skips such rows)";
  }
  return bad == 1 ? ""
                  : absl::StrCat(" (", bad, " of the first ", good + bad,
                                 " rows are bad)");
}

void ChangeReader::Warn(absl::string_view text) const {
  if (muted_) return;
  options_.note(absl::StrCat(file_.name(), ":", line_, ": warning: ", text));
}

absl::Status ChangeReader::Finish() const {
  const auto warn = [this](const auto&... pieces) {
    options_.note(absl::StrCat(file_.name(), ": warning: ", pieces...));
  };
  for (const auto& [reason, skipped] : skipped_) {
    if (reason == Outcome::kNotSelected) {
      options_.note(absl::StrCat(file_.name(), ": --where leaves out ",
                                 skipped.count, " of ", Counted(rows_, "row")));
    } else {
      warn("skipped ", Counted(skipped.count, "row"), " ", Describe(reason),
           ", the first on line ", skipped.first_line);
    }
  }
  for (const std::string& text : parser_.selector().Warnings()) warn(text);
  if (bad_rows_ > 0 && good_rows_ == 0 && options_.requires_changes) {
    return absl::InvalidArgumentError(
        absl::StrCat(first_error_, " (the file has no good row)"));
  }
  if (bad_rows_ > 0)
    warn("skipped ", Counted(bad_rows_, "bad row"), " of ", rows_);
  if (const int64_t count = parser_.times().unclear_local_times(); count > 0) {
    warn("read ", Counted(count, "time"),
         " in an hour that the zone repeats or skips, with the offset from "
         "before its clocks changed");
  }
  if (rows_ == 0) options_.note(absl::StrCat(file_.name(), " has no rows"));
  return absl::OkStatus();
}

}  // namespace shoal
