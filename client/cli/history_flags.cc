#include "client/cli/history_flags.h"

#include <variant>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/strip.h"
#include "client/cli/output.h"
#include "client/formats/timestamp.h"

namespace shoal::cli {

absl::StatusOr<client::HistoryPoint> ParseHistoryPoint(absl::string_view text) {
  if (absl::ConsumePrefix(&text, "r")) {
    SHOAL_ASSIGN_OR_RETURN(const Revision revision, Integer(0)(text));
    return revision;
  }
  const absl::StatusOr<Time> time = ParseTime(text);
  if (time.ok()) return *time;
  return absl::InvalidArgumentError(absl::StrCat(
      time.status().message(), "; a revision is written as in r57"));
}

bool IsPast(const client::HistoryPoint& point) {
  return !std::holds_alternative<std::monostate>(point);
}

void DeclareAt(Syntax& syntax, client::HistoryPoint& at) {
  syntax.Option("--at", "TIME",
                "The communities at this time, or at a revision as in r57",
                Into(at, ParseHistoryPoint));
}

void DeclareRetention(Syntax& syntax, client::RetentionUpdate& retention) {
  syntax.Option("--retain", "DURATION",
                "Drop events once they are this old, or keep them forever",
                Into(retention.max_age, ParseDuration));
  syntax.Option("--retain-events", "COUNT",
                "Drop all but this many of the latest events, or keep all",
                Into(retention.max_events,
                     [](absl::string_view text) -> absl::StatusOr<int64_t> {
                       if (text == "all") return 0;
                       return Integer(1)(text);
                     }));
}

std::string DescribeRetention(const client::Retention& retention) {
  std::vector<std::string> limits;
  if (retention.max_age != kForever) {
    limits.push_back(FormatDuration(retention.max_age));
  }
  if (retention.max_events > 0) {
    limits.push_back(FormatCount(retention.max_events, "event"));
  }
  return limits.empty() ? "all" : absl::StrJoin(limits, ", ");
}

void NoteDroppedEvents(Revision oldest) {
  if (oldest <= 1) return;
  Note(absl::StrCat("the events before revision ", oldest,
                    " are no longer retained"));
}

}  // namespace shoal::cli
