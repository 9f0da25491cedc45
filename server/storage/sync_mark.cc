#include "server/storage/sync_mark.h"

#include <utility>

#include "absl/strings/numbers.h"
#include "absl/strings/str_format.h"
#include "rocksdb/env.h"

namespace shoal {
namespace {

// Of one length, so that each covers the last. The number stands twice, so that
// no mixture of two is taken for one.
std::string Text(uint64_t sequence) {
  return absl::StrFormat("%020d %020d\n", sequence, sequence);
}

}  // namespace

SyncMark::SyncMark(rocksdb::Env& env, std::string path)
    : env_(env), path_(std::move(path)) {}

SyncMark::~SyncMark() {
  if (file_ != nullptr) file_->Sync().PermitUncheckedError();
}

uint64_t SyncMark::Read() const {
  std::string text;
  uint64_t sequence = 0;
  const bool whole =
      rocksdb::ReadFileToString(&env_, path_, &text).ok() &&
      absl::SimpleAtoi(text.substr(0, text.find(' ')), &sequence) &&
      text.starts_with(Text(sequence));
  return whole ? sequence : 0;
}

void SyncMark::Write(uint64_t sequence) {
  if (written_ == sequence) return;
  if (file_ == nullptr) {
    if (env_.FileExists(path_).IsNotFound()) {
      rocksdb::WriteStringToFile(&env_, "", path_).PermitUncheckedError();
    }
    if (!env_.NewRandomRWFile(path_, &file_, {}).ok()) return;
  }
  if (file_->Write(0, Text(sequence)).ok()) written_ = sequence;
}

}  // namespace shoal
