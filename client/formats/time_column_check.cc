#include "client/formats/time_column_check.h"

#include <chrono>
#include <optional>

#include "client/formats/timestamp.h"

namespace shoal {
namespace {

// Fewer rows may be in order by chance.
constexpr int64_t kRowsToTrustOrder = 100;

bool IsRecent(const Timestamp& timestamp) {
  constexpr Time kFrom(std::chrono::seconds(100'000'000));
  constexpr Time kUntil(std::chrono::seconds(5'000'000'000));
  return timestamp.form != Timestamp::Form::kNumber ||
         (timestamp.time >= kFrom && timestamp.time < kUntil);
}

}  // namespace

void TimeColumnCheck::Add(Fields row) {
  for (size_t i = 0; i < columns_.size(); ++i) {
    Column& column = columns_[i];
    if (!column.all_recent && !column.ascending) continue;
    const std::optional<Timestamp> timestamp = ReadTimestamp(row[i]);
    if (!timestamp) {
      column = {.all_recent = false, .ascending = false};
      continue;
    }
    if (rows_ == 0) column.first = column.last = timestamp->time;
    column.all_recent = column.all_recent && IsRecent(*timestamp);
    column.ascending = column.ascending && timestamp->time >= column.last;
    column.last = timestamp->time;
  }
  ++rows_;
}

bool TimeColumnCheck::FirstColumnFitsBetter() const {
  const auto& [first, second, third] = columns_;
  if (rows_ == 0) return false;
  if (first.all_recent != third.all_recent && !second.all_recent) {
    return first.all_recent;
  }
  return rows_ >= kRowsToTrustOrder && first.ascending &&
         first.last > first.first && !third.ascending;
}

}  // namespace shoal
