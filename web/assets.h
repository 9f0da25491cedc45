#ifndef SHOAL_WEB_ASSETS_H_
#define SHOAL_WEB_ASSETS_H_

#include <span>

#include "absl/strings/string_view.h"

namespace shoal {

// A file of the web page, embedded at build time.
struct WebAsset {
  absl::string_view path;  // "/", "/app.js"
  absl::string_view content_type;
  absl::string_view bytes;
};

std::span<const WebAsset> PageAssets();

// One self-contained HTML file, whose data goes between the two halves: the
// JSON that web/src/report/data.ts describes, with every '<' as \u003c.
absl::string_view ReportStart();
absl::string_view ReportEnd();

}  // namespace shoal

#endif  // SHOAL_WEB_ASSETS_H_
