#ifndef SHOAL_TESTS_SUPPORT_STATUS_H_
#define SHOAL_TESTS_SUPPORT_STATUS_H_

#include <string>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "core/base/status_macros.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"

namespace shoal {

inline absl::Status StatusOf(const absl::Status& status) { return status; }

template <typename T>
absl::Status StatusOf(const absl::StatusOr<T>& result) {
  return result.status();
}

// Whether a Status or StatusOr has `code`, and `text` in its message.
template <typename Result>
testing::AssertionResult FailsWith(const Result& result, absl::StatusCode code,
                                   absl::string_view text) {
  const absl::Status status = StatusOf(result);
  if (status.code() == code &&
      status.message().find(text) != absl::string_view::npos) {
    return testing::AssertionSuccess();
  }
  return testing::AssertionFailure() << "the status is " << status;
}

}  // namespace shoal

#define EXPECT_OK(result) EXPECT_EQ(::shoal::StatusOf(result), absl::OkStatus())
#define ASSERT_OK(result) ASSERT_EQ(::shoal::StatusOf(result), absl::OkStatus())

// NOLINTBEGIN(bugprone-macro-parentheses): `target` may be a declaration.
#define ASSERT_OK_AND_ASSIGN(target, expression)           \
  auto SHOAL_JOIN(shoal_result_, __LINE__) = (expression); \
  ASSERT_OK(SHOAL_JOIN(shoal_result_, __LINE__));          \
  target = *std::move(SHOAL_JOIN(shoal_result_, __LINE__))
// NOLINTEND(bugprone-macro-parentheses)

#endif  // SHOAL_TESTS_SUPPORT_STATUS_H_
