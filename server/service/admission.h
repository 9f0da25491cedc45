#ifndef SHOAL_SERVER_SERVICE_ADMISSION_H_
#define SHOAL_SERVER_SERVICE_ADMISSION_H_

// The checks before a handler runs: whether the caller has the right, and
// whether the server has the capacity.

#include <cstddef>
#include <optional>
#include <string>
#include <utility>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "server/access/authenticator.h"
#include "server/base/memory_budget.h"
#include "server/base/quota.h"
#include "server/service/limits.h"
#include "server/service/raw_message.h"

namespace shoal {

// What a call requires of its caller.
class Permission {
 public:
  // `right` on the graph, or that of the community, that the request's `field`
  // names. It may be a path, as in "graph.name".
  static Permission OnGraph(Right right, std::string field = "graph") {
    return {Scope::kGraph, right, std::move(field)};
  }
  static Permission OnCommunity(Right right, std::string field = "name") {
    return {Scope::kCommunity, right, std::move(field)};
  }
  // For a call that concerns the whole server.
  static Permission OnAllGraphs(Right right) {
    return {Scope::kAllGraphs, right, ""};
  }
  // For a call that is given the Caller, and shows only what that may read.
  static Permission AnyToken() { return {Scope::kAnyToken, Right::kRead, ""}; }

  // The same for a call that adds data, and so is refused for a graph
  // that has taken the server past its memory budget.
  Permission WithMemoryCheck() const;
  Permission WithoutMemoryCheck() const;

  // Looks up the field in the type `request`. It must succeed before the
  // permission is used for a call.
  absl::Status Bind(const google::protobuf::Descriptor& request);

  Right right() const { return right_; }
  // The request's field that names the graph or community. It may be empty.
  const std::string& field_path() const { return path_; }

 private:
  friend class AuthorizedCall;

  enum class Scope { kGraph, kCommunity, kAllGraphs, kAnyToken };

  Permission(Scope scope, Right right, std::string path)
      : scope_(scope), right_(right), path_(std::move(path)) {}

  Scope scope_;
  Right right_;
  std::string path_;
  std::optional<StringField> field_;
  bool checks_memory_ = false;
};

// The rule for a quota of the bytes of unanswered requests.
Quota::Rule BacklogRule();

// The authenticator, memory budget and quotas that all calls share.
// Thread-safe.
struct AdmissionControl {
  AdmissionControl(const Authenticator& authenticator, const Limits& limits,
                   const MemoryBudget& memory);

  const Authenticator& authenticator;
  const Limits limits;
  const MemoryBudget& memory;
  Quota subscribers;
  Quota push_streams;
  // Unary calls. These are separate, so that a backlog behind a slow step
  // blocks no listing, readers cannot block a writer, and nobody an operator.
  Quota inputs;
  Quota queries;
  Quota controls;
  Quota other_calls;
  // How many of the above there are.
  static constexpr size_t kCallQuotas = 6;
  // The bytes of unanswered requests: of unary calls, and of push streams.
  Quota call_bytes;
  Quota stream_bytes;
};

// A call's authenticated caller, its graph and the quotas that it holds.
// Requests are parsed only through this, after their right is checked. Not
// thread-safe.
class AuthorizedCall {
 public:
  // Authenticates the caller, and checks what can be checked without a request.
  // `admission` and `permission` must outlive the result.
  static absl::StatusOr<AuthorizedCall> Authorize(
      AdmissionControl& admission, const Permission& permission,
      absl::string_view authorization);

  // Checks the right to make `request`, reading only the field that names its
  // graph. All requests of a call must name the same graph.
  absl::Status Admit(const grpc::ByteBuffer& request);

  // Parses the request that was last admitted.
  absl::Status Parse(const grpc::ByteBuffer& bytes,
                     google::protobuf::Message& request) const;

  // Fails if the caller has lost the right since.
  absl::Status Reauthorize();

  // Counts this call against its owner in `quota`, in place of any earlier one.
  absl::Status TakeQuota(Quota& quota);
  // The same for the size of its request.
  absl::Status TakeByteQuota(Quota& quota, size_t bytes);
  void ReleaseQuotas();

  AdmissionControl& admission() const { return *admission_; }
  const Caller& caller() const { return caller_; }
  // Empty until a request has named one.
  const std::string& graph_id() const { return graph_id_; }
  // Whose quotas the call uses: its graph's, or else its token's.
  const std::string& owner() const { return owner_; }

 private:
  AuthorizedCall(AdmissionControl& admission, const Permission& permission,
                 Caller caller);

  absl::StatusOr<absl::string_view> GraphIn(absl::string_view name) const;
  absl::Status CheckRight() const;

  AdmissionControl* admission_;
  const Permission* permission_;
  Caller caller_;
  std::string resource_name_;  // The field's value in the last request.
  std::string graph_id_;
  std::string owner_;
  Quota::Share call_share_;
  Quota::Share byte_share_;
};

}  // namespace shoal

#endif  // SHOAL_SERVER_SERVICE_ADMISSION_H_
