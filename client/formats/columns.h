#ifndef SHOAL_CLIENT_FORMATS_COLUMNS_H_
#define SHOAL_CLIENT_FORMATS_COLUMNS_H_

#include <array>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "client/formats/row_reader.h"

namespace shoal {

// What a column holds.
enum class Role { kSource, kTarget, kTime, kWeight, kAction, kTtl };
inline constexpr size_t kRoleCount = 6;

// The user's word on a file's columns. There is always a source and a target.
struct Columns {
  struct Column {
    Role role = Role::kSource;
    size_t position = 0;
    std::string header;  // If not empty, this finds the column instead.
  };

  std::vector<Column> used;
};

// Reads "time,source,target,_,weight" or "source=caller,target=callee".
absl::StatusOr<Columns> ParseColumns(absl::string_view text);

// Where one file keeps what.
class Layout {
 public:
  // Goes by `columns` if they are given, else by a header with the roles' own
  // names, and else by the number of fields. Fails rather than take a header
  // for a row, or leave a likely column of times unread.
  static absl::StatusOr<Layout> Of(Fields first_row,
                                   const std::optional<Columns>& columns);

  std::optional<size_t> position(Role role) const {
    return positions_[static_cast<size_t>(role)];
  }

  // Whether the first row is a header.
  bool has_header() const { return has_header_; }
  // Whether only the number of fields speaks for this layout.
  bool assumed() const { return assumed_; }

  // Fails if `row` has too few fields, or unexplained further ones.
  absl::Status CheckWidth(Fields row) const;

 private:
  static Layout ByPosition(Fields first_row, const Columns& columns);
  static absl::StatusOr<Layout> ByHeader(Fields header, const Columns& columns);
  static absl::StatusOr<Layout> ByOwnNames(Fields header);
  static absl::StatusOr<Layout> ByWidth(Fields first_row);

  // Whether `row` names the columns instead of filling them.
  bool LooksLikeHeader(Fields row) const;

  std::array<std::optional<size_t>, kRoleCount> positions_;
  size_t width_ = 0;
  bool ignores_further_fields_ = false;
  bool has_header_ = false;
  bool assumed_ = false;
};

}  // namespace shoal

#endif  // SHOAL_CLIENT_FORMATS_COLUMNS_H_
