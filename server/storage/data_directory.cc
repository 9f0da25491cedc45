#include "server/storage/data_directory.h"

#include <array>
#include <cstdarg>
#include <cstdio>
#include <filesystem>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "core/base/status_macros.h"
#include "rocksdb/db.h"
#include "rocksdb/env.h"
#include "server/base/log.h"

namespace shoal {
namespace {

constexpr absl::string_view kFormatPrefix = "shoal store format ";

// Sends RocksDB's warnings to our log instead of to a file of its own.
class RocksLogger : public rocksdb::Logger {
 public:
  RocksLogger() : Logger(rocksdb::WARN_LEVEL) {}

  using Logger::Logv;
  void LogHeader(const char* /*format*/, va_list /*values*/) override {}
  void Logv(const char* format, va_list values) override {
    std::array<char, 1024> line = {};
    std::vsnprintf(line.data(), line.size(), format, values);
    Log(LogLevel::kWarning,
        "rocksdb: ", absl::StripAsciiWhitespace(line.data()));
  }
};

absl::Status Foreign() {
  return absl::FailedPreconditionError(
      "it holds data that is not shoal's, or has lost its FORMAT file; give "
      "--data a new directory, or one that shoald made");
}

absl::Status Explain(const rocksdb::Status& status) {
  if (status.ok()) return absl::OkStatus();
  const std::string cause = status.ToString();
  if (absl::StrContains(cause, "While lock file") ||
      absl::StrContains(cause, "lock hold by current process")) {
    return absl::FailedPreconditionError(
        "another shoald is using it; stop that one, or give --data another "
        "directory");
  }
  if (status.IsIOError() && !status.IsPathNotFound()) {
    return absl::UnavailableError(absl::StrCat(
        cause, "; check the directory's permissions and the disk's free room"));
  }
  return DamagedStore(cause);
}

absl::Status CheckFormat(rocksdb::Env& env, const std::string& file) {
  std::string contents;
  SHOAL_RETURN_IF_ERROR(
      Explain(rocksdb::ReadFileToString(&env, file, &contents)));
  absl::string_view text = contents;
  int format = 0;
  if (!absl::ConsumePrefix(&text, kFormatPrefix) ||
      !absl::SimpleAtoi(text, &format) || format < 1) {
    return Foreign();
  }
  if (format > kStoreFormat) {
    return absl::FailedPreconditionError(absl::StrCat(
        "it has store format ", format, ", and this shoald reads up to ",
        kStoreFormat, "; run the newer shoald that wrote it"));
  }
  return absl::OkStatus();
}

absl::Status SyncDirectory(rocksdb::Env& env, const std::string& path) {
  std::unique_ptr<rocksdb::Directory> directory;
  SHOAL_RETURN_IF_ERROR(Explain(env.NewDirectory(path, &directory)));
  return Explain(directory->Fsync());
}

// The last step of making a store, so that a crash before it leaves a directory
// that still counts as new.
absl::Status WriteFormat(rocksdb::Env& env, const std::string& path) {
  const std::string draft = path + "/FORMAT.new";
  SHOAL_RETURN_IF_ERROR(Explain(rocksdb::WriteStringToFile(
      &env, absl::StrCat(kFormatPrefix, kStoreFormat, "\n"), draft,
      /*should_sync=*/true)));
  SHOAL_RETURN_IF_ERROR(Explain(env.RenameFile(draft, path + "/FORMAT")));
  SHOAL_RETURN_IF_ERROR(SyncDirectory(env, path));
  // The parent may be closed to us. Then we did not make the directory either.
  SyncDirectory(env, path + "/..").IgnoreError();
  return absl::OkStatus();
}

rocksdb::Options RocksOptions(rocksdb::Env& env, bool is_new) {
  rocksdb::Options options;
  options.env = &env;
  options.create_if_missing = is_new;
  options.info_log = std::make_shared<RocksLogger>();
  options.stats_dump_period_sec = 0;
  // The default mode drops everything after a damaged record without a word.
  // This one forgives only a last record that a crash cut short, which cannot
  // have been acknowledged.
  options.wal_recovery_mode =
      rocksdb::WALRecoveryMode::kTolerateCorruptedTailRecords;
  options.track_and_verify_wals_in_manifest = true;
  // Leaves most of a default limit of 1,024 files for connections.
  options.max_open_files = 256;
  return options;
}

bool IsEmpty(rocksdb::DB& db) {
  const std::unique_ptr<rocksdb::Iterator> keys(db.NewIterator({}));
  keys->SeekToFirst();
  return !keys->Valid() && keys->status().ok();
}

}  // namespace

absl::StatusOr<std::unique_ptr<rocksdb::DB>> OpenDataDirectory(
    const DataDirectory& directory) {
  const std::string& path = directory.path;
  rocksdb::Env& env =
      directory.env != nullptr ? *directory.env : *rocksdb::Env::Default();
  std::error_code error;
  std::filesystem::create_directories(path, error);
  if (error) {
    return absl::FailedPreconditionError(
        absl::StrCat("it cannot be made: ", error.message()));
  }

  const bool is_new = env.FileExists(path + "/FORMAT").IsNotFound();
  if (!is_new) {
    SHOAL_RETURN_IF_ERROR(CheckFormat(env, path + "/FORMAT"));
  } else if (env.FileExists(path + "/CURRENT").ok()) {
    return Foreign();  // It is itself a RocksDB or LevelDB database.
  }

  // RocksDB would make it too, but only after it has logged an error.
  const std::string store = path + "/store";
  if (is_new) SHOAL_RETURN_IF_ERROR(Explain(env.CreateDirIfMissing(store)));
  rocksdb::DB* opened = nullptr;
  SHOAL_RETURN_IF_ERROR(
      Explain(rocksdb::DB::Open(RocksOptions(env, is_new), store, &opened)));
  std::unique_ptr<rocksdb::DB> db(opened);
  if (is_new) {
    if (!IsEmpty(*db)) return Foreign();
    SHOAL_RETURN_IF_ERROR(WriteFormat(env, path));
  }
  return db;
}

absl::Status DamagedStore(absl::string_view problem) {
  return absl::DataLossError(
      absl::StrCat("the store is damaged (", problem,
                   "); keep a copy of it, and restore the data directory from "
                   "a backup or push the input again into a new one"));
}

}  // namespace shoal
