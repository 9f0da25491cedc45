#ifndef SHOAL_CORE_BASE_STATUS_MACROS_H_
#define SHOAL_CORE_BASE_STATUS_MACROS_H_

#include <utility>

#include "absl/status/status.h"

// Returns the absl::Status that `expression` gives, unless it is OK.
#define SHOAL_RETURN_IF_ERROR(expression)        \
  do {                                           \
    ::absl::Status shoal_status = (expression);  \
    if (!shoal_status.ok()) return shoal_status; \
  } while (false)

// Moves the value of an absl::StatusOr into `target`, which may be a
// declaration, or returns its error.
#define SHOAL_ASSIGN_OR_RETURN(target, expression)                       \
  SHOAL_ASSIGN_OR_RETURN_AS(SHOAL_JOIN(shoal_result_, __LINE__), target, \
                            expression)

// NOLINTBEGIN(bugprone-macro-parentheses): `target` may be a declaration.
#define SHOAL_ASSIGN_OR_RETURN_AS(result, target, expression) \
  auto result = (expression);                                 \
  if (!result.ok()) return result.status();                   \
  target = *std::move(result)
// NOLINTEND(bugprone-macro-parentheses)

#define SHOAL_JOIN(a, b) SHOAL_JOIN_EXPANDED(a, b)
#define SHOAL_JOIN_EXPANDED(a, b) a##b

#endif  // SHOAL_CORE_BASE_STATUS_MACROS_H_
