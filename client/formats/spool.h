#ifndef SHOAL_CLIENT_FORMATS_SPOOL_H_
#define SHOAL_CLIENT_FORMATS_SPOOL_H_

#include <cstdint>
#include <span>
#include <string>

#include "absl/status/status.h"
#include "absl/strings/string_view.h"

namespace shoal {

// Bytes that are kept for later in bounded memory. All but the latest go to a
// file in $TMPDIR, which has no name and so cannot outlive the program.
class Spool {
 public:
  explicit Spool(size_t memory_bytes) : memory_bytes_(memory_bytes) {}
  Spool(const Spool&) = delete;
  Spool& operator=(const Spool&) = delete;
  ~Spool();

  // After an error, the earlier contents can be read, but no more be added.
  absl::Status Append(absl::string_view bytes);

  // Fills `out`, which must not reach past size().
  absl::Status ReadAt(uint64_t offset, std::span<char> out) const;

  uint64_t size() const { return file_size_ + latest_.size(); }

  // Whether the file can be made, on a disk with so many bytes free. It cannot
  // see a quota.
  bool HasRoom(uint64_t bytes);

 private:
  absl::Status Open();
  absl::Status Write(absl::string_view bytes);

  const size_t memory_bytes_;
  int descriptor_ = -1;
  uint64_t file_size_ = 0;
  std::string latest_;
};

}  // namespace shoal

#endif  // SHOAL_CLIENT_FORMATS_SPOOL_H_
