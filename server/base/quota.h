#ifndef SHOAL_SERVER_BASE_QUOTA_H_
#define SHOAL_SERVER_BASE_QUOTA_H_

#include <cstddef>
#include <memory>
#include <string>

#include "absl/status/statusor.h"

namespace shoal {

// Limits how much of something each owner holds, and all of them together. The
// total does not apply to an owner that holds nothing, so the busy cannot shut
// out the quiet. Thread-safe.
class Quota {
 public:
  struct Rule {
    std::string unit;  // As in "subscribers (--max-subscribers)".
    size_t each = 0;
    size_t total = SIZE_MAX;
  };

  // Gives its amount back when its last copy goes. It may outlive the quota.
  using Share = std::shared_ptr<const void>;

  explicit Quota(Rule rule);

  // ResourceExhausted, naming the limit, if `amount` would pass one. `owner` is
  // also the subject of that message, as in `the graph "calls"`.
  absl::StatusOr<Share> Take(const std::string& owner, size_t amount = 1);

  // For an owner that waits instead of being refused: it takes what it has
  // already been given, and asks for more only while there is room.
  Share TakeAnyway(const std::string& owner, size_t amount);
  bool HasRoom(const std::string& owner) const;

 private:
  class Accounts;

  const std::shared_ptr<Accounts> accounts_;
};

}  // namespace shoal

#endif  // SHOAL_SERVER_BASE_QUOTA_H_
