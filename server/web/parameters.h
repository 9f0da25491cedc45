#ifndef SHOAL_SERVER_WEB_PARAMETERS_H_
#define SHOAL_SERVER_WEB_PARAMETERS_H_

#include "absl/status/status.h"
#include "absl/strings/string_view.h"
#include "google/protobuf/message.h"

namespace shoal {

// Sets the field of `request` that `key` names, or adds to it if it is a list.
// A key is spelt as in the proto or as in JSON, with dots between nested
// fields. `value` must be UTF-8. A field that is already set is refused.
absl::Status SetParameter(absl::string_view key, absl::string_view value,
                          google::protobuf::Message& request);

}  // namespace shoal

#endif  // SHOAL_SERVER_WEB_PARAMETERS_H_
