#ifndef SHOAL_SERVER_SERVICE_FROM_GRPC_H_
#define SHOAL_SERVER_SERVICE_FROM_GRPC_H_

#include "absl/status/status.h"
#include "grpcpp/support/status.h"

namespace shoal {

// gRPC's codes are Abseil's.
inline absl::Status FromGrpc(const grpc::Status& status) {
  return {static_cast<absl::StatusCode>(status.error_code()),
          status.error_message()};
}

}  // namespace shoal

#endif  // SHOAL_SERVER_SERVICE_FROM_GRPC_H_
