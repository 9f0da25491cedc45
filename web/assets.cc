#include "web/assets.h"

namespace shoal {
namespace {

// The k...Bytes constants, which bundle.cmake writes.
#include "web_bytes.inc"

constexpr WebAsset kPageAssets[] = {
    {"/", "text/html; charset=utf-8", kIndexBytes},
    {"/app.js", "text/javascript; charset=utf-8", kScriptBytes},
    {"/app.css", "text/css; charset=utf-8", kStyleBytes},
    {"/icon.svg", "image/svg+xml", kIconBytes},
};

}  // namespace

std::span<const WebAsset> PageAssets() { return kPageAssets; }

absl::string_view ReportStart() { return kReportStartBytes; }

absl::string_view ReportEnd() { return kReportEndBytes; }

}  // namespace shoal
