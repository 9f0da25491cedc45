#include <memory>

#include "core/base/status_macros.h"
#include "server/base/log.h"
#include "server/service/reactors.h"
#include "server/storage/backup_format.h"

namespace shoal {
namespace {

// It makes the next piece only once the last has been written, so the client
// sets the pace.
class BackupStream final
    : public Stream<grpc::ServerWriteReactor<v1::BackupResponse>> {
 public:
  BackupStream(Host& host, WorkerPool& workers)
      : Stream(workers), host_(host) {}

 private:
  void Advance() override {
    if (writing()) return;
    if (cancelled()) return Close(absl::CancelledError());
    if (writer_ != nullptr && writer_->done()) {
      Log(LogLevel::kInfo, "sent a backup to ", pass().caller().name());
      return Close(absl::OkStatus());
    }
    if (const absl::Status status = SendPiece(); !status.ok()) Close(status);
  }

  absl::Status SendPiece() {
    if (writer_ == nullptr) {
      SHOAL_ASSIGN_OR_RETURN(writer_, host_.StartBackup());
    }
    SHOAL_ASSIGN_OR_RETURN(*response_.mutable_data(), writer_->Next());
    Send(response_);
    return absl::OkStatus();
  }

  // The snapshot goes first, so that the client's next backup finds the room.
  void Close(const absl::Status& status) {
    writer_.reset();
    End(status);
  }

  Host& host_;
  std::unique_ptr<BackupWriter> writer_;
  v1::BackupResponse response_;
};

}  // namespace

WriteStreamPtr<v1::BackupResponse> OpenBackup(
    Host& host, WorkerPool& workers, const v1::BackupRequest& /*request*/) {
  return std::make_shared<BackupStream>(host, workers);
}

}  // namespace shoal
