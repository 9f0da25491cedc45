#ifndef SHOAL_CLIENT_FORMATS_JSON_FORMAT_H_
#define SHOAL_CLIENT_FORMATS_JSON_FORMAT_H_

#include <string>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "client/formats/read_options.h"
#include "client/formats/records.h"

namespace shoal {

// Whether the text that starts with the lines `head` is JSON.
bool IsJson(absl::string_view head);

// Finds the columns of JSON objects: one a line, or else in one list. Their
// keys are the header, with "user.id" for a key of an inner object. Errors name
// the file as `name`.
absl::StatusOr<RecordFormat> DetectJson(absl::string_view head,
                                        const std::string& name,
                                        const ReadOptions& options);

}  // namespace shoal

#endif  // SHOAL_CLIENT_FORMATS_JSON_FORMAT_H_
