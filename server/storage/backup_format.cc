#include "server/storage/backup_format.h"

#include <unistd.h>
#include <zlib.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdint>
#include <system_error>
#include <utility>

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "core/base/status_macros.h"

namespace shoal {
namespace {

constexpr absl::string_view kHeadingPrefix = "shoal backup of store format ";
constexpr size_t kPieceBytes = size_t{1} << 20;
constexpr size_t kBatchBytes = size_t{8} << 20;
constexpr size_t kLengthBytes = 4;

void AppendField(absl::string_view field, std::string& out) {
  for (int shift = 24; shift >= 0; shift -= 8) {
    out.push_back(static_cast<char>(field.size() >> shift));
  }
  absl::StrAppend(&out, field);
}

absl::Status Unreadable() {
  return absl::FailedPreconditionError(absl::StrCat(
      "the backup cannot be read: ", std::generic_category().message(errno)));
}

absl::Status Damaged(absl::string_view problem) {
  return absl::DataLossError(
      absl::StrCat("the backup is ", problem, "; restore another one"));
}

// The uncompressed bytes of a backup.
class Reader {
 public:
  explicit Reader(gzFile file) : file_(file, gzclose) {}

  absl::Status CheckHeading() {
    std::array<char, 64> buffer = {};
    gzgets(file_.get(), buffer.data(), buffer.size());
    SHOAL_RETURN_IF_ERROR(status());
    absl::string_view line = buffer.data();
    int format = 0;
    // Without gzip around it there would be no checksum.
    if (gzdirect(file_.get()) != 0 ||
        !absl::ConsumePrefix(&line, kHeadingPrefix) ||
        !absl::SimpleAtoi(line, &format) || format < 1) {
      return absl::FailedPreconditionError(
          "the file is not a backup as `shoal backup` writes it");
    }
    return CheckStoreFormat(format);
  }

  absl::StatusOr<std::string> ReadField() {
    SHOAL_ASSIGN_OR_RETURN(const std::string digits, Read(kLengthBytes));
    size_t length = 0;
    for (const char digit : digits) {
      length = length << 8 | static_cast<uint8_t>(digit);
    }
    return Read(length);
  }

  // Reading past the end is what makes zlib compare the checksum.
  absl::Status CheckEnd() {
    const bool more = gzgetc(file_.get()) != -1;
    SHOAL_RETURN_IF_ERROR(status());
    return more ? Damaged("damaged (it goes on after its end)")
                : absl::OkStatus();
  }

 private:
  // In pieces, so that a damaged length cannot ask for much memory.
  absl::StatusOr<std::string> Read(size_t length) {
    std::string bytes;
    while (bytes.size() < length) {
      const size_t start = bytes.size();
      const size_t wanted = std::min(length - start, kPieceBytes);
      bytes.resize(start + wanted);
      if (gzfread(&bytes[start], 1, wanted, file_.get()) != wanted) {
        SHOAL_RETURN_IF_ERROR(status());
        return Damaged("cut short");
      }
    }
    return bytes;
  }

  absl::Status status() const {
    int code = Z_OK;
    gzerror(file_.get(), &code);
    if (code == Z_OK) return absl::OkStatus();
    if (code == Z_ERRNO) return Unreadable();
    return Damaged(code == Z_BUF_ERROR ? "cut short" : "damaged");
  }

  const std::unique_ptr<gzFile_s, int (*)(gzFile)> file_;
};

}  // namespace

BackupWriter::BackupWriter(EntrySource source)
    : source_(std::move(source)), compressor_(std::make_unique<z_stream>()) {
  constexpr int kWithGzipHeader = 16;
  constexpr int kDefaultMemoryLevel = 8;
  // If this fails, so does deflate.
  deflateInit2(compressor_.get(), Z_BEST_SPEED, Z_DEFLATED,
               MAX_WBITS + kWithGzipHeader, kDefaultMemoryLevel,
               Z_DEFAULT_STRATEGY);
}

BackupWriter::~BackupWriter() { deflateEnd(compressor_.get()); }

absl::StatusOr<std::string> BackupWriter::Next() {
  std::string piece(kPieceBytes, '\0');
  z_stream& stream = *compressor_;
  stream.next_out = reinterpret_cast<Bytef*>(piece.data());
  stream.avail_out = kPieceBytes;
  while (stream.avail_out == kPieceBytes) {
    if (stream.avail_in == 0 && source_ != nullptr) {
      SHOAL_RETURN_IF_ERROR(Refill());
    }
    const int result =
        deflate(&stream, source_ == nullptr ? Z_FINISH : Z_NO_FLUSH);
    done_ = result == Z_STREAM_END;
    if (!done_ && result != Z_OK) {
      return absl::InternalError(
          absl::StrCat("the backup cannot be compressed: ", zError(result)));
    }
  }
  piece.resize(kPieceBytes - stream.avail_out);
  return piece;
}

absl::Status BackupWriter::Refill() {
  const bool first = compressor_->total_in == 0;
  plain_ = first ? absl::StrCat(kHeadingPrefix, kStoreFormat, "\n") : "";
  SHOAL_ASSIGN_OR_RETURN(const StoredEntries entries, source_());
  for (const auto& [key, value] : entries) {
    AppendField(key, plain_);
    AppendField(value, plain_);
  }
  if (entries.empty()) {
    AppendField("", plain_);
    source_ = nullptr;
  }
  compressor_->next_in = reinterpret_cast<Bytef*>(plain_.data());
  compressor_->avail_in = plain_.size();
  return absl::OkStatus();
}

absl::Status LoadBackup(const std::string& file, Database& database) {
  gzFile opened =
      file == "-" ? gzdopen(STDIN_FILENO, "rb") : gzopen(file.c_str(), "rb");
  if (opened == nullptr) return Unreadable();
  Reader reader(opened);
  SHOAL_RETURN_IF_ERROR(reader.CheckHeading());

  for (bool ended = false; !ended;) {
    Batch batch;
    for (size_t bytes = 0; bytes < kBatchBytes;) {
      SHOAL_ASSIGN_OR_RETURN(std::string key, reader.ReadField());
      ended = key.empty();
      if (ended) break;
      SHOAL_ASSIGN_OR_RETURN(std::string value, reader.ReadField());
      bytes += key.size() + value.size();
      batch.puts.emplace_back(std::move(key), std::move(value));
    }
    database.Write(std::move(batch), nullptr);
    SHOAL_RETURN_IF_ERROR(database.Sync());
  }
  return reader.CheckEnd();
}

}  // namespace shoal
