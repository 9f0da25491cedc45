#ifndef SHOAL_SERVER_SERVICE_WIRE_H_
#define SHOAL_SERVER_SERVICE_WIRE_H_

// Requests arrive as bytes. So they are parsed only once they are admitted, and
// off gRPC's few threads, and one that cannot be parsed is told why: gRPC would
// answer UNIMPLEMENTED, or take it for the proper end of a stream.

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "google/protobuf/arena.h"
#include "google/protobuf/descriptor.h"
#include "google/protobuf/message.h"
#include "grpcpp/support/byte_buffer.h"

namespace shoal {

// A string field of a message, perhaps inside other messages.
class StringField {
 public:
  // `path` is as in "graph.name". Fails unless `type` has such a field.
  static absl::StatusOr<StringField> Find(
      const google::protobuf::Descriptor& type, absl::string_view path);

  // The first value in `bytes`, or empty. It reads no further, so a parser may
  // find another: of repeats, the last one counts.
  absl::StatusOr<std::string> Peek(const grpc::ByteBuffer& bytes) const;

  std::string Get(const google::protobuf::Message& message) const;

 private:
  std::vector<const google::protobuf::FieldDescriptor*> steps_;
};

// InvalidArgument, with the field at fault if there is one.
absl::Status ParseRequest(const grpc::ByteBuffer& bytes,
                          google::protobuf::Message& request);

// How often the field `number` occurs in `bytes`, as far as they are well
// formed.
int64_t CountField(const grpc::ByteBuffer& bytes, int number);

// An empty message whose parts need no allocations of their own.
template <typename Message>
class OnArena {
 public:
  Message& operator*() const { return *message_; }

 private:
  static google::protobuf::ArenaOptions Options() {
    google::protobuf::ArenaOptions options;
    options.max_block_size = size_t{64} << 10;
    return options;
  }

  google::protobuf::Arena arena_{Options()};
  Message* const message_ =
      google::protobuf::Arena::CreateMessage<Message>(&arena_);
};

}  // namespace shoal

#endif  // SHOAL_SERVER_SERVICE_WIRE_H_
