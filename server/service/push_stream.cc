#include <deque>
#include <functional>
#include <optional>
#include <utility>

#include "absl/strings/str_cat.h"
#include "core/base/status_macros.h"
#include "core/base/text.h"
#include "google/protobuf/arena.h"
#include "grpcpp/impl/codegen/proto_utils.h"
#include "grpcpp/support/slice.h"
#include "server/service/calls.h"
#include "server/service/names.h"
#include "server/service/reactors.h"

namespace shoal {
namespace {

// A stream reads no further while it has this much unanswered, so gRPC's flow
// control holds the client back. A client that lost the answers finds all of
// those requests among its recent ones.
constexpr size_t kWindowRequests = kRecentRequests / 2;
constexpr size_t kWindowBytes = size_t{8} << 20;

// Empties `bytes`, and calls `use` with the request in them.
absl::Status WithParsed(
    grpc::ByteBuffer& bytes,
    absl::FunctionRef<absl::Status(const v1::PushRequest&)> use) {
  google::protobuf::ArenaOptions options;
  options.max_block_size = size_t{64} << 10;
  google::protobuf::Arena arena(options);
  auto* request =
      google::protobuf::Arena::CreateMessage<v1::PushRequest>(&arena);
  if (!grpc::SerializationTraits<v1::PushRequest>::Deserialize(&bytes, request)
           .ok()) {
    return calls::ExplainUnparsedPush(*request);
  }
  return use(*request);
}

grpc::ByteBuffer Serialize(const v1::PushResponse& response) {
  const grpc::Slice slice(response.SerializeAsString());
  return {&slice, 1};
}

class PushStream final
    : public Stream<
          grpc::ServerBidiReactor<grpc::ByteBuffer, grpc::ByteBuffer>> {
 public:
  PushStream(Host& host, WorkerPool& workers) : Stream(workers), host_(host) {}

 private:
  void OnReadDone(bool ok) override {
    React([this, ok] {
      reading_ = false;
      if (outcome_ || cancelled()) return;
      if (!ok) {
        outcome_ = absl::OkStatus();
      } else if (absl::Status status = Admit(); !status.ok()) {
        outcome_ = std::move(status);
      }
    });
  }

  absl::Status Admit() {
    const size_t bytes = request_.Length();
    SHOAL_RETURN_IF_ERROR(
        WithParsed(request_, std::bind_front(&PushStream::Push, this)));
    unanswered_.push_back(bytes);
    unanswered_bytes_ += bytes;
    return absl::OkStatus();
  }

  absl::Status Push(const v1::PushRequest& request) {
    SHOAL_ASSIGN_OR_RETURN(const absl::string_view id,
                           ParseGraphName("graph", request.graph()));
    if (graph_ == nullptr) {
      SHOAL_ASSIGN_OR_RETURN(graph_, host_.Find(id));
    } else if (id != graph_->definition().id) {
      return absl::InvalidArgumentError(absl::StrCat(
          "graph: this stream pushes to ", Quote(graph_->definition().id),
          ", and cannot go on with ", Quote(id)));
    }
    return calls::Push(graph_, request,
                       [this, alive = shared_from_this()](
                           absl::StatusOr<v1::PushResponse> answer) {
                         React([this, answer = std::move(answer)] {
                           answers_.push_back(answer);
                         });
                       });
  }

  void Advance() override {
    if (!outcome_ && graph_ != nullptr) WatchForClosing();
    if (!writing()) {
      if (cancelled()) return End(absl::CancelledError());
      if (outcome_ && unanswered_.empty()) return End(*outcome_);
      if (!answers_.empty()) {
        if (!answers_.front().ok()) return End(answers_.front().status());
        SendAnswer();
      }
    }
    if (!outcome_ && !reading_ && unanswered_.size() < kWindowRequests &&
        unanswered_bytes_ < kWindowBytes) {
      reading_ = true;
      StartRead(&request_);
    }
  }

  // Even an idle stream must end when its graph is deleted or the server stops.
  void WatchForClosing() {
    PublishedState& published = graph_->published();
    if (absl::Status closed = published.closed(); !closed.ok()) {
      outcome_ = std::move(closed);
    } else {
      AwaitChange(published, published.moment().revision);
    }
  }

  void SendAnswer() {
    response_ = Serialize(*answers_.front());
    answers_.pop_front();
    unanswered_bytes_ -= unanswered_.front();
    unanswered_.pop_front();
    Send(response_);
  }

  Host& host_;
  Host::GraphPtr graph_;  // That of the first request.

  grpc::ByteBuffer request_;
  bool reading_ = false;
  // How the stream ends, after the answers. Once set, nothing more is admitted.
  std::optional<absl::Status> outcome_;

  // The sizes of the admitted requests whose answers have not been sent, and
  // the answers to the first of them.
  std::deque<size_t> unanswered_;
  size_t unanswered_bytes_ = 0;
  std::deque<absl::StatusOr<v1::PushResponse>> answers_;
  grpc::ByteBuffer response_;
};

}  // namespace

absl::Status PushBytes(Host& host, const grpc::ByteBuffer& request,
                       grpc::ByteBuffer& response, Done done) {
  const auto respond = [&response, done = std::move(done)](
                           const absl::StatusOr<v1::PushResponse>& answer) {
    if (answer.ok()) response = Serialize(*answer);
    done(answer.status());
  };
  grpc::ByteBuffer bytes = request;
  return WithParsed(bytes, [&](const v1::PushRequest& push) -> absl::Status {
    SHOAL_ASSIGN_OR_RETURN(const Host::GraphPtr graph,
                           calls::FindGraph(host, "graph", push.graph()));
    return calls::Push(graph, push, respond);
  });
}

grpc::ServerBidiReactor<grpc::ByteBuffer, grpc::ByteBuffer>* StartPushStream(
    Host& host, WorkerPool& workers) {
  return PushStream::Start(std::make_shared<PushStream>(host, workers));
}

}  // namespace shoal
