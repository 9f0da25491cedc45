#ifndef SHOAL_PROTO_CONVERT_CONVERT_H_
#define SHOAL_PROTO_CONVERT_CONVERT_H_

// Between the core's types and the API's messages, for server and client alike.
// A FromProto that can fail gives InvalidArgument, naming the field.

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "core/base/time.h"
#include "core/engine/change.h"
#include "core/engine/options.h"
#include "core/lifecycle/event.h"
#include "shoal/v1/resources.pb.h"

namespace shoal {

google::protobuf::Timestamp ToProto(Time time);
absl::StatusOr<Time> FromProto(const google::protobuf::Timestamp& time);

// Requires a duration other than kForever.
google::protobuf::Duration ToProto(Duration duration);
absl::StatusOr<Duration> FromProto(const google::protobuf::Duration& duration);

// FromProto checks the form of each option; ResolveOptions checks the rest.
v1::GraphOptions ToProto(const GraphOptions& options);
absl::StatusOr<GraphOptions> FromProto(const v1::GraphOptions& options);

// Fills an empty `out`, which may be on an arena.
void ToProto(const Change& change, v1::Change& out);
// The result points into `change`, and has yet to pass ValidateChange.
absl::StatusOr<Change> FromProto(const v1::Change& change);

v1::ChangeCounts ToProto(const ChangeCounts& counts);
ChangeCounts FromProto(const v1::ChangeCounts& counts);

v1::Event::Type ToProto(EventType type);
// An error names `field`.
absl::StatusOr<EventType> FromProto(v1::Event::Type type,
                                    absl::string_view field = "type");

v1::Event ToProto(const Event& event);
absl::StatusOr<Event> FromProto(const v1::Event& event);

}  // namespace shoal

#endif  // SHOAL_PROTO_CONVERT_CONVERT_H_
