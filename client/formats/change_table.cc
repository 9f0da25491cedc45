#include "client/formats/change_table.h"

#include <algorithm>

namespace shoal {

void ChangeTable::Add(const Change& change) {
  const Details details = {change.weight, change.ttl, change.action};
  if (details_.empty() || details_.back() != details) {
    details_.push_back(details);
  }
  Row row = {.time = change.time.value_or(kNever),
             .source = names_.Intern(change.source),
             .details = details_.size() - 1};
  if (change.action != Action::kRemoveNode) {
    row.target = names_.Intern(change.target);
  }
  rows_.push_back(row);
}

bool ChangeTable::SortByTime() {
  if (std::ranges::is_sorted(rows_, {}, &Row::time)) return false;
  std::stable_sort(rows_.begin(), rows_.end(),
                   [](const Row& a, const Row& b) { return a.time < b.time; });
  return true;
}

Change ChangeTable::operator[](size_t index) const {
  const Row& row = rows_[index];
  const Details& details = details_[row.details];
  Change change = {.source = names_.name(row.source),
                   .weight = details.weight,
                   .ttl = details.ttl,
                   .action = details.action};
  if (change.action != Action::kRemoveNode) {
    change.target = names_.name(row.target);
  }
  if (row.time != kNever) change.time = row.time;
  return change;
}

}  // namespace shoal
