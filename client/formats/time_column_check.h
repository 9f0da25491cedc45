#ifndef SHOAL_CLIENT_FORMATS_TIME_COLUMN_CHECK_H_
#define SHOAL_CLIENT_FORMATS_TIME_COLUMN_CHECK_H_

#include <array>
#include <cstdint>

#include "client/formats/row_reader.h"
#include "core/base/time.h"

namespace shoal {

// Weighs whether the third of three unnamed columns really holds the times.
// Numbers for names make `time source target` readable as `source target time`.
class TimeColumnCheck {
 public:
  // Requires at least three fields.
  void Add(Fields row);

  // Whether the rows so far speak strongly for times in the first column.
  bool FirstColumnFitsBetter() const;

  // Whether the third column has numbers too small for times of our day. They
  // may count from the start of a recording, or be weights or names.
  bool ThirdColumnIsSmall() const {
    return rows_ > 0 && !columns_[2].all_recent;
  }

 private:
  struct Column {
    bool all_recent = true;  // Times from 1973 to 2128, or calendar dates.
    bool ascending = true;
    Time first;
    Time last;
  };

  std::array<Column, 3> columns_;
  int64_t rows_ = 0;
};

}  // namespace shoal

#endif  // SHOAL_CLIENT_FORMATS_TIME_COLUMN_CHECK_H_
