#include "client/formats/columns.h"

#include <algorithm>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
#include "core/base/status_macros.h"
#include "core/base/text.h"

namespace shoal {
namespace {

constexpr std::array<absl::string_view, kRoleCount> kRoleNames = {
    "source", "target", "time", "weight", "action", "ttl"};

// Words that give away a header, alone or as in "from_id".
constexpr auto kHeaderWords = std::to_array<absl::string_view>(
    {"source",   "target",      "from",     "to",       "src",       "dst",
     "dest",     "destination", "sender",   "receiver", "recipient", "caller",
     "callee",   "fromnodeid",  "tonodeid", "time",     "timestamp", "date",
     "datetime", "when",        "ts"});

constexpr absl::string_view kByHeaderExample =
    "--columns source=NAME,target=NAME,time=NAME";

// The positions of the fields that are `name`, in any case.
std::vector<size_t> Find(Fields fields, absl::string_view name) {
  std::vector<size_t> found;
  for (size_t i = 0; i < fields.size(); ++i) {
    if (absl::EqualsIgnoreCase(fields[i], name)) found.push_back(i);
  }
  return found;
}

bool HasHeaderWord(absl::string_view field) {
  for (const absl::string_view word :
       absl::StrSplit(field, absl::ByAnyChar("_ "))) {
    if (!Find(kHeaderWords, word).empty()) return true;
  }
  return false;
}

std::string QuoteRow(Fields row) { return Quote(absl::StrJoin(row, ",")); }

// The fields of `row` up to the last that is not empty.
size_t FilledWidth(Fields row) {
  size_t width = row.size();
  while (width > 0 && row[width - 1].empty()) --width;
  return width;
}

bool Uses(const Columns& columns, Role role) {
  return std::ranges::count(columns.used, role, &Columns::Column::role) > 0;
}

}  // namespace

absl::StatusOr<Columns> ParseColumns(absl::string_view text) {
  const bool by_header = absl::StrContains(text, '=');
  const std::vector<absl::string_view> items = absl::StrSplit(text, ',');
  Columns columns;
  for (size_t position = 0; position < items.size(); ++position) {
    const std::pair<absl::string_view, absl::string_view> item =
        absl::StrSplit(items[position], absl::MaxSplits('=', 1));
    const absl::string_view name = absl::StripAsciiWhitespace(item.first);
    const absl::string_view header = absl::StripAsciiWhitespace(item.second);
    if (by_header && header.empty()) {
      return absl::InvalidArgumentError(absl::StrCat(
          Quote(items[position]),
          " names no header; give every column as ROLE=HEADER, or none"));
    }
    if (name == "_") continue;
    const std::vector<size_t> known = Find(kRoleNames, name);
    if (known.empty()) {
      return absl::InvalidArgumentError(
          absl::StrCat("unknown column ", Quote(name), "; the columns are ",
                       absl::StrJoin(kRoleNames, ", "), ", and _ to skip one"));
    }
    const auto role = static_cast<Role>(known.front());
    if (Uses(columns, role)) {
      return absl::InvalidArgumentError(
          absl::StrCat(Quote(name), " is given twice"));
    }
    columns.used.push_back({role, position, std::string(header)});
  }
  if (!Uses(columns, Role::kSource) || !Uses(columns, Role::kTarget)) {
    return absl::InvalidArgumentError("a source and a target are needed");
  }
  return columns;
}

absl::StatusOr<Layout> Layout::Of(Fields first_row,
                                  const std::optional<Columns>& columns) {
  if (columns && columns->used.front().header.empty()) {
    return ByPosition(first_row, *columns);
  }
  if (columns) return ByHeader(first_row, *columns);
  if (!Find(first_row, "source").empty() &&
      !Find(first_row, "target").empty()) {
    return ByOwnNames(first_row);
  }
  return ByWidth(first_row);
}

Layout Layout::ByPosition(Fields first_row, const Columns& columns) {
  Layout layout;
  for (const Columns::Column& column : columns.used) {
    layout.positions_[static_cast<size_t>(column.role)] = column.position;
  }
  layout.width_ = columns.used.back().position + 1;
  layout.ignores_further_fields_ = true;
  layout.has_header_ = layout.LooksLikeHeader(first_row);
  return layout;
}

absl::StatusOr<Layout> Layout::ByHeader(Fields header, const Columns& columns) {
  Layout layout;
  for (const Columns::Column& column : columns.used) {
    const std::vector<size_t> found = Find(header, column.header);
    if (found.size() != 1) {
      return absl::InvalidArgumentError(absl::StrCat(
          "the header ", QuoteRow(header),
          found.empty() ? " has no column " : " has more than one column ",
          Quote(column.header)));
    }
    if (std::ranges::count(layout.positions_, found.front()) > 0) {
      return absl::InvalidArgumentError(absl::StrCat(
          "the column ", Quote(column.header), " is given two roles"));
    }
    layout.positions_[static_cast<size_t>(column.role)] = found.front();
  }
  layout.width_ = FilledWidth(header);
  layout.has_header_ = true;
  return layout;
}

absl::StatusOr<Layout> Layout::ByOwnNames(Fields header) {
  Columns columns;
  for (size_t role = 0; role < kRoleCount; ++role) {
    if (Find(header, kRoleNames[role]).empty()) continue;
    columns.used.push_back({.role = static_cast<Role>(role),
                            .header = std::string(kRoleNames[role])});
  }
  if (!Uses(columns, Role::kTime) &&
      columns.used.size() < FilledWidth(header)) {
    return absl::InvalidArgumentError(absl::StrCat(
        "the header ", QuoteRow(header),
        " has no column \"time\"; name it with --columns "
        "source=source,target=target,time=NAME, or leave time out of that if "
        "there is none"));
  }
  return ByHeader(header, columns);
}

absl::StatusOr<Layout> Layout::ByWidth(Fields first_row) {
  Layout layout;
  layout.assumed_ = true;
  // "a,b," lacks its time; it is not a row of two columns.
  layout.width_ =
      std::max(FilledWidth(first_row), std::min<size_t>(first_row.size(), 3));
  for (size_t role = 0; role < std::clamp<size_t>(layout.width_, 2, 3);
       ++role) {
    layout.positions_[role] = role;
  }
  if (layout.width_ < 2) {
    return absl::InvalidArgumentError(absl::StrCat(
        QuoteRow(first_row),
        " is a single field; separate the columns with commas, tabs or spaces, "
        "and start a title with #"));
  }
  if (layout.LooksLikeHeader(first_row)) {
    return absl::InvalidArgumentError(
        absl::StrCat(QuoteRow(first_row),
                     " looks like a header; say which column is which with ",
                     kByHeaderExample));
  }
  if (layout.width_ > 3) {
    return absl::InvalidArgumentError(absl::StrCat(
        QuoteRow(first_row), " has ", layout.width_,
        " columns and is no source,target,time header; name the columns in "
        "order, as in --columns time,source,target, or by header with ",
        kByHeaderExample));
  }
  return layout;
}

bool Layout::LooksLikeHeader(Fields row) const {
  if (row.size() < width_) return false;
  const std::optional<size_t> weight = position(Role::kWeight);
  if (weight && std::ranges::any_of(row[*weight], absl::ascii_isdigit)) {
    return false;
  }
  if (const std::optional<size_t> time = position(Role::kTime)) {
    return std::ranges::none_of(row[*time], absl::ascii_isdigit) &&
           std::ranges::any_of(row, HasHeaderWord);
  }
  return HasHeaderWord(row[*position(Role::kSource)]) &&
         HasHeaderWord(row[*position(Role::kTarget)]);
}

absl::Status Layout::CheckWidth(Fields row) const {
  if (row.size() < width_) {
    return absl::InvalidArgumentError(absl::StrCat(QuoteRow(row), " has only ",
                                                   row.size(), " of the ",
                                                   width_, " columns"));
  }
  if (!ignores_further_fields_ && FilledWidth(row) > width_) {
    return absl::InvalidArgumentError(
        absl::StrCat(QuoteRow(row), " has ", FilledWidth(row),
                     " columns where the first row has ", width_,
                     "; put quotes around a field that holds the separator"));
  }
  return absl::OkStatus();
}

}  // namespace shoal
