#include "server/web/http.h"

#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "core/base/text.h"

namespace shoal {
namespace {

int HttpStatusOf(absl::StatusCode code) {
  switch (code) {
    using enum absl::StatusCode;
    case kInvalidArgument:
    case kFailedPrecondition:
    case kOutOfRange:
      return 400;
    case kUnauthenticated:
      return 401;
    case kPermissionDenied:
      return 403;
    case kNotFound:
      return 404;
    case kAborted:
    case kAlreadyExists:
      return 409;
    case kResourceExhausted:
      return 429;
    case kUnimplemented:
      return 501;
    case kCancelled:
    case kUnavailable:
      return 503;
    case kDeadlineExceeded:
      return 504;
    default:
      return 500;
  }
}

}  // namespace

HttpResponse ErrorResponse(const absl::Status& error) {
  return ErrorResponse(error, HttpStatusOf(error.code()));
}

HttpResponse ErrorResponse(const absl::Status& error, int status) {
  // Printable text has no control character and no invalid byte to escape.
  const std::string message = absl::StrReplaceAll(
      Printable(error.message()), {{"\\", "\\\\"}, {"\"", "\\\""}});
  HttpResponse response = {
      .status = status,
      .content_type = kJsonType,
      .body = absl::StrCat(R"({"error":{"code":)", status, R"(,"status":")",
                           absl::StatusCodeToString(error.code()),
                           R"(","message":")", message, "\"}}\n")};
  if (absl::IsUnauthenticated(error)) {
    response.headers.emplace_back("WWW-Authenticate", "Bearer");
  }
  return response;
}

}  // namespace shoal
