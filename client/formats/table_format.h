#ifndef SHOAL_CLIENT_FORMATS_TABLE_FORMAT_H_
#define SHOAL_CLIENT_FORMATS_TABLE_FORMAT_H_

#include <string>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "client/formats/read_options.h"
#include "client/formats/records.h"

namespace shoal {

// Finds the separator, any title and header, and the columns of the table that
// starts with the lines `head`. Errors name the file as `name`.
absl::StatusOr<RecordFormat> DetectTable(absl::string_view head,
                                         const std::string& name,
                                         const ReadOptions& options);

}  // namespace shoal

#endif  // SHOAL_CLIENT_FORMATS_TABLE_FORMAT_H_
