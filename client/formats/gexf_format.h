#ifndef SHOAL_CLIENT_FORMATS_GEXF_FORMAT_H_
#define SHOAL_CLIENT_FORMATS_GEXF_FORMAT_H_

#include <string>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "client/formats/byte_source.h"
#include "client/formats/read_options.h"
#include "client/formats/records.h"

namespace shoal {

// Whether the text that starts with `head` is XML.
bool IsXml(absl::string_view head);

// Reads a GEXF document whole. Each spell of an edge is a record, and so is an
// edge that has none. Errors name the file as `name`.
absl::StatusOr<RecordFormat> ReadGexf(ByteSource& text, const std::string& name,
                                      const ReadOptions& options);

}  // namespace shoal

#endif  // SHOAL_CLIENT_FORMATS_GEXF_FORMAT_H_
