#include "server/service/guard.h"

#include "absl/strings/str_cat.h"
#include "core/base/status_macros.h"
#include "core/base/text.h"
#include "server/service/names.h"

namespace shoal {
namespace {

Quota::Rule CallRule(const Limits& limits) {
  return {"unanswered calls (--max-calls); try again later", limits.calls};
}

}  // namespace

Quota::Rule BacklogRule() {
  return {"bytes of unanswered requests; try again later", kMaxBacklogBytes,
          kMaxTotalBacklogBytes};
}

Need Need::AndMemory() const {
  Need need = *this;
  need.memory_ = true;
  return need;
}

Need Need::WithoutMemory() const {
  Need need = *this;
  need.memory_ = false;
  return need;
}

absl::Status Need::Bind(const google::protobuf::Descriptor& request) {
  if (scope_ == Scope::kGraph || scope_ == Scope::kCommunity) {
    SHOAL_ASSIGN_OR_RETURN(field_, StringField::Find(request, path_));
  }
  return absl::OkStatus();
}

Guard::Guard(const Gate& gate, const Limits& limits)
    : gate(gate),
      limits(limits),
      memory(limits.memory_bytes),
      subscribers({"subscribers (--max-subscribers)", limits.subscribers}),
      push_streams({"push streams (--max-push-streams)", limits.push_streams}),
      inputs(CallRule(limits)),
      queries(CallRule(limits)),
      other_calls(CallRule(limits)),
      call_bytes(BacklogRule()),
      stream_bytes(BacklogRule()) {
  memory.Tick();
}

Pass::Pass(Guard& guard, const Need& need, Caller caller)
    : guard_(&guard),
      need_(&need),
      caller_(std::move(caller)),
      owner_(caller_.AsOwner()) {}

absl::StatusOr<Pass> Pass::Issue(Guard& guard, const Need& need,
                                 absl::string_view authorization) {
  SHOAL_ASSIGN_OR_RETURN(Caller caller, guard.gate.Identify(authorization));
  Pass pass(guard, need, std::move(caller));
  SHOAL_RETURN_IF_ERROR(pass.CheckRight());
  return pass;
}

absl::Status Pass::Admit(const grpc::ByteBuffer& request) {
  name_.clear();
  std::string name;
  if (need_->field_) {
    SHOAL_ASSIGN_OR_RETURN(name, need_->field_->Peek(request));
    SHOAL_ASSIGN_OR_RETURN(const absl::string_view id, GraphIn(name));
    if (graph_id_.empty()) {
      graph_id_ = std::string(id);
      owner_ = absl::StrCat("the graph ", Quote(id));
    } else if (id != graph_id_) {
      return absl::InvalidArgumentError(
          absl::StrCat(need_->path_, ": this stream is for ", Quote(graph_id_),
                       ", and cannot go on with ", Quote(id)));
    }
  }
  SHOAL_RETURN_IF_ERROR(Renew());
  if (need_->memory_) SHOAL_RETURN_IF_ERROR(guard_->memory.status());
  name_ = std::move(name);
  return absl::OkStatus();
}

absl::Status Pass::Parse(const grpc::ByteBuffer& bytes,
                         google::protobuf::Message& request) const {
  SHOAL_RETURN_IF_ERROR(ParseRequest(bytes, request));
  // Otherwise one graph would be checked, and another used.
  if (need_->field_ && need_->field_->Get(request) != name_) {
    return absl::InvalidArgumentError(
        absl::StrCat(need_->path_, ": the request gives it twice"));
  }
  return absl::OkStatus();
}

absl::Status Pass::Renew() {
  SHOAL_ASSIGN_OR_RETURN(caller_, guard_->gate.Renew(caller_));
  return CheckRight();
}

absl::Status Pass::Hold(Quota& quota) {
  SHOAL_ASSIGN_OR_RETURN(place_, quota.Take(owner_));
  return absl::OkStatus();
}

// With the handlers' own parsers, so that both take a name for the same graph.
absl::StatusOr<absl::string_view> Pass::GraphIn(absl::string_view name) const {
  if (need_->scope_ == Need::Scope::kGraph) {
    return ParseGraphName(need_->path_, name);
  }
  SHOAL_ASSIGN_OR_RETURN(const CommunityRef ref, ParseCommunityName(name));
  return ref.graph_id;
}

absl::Status Pass::CheckRight() const {
  if (need_->scope_ == Need::Scope::kAllGraphs) {
    return caller_.Require(need_->right_, kAllGraphs);
  }
  if (graph_id_.empty()) return absl::OkStatus();
  return caller_.Require(need_->right_, graph_id_);
}

}  // namespace shoal
