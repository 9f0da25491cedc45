#include "server/storage/data_directory.h"

#include <array>
#include <cstdarg>
#include <cstdio>
#include <filesystem>
#include <utility>
#include <vector>

#include "absl/memory/memory.h"
#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "core/base/status_macros.h"
#include "rocksdb/db.h"
#include "rocksdb/env.h"
#include "rocksdb/listener.h"
#include "rocksdb/table.h"
#include "server/base/log.h"
#include "server/storage/damage.h"
#include "server/storage/rocksdb_versions.h"
#include "server/storage/wal_search.h"

namespace shoal {
namespace {

constexpr absl::string_view kFormatPrefix = "shoal store format ";
constexpr char kDraftFolder[] = "/restoring";
// In the store's folder, so that it goes wherever the store does.
constexpr char kSalvageMarker[] = "/SALVAGING";

// Without it, writing would resume only to fail again.
constexpr uint64_t kSpareBytes = uint64_t{16} << 20;
constexpr size_t kProbeBytes = size_t{1} << 20;

using Store = std::unique_ptr<rocksdb::DB>;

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

// Leaves an error that stops writes to Database::Reopen. RocksDB still recovers
// from the lesser ones, such as a compaction that found no room.
class DisableAutoRecovery : public rocksdb::EventListener {
 public:
  void OnErrorRecoveryBegin(rocksdb::BackgroundErrorReason /*reason*/,
                            rocksdb::Status error, bool* resume) override {
    if (error.severity() >= rocksdb::Status::kHardError) *resume = false;
  }
};

rocksdb::Env& EnvOf(const DataDirectory& directory) {
  return directory.env != nullptr ? *directory.env : *rocksdb::Env::Default();
}

absl::Status NotOurDirectory() {
  return absl::FailedPreconditionError(
      "it holds data that is not shoal's, or has lost its FORMAT file; give "
      "--data a new directory, or one that shoald made");
}

absl::Status DamagedLog(absl::string_view problem) {
  return absl::DataLossError(absl::StrCat(
      DamagedStore(problem).message(),
      "; or run shoald once with --salvage, which gives up the writes from the "
      "damage on"));
}

absl::Status ToOpenStatus(const rocksdb::Status& status) {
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
        cause,
        "; check the directory's permissions and the disk's free space"));
  }
  return DamagedStore(cause);
}

// Refuses a format that this release cannot read.
absl::StatusOr<int> ReadFormat(rocksdb::Env& env, const std::string& file) {
  std::string contents;
  SHOAL_RETURN_IF_ERROR(
      ToOpenStatus(rocksdb::ReadFileToString(&env, file, &contents)));
  absl::string_view text = contents;
  int format = 0;
  if (!absl::ConsumePrefix(&text, kFormatPrefix) ||
      !absl::SimpleAtoi(text, &format) || format < 1) {
    return NotOurDirectory();
  }
  SHOAL_RETURN_IF_ERROR(CheckStoreFormat(format));
  return format;
}

absl::Status SyncDirectory(rocksdb::Env& env, const std::string& path) {
  std::unique_ptr<rocksdb::Directory> directory;
  SHOAL_RETURN_IF_ERROR(ToOpenStatus(env.NewDirectory(path, &directory)));
  return ToOpenStatus(directory->Fsync());
}

// Atomic. It is the last step of making a store, so that a crash before it
// leaves a directory that still counts as new.
absl::Status WriteFormat(rocksdb::Env& env, const std::string& path) {
  const std::string draft = path + "/FORMAT.new";
  SHOAL_RETURN_IF_ERROR(ToOpenStatus(rocksdb::WriteStringToFile(
      &env, absl::StrCat(kFormatPrefix, kStoreFormat, "\n"), draft,
      /*should_sync=*/true)));
  SHOAL_RETURN_IF_ERROR(ToOpenStatus(env.RenameFile(draft, path + "/FORMAT")));
  SHOAL_RETURN_IF_ERROR(SyncDirectory(env, path));
  // We may not be allowed to open the parent. Then we did not make the
  // directory either.
  SyncDirectory(env, path + "/..").IgnoreError();
  return absl::OkStatus();
}

rocksdb::Options RocksOptions(rocksdb::Env& env) {
  rocksdb::Options options;
  options.env = &env;
  options.info_log = std::make_shared<RocksLogger>();
  options.stats_dump_period_sec = 0;
  // It drops all that follows a damaged record, so CheckLog must come first.
  // The stricter modes take some damage for the log's end too.
  options.wal_recovery_mode = rocksdb::WALRecoveryMode::kPointInTimeRecovery;
  options.listeners.push_back(std::make_shared<DisableAutoRecovery>());
  options.max_bgerror_resume_count = 0;
  // RocksDB would reserve room for each log, and on a nearly full disk keep
  // what it got of it.
  options.allow_fallocate = false;
  options.track_and_verify_wals_in_manifest = true;
  // Leaves most of a default limit of 1,024 files for connections.
  options.max_open_files = 256;
  // These keep memory and disk near the size of what is live. By default a
  // memtable and its log grow to 64 MiB and the manifest to 1 GiB, and deleted
  // keys can linger in a last level that is mostly empty. The first level is as
  // large as what is merged into it.
  options.write_buffer_size = size_t{8} << 20;
  options.max_write_buffer_number = 4;
  options.level0_file_num_compaction_trigger = 4;
  options.max_bytes_for_level_base = 4 * options.write_buffer_size;
  options.max_manifest_file_size = size_t{4} << 20;
  options.level_compaction_dynamic_level_bytes = true;
  // Most of what is written is inputs and checkpoints, which are soon deleted.
  options.compression = rocksdb::kNoCompression;
  options.bottommost_compression = rocksdb::kLZ4Compression;
  // A table that was synced all at once would hold up the log's syncs.
  options.bytes_per_sync = size_t{512} << 10;
  // Later versions would write tables that RocksDB 7.8 cannot read.
  rocksdb::BlockBasedTableOptions tables;
  tables.format_version = 5;
  tables.checksum = rocksdb::kXXH3;
  options.table_factory.reset(rocksdb::NewBlockBasedTableFactory(tables));
  return options;
}

bool IsEmpty(rocksdb::DB& db) {
  const std::unique_ptr<rocksdb::Iterator> keys(db.NewIterator({}));
  keys->SeekToFirst();
  return !keys->Valid() && keys->status().ok();
}

absl::StatusOr<Store> Open(const rocksdb::Options& options,
                           const std::string& path) {
  RocksHandle db = nullptr;
  SHOAL_RETURN_IF_ERROR(ToOpenStatus(rocksdb::DB::Open(options, path, &db)));
  return Store(std::exchange(db, nullptr));
}

// The store's write-ahead logs, with their whole paths as names.
std::vector<rocksdb::Env::FileAttributes> LogsOf(rocksdb::Env& env,
                                                 const std::string& store) {
  std::vector<rocksdb::Env::FileAttributes> files;
  env.GetChildrenFileAttributes(store, &files).PermitUncheckedError();
  std::erase_if(files,
                [](const auto& file) { return !file.name.ends_with(".log"); });
  for (auto& file : files) file.name = absl::StrCat(store, "/", file.name);
  return files;
}

// FORMAT comes last, as it does in a new store.
absl::Status MoveStore(rocksdb::Env& env, const std::string& from,
                       const std::string& to) {
  for (const char* name : {"/store", "/SYNCED", "/FORMAT"}) {
    SHOAL_RETURN_IF_ERROR(ToOpenStatus(env.RenameFile(from + name, to + name)));
  }
  return SyncDirectory(env, to);
}

}  // namespace

absl::StatusOr<std::unique_ptr<LockedDirectory>> LockedDirectory::Take(
    const DataDirectory& directory) {
  const std::string& path = directory.path;
  rocksdb::Env& env = EnvOf(directory);
  std::error_code error;
  std::filesystem::create_directories(path, error);
  if (error) {
    return absl::FailedPreconditionError(
        absl::StrCat("it cannot be made: ", error.message()));
  }
  int format = kStoreFormat;
  if (HoldsStore(directory)) {
    SHOAL_ASSIGN_OR_RETURN(format, ReadFormat(env, path + "/FORMAT"));
  } else if (env.FileExists(path + "/CURRENT").ok()) {
    return NotOurDirectory();  // It is itself a RocksDB or LevelDB database.
  }

  // RocksDB's own lock would lapse while the store is reopened.
  rocksdb::FileLock* lock = nullptr;
  SHOAL_RETURN_IF_ERROR(ToOpenStatus(env.LockFile(path + "/LOCK", &lock)));
  auto locked = absl::WrapUnique(new LockedDirectory(directory, lock, format));
  if (!HoldsStore(directory) && env.FileExists(path + kDraftFolder).ok()) {
    return absl::FailedPreconditionError(
        "a restore into it did not finish; empty it, and restore again");
  }
  return locked;
}

LockedDirectory::LockedDirectory(const DataDirectory& directory,
                                 rocksdb::FileLock* lock, int format)
    : directory_(directory),
      env_(EnvOf(directory)),
      store_(directory.path + "/store"),
      lock_(lock),
      mark_(env_, directory.path + "/SYNCED"),
      format_(format) {}

LockedDirectory::~LockedDirectory() {
  env_.UnlockFile(lock_).PermitUncheckedError();
}

absl::StatusOr<Store> LockedDirectory::OpenStore() {
  Log(LogLevel::kDebug, "opening the store");
  if (!HoldsStore(directory_)) return CreateStore();
  if (directory_.accept_loss) {
    SHOAL_RETURN_IF_ERROR(BeginSalvage());
  } else {
    SHOAL_RETURN_IF_ERROR(CheckNoSalvage());
    SHOAL_RETURN_IF_ERROR(CheckLog());
  }
  rocksdb::Options options = RocksOptions(env_);
  options.track_and_verify_wals_in_manifest = !directory_.accept_loss;
  return Open(options, store_);
}

// Opening drops the damage, and with it all other signs that writes were lost.
absl::Status LockedDirectory::BeginSalvage() {
  SHOAL_RETURN_IF_ERROR(ToOpenStatus(rocksdb::WriteStringToFile(
      &env_, "", store_ + kSalvageMarker, /*should_sync=*/true)));
  return SyncDirectory(env_, store_);
}

absl::Status LockedDirectory::CheckNoSalvage() const {
  const rocksdb::Status mark = env_.FileExists(store_ + kSalvageMarker);
  if (mark.IsNotFound()) return absl::OkStatus();
  SHOAL_RETURN_IF_ERROR(ToOpenStatus(mark));
  return absl::DataLossError(
      "a salvage of it did not finish; run shoald with --salvage again");
}

// Each write is synced before the next begins, so a crash can garble only the
// last. Damage with a later write after it is of another kind.
absl::Status LockedDirectory::CheckLog() const {
  uint64_t last_readable = 0;
  {
    SHOAL_ASSIGN_OR_RETURN(const Store readable, OpenStoreForReading());
    last_readable = readable->GetLatestSequenceNumber();
  }
  if (last_readable < mark_.Read()) {
    return DamagedLog("its log ends before the last acknowledged write");
  }
  for (const auto& file : LogsOf(env_, store_)) {
    std::string log;
    SHOAL_RETURN_IF_ERROR(
        ToOpenStatus(rocksdb::ReadFileToString(&env_, file.name, &log)));
    if (HasWriteAbove(log, last_readable + 1)) {
      return DamagedLog("an acknowledged write in its log cannot be read");
    }
  }
  return absl::OkStatus();
}

absl::StatusOr<Store> LockedDirectory::CreateStore() {
  // RocksDB would make it too, but only after it has logged an error.
  SHOAL_RETURN_IF_ERROR(ToOpenStatus(env_.CreateDirIfMissing(store_)));
  rocksdb::Options options = RocksOptions(env_);
  options.create_if_missing = true;
  SHOAL_ASSIGN_OR_RETURN(Store db, Open(options, store_));
  if (!IsEmpty(*db)) return NotOurDirectory();
  RecordSynced(*db);
  SHOAL_RETURN_IF_ERROR(WriteFormat(env_, directory_.path));
  return db;
}

absl::StatusOr<Store> LockedDirectory::OpenStoreForReading() const {
  RocksHandle db = nullptr;
  SHOAL_RETURN_IF_ERROR(ToOpenStatus(
      rocksdb::DB::OpenForReadOnly(RocksOptions(env_), store_, &db)));
  return Store(std::exchange(db, nullptr));
}

absl::Status LockedDirectory::RaiseFormat() {
  SHOAL_RETURN_IF_ERROR(WriteFormat(env_, directory_.path));
  format_ = kStoreFormat;
  Log(LogLevel::kInfo, "the store now has format ", kStoreFormat,
      ", which earlier releases cannot open");
  return absl::OkStatus();
}

void LockedDirectory::RecordSynced(const rocksdb::DB& store) {
  mark_.Write(store.GetLatestSequenceNumber());
}

bool LockedDirectory::IsWritable(uint64_t more_bytes) const {
  // Opening a store turns its logs into tables, of at most about their size.
  uint64_t needed = kSpareBytes + more_bytes;
  for (const auto& file : LogsOf(env_, store_)) needed += file.size_bytes;
  uint64_t room = 0;
  if (env_.GetFreeSpace(store_, &room).ok() && room < needed) return false;
  // A quota, a read-only mount or a broken disk shows only in a write.
  const std::string probe = directory_.path + "/PROBE";
  const rocksdb::Status status = rocksdb::WriteStringToFile(
      &env_, std::string(kProbeBytes, '?'), probe, /*should_sync=*/true);
  env_.DeleteFile(probe).PermitUncheckedError();
  return status.ok();
}

DiskUse LockedDirectory::MeasureDisk() const {
  DiskUse use;
  std::vector<rocksdb::Env::FileAttributes> files;
  if (env_.GetChildrenFileAttributes(store_, &files).ok()) {
    use.store_bytes = 0;
    for (const auto& file : files) *use.store_bytes += file.size_bytes;
  }
  // For root, Env::GetFreeSpace would add the reserved blocks, which df does
  // not.
  std::error_code error;
  const auto space = std::filesystem::space(store_, error);
  if (!error) use.free_bytes = space.available;
  return use;
}

bool HoldsStore(const DataDirectory& directory) {
  return !EnvOf(directory).FileExists(directory.path + "/FORMAT").IsNotFound();
}

absl::Status FinishSalvage(const DataDirectory& directory) {
  rocksdb::Env& env = EnvOf(directory);
  const std::string store = directory.path + "/store";
  SHOAL_RETURN_IF_ERROR(ToOpenStatus(env.DeleteFile(store + kSalvageMarker)));
  return SyncDirectory(env, store);
}

absl::Status FillNewDirectory(
    const DataDirectory& directory,
    absl::FunctionRef<absl::Status(const DataDirectory&)> fill) {
  SHOAL_ASSIGN_OR_RETURN(const auto locked, LockedDirectory::Take(directory));
  rocksdb::Env& env = EnvOf(directory);
  if (HoldsStore(directory) || env.FileExists(directory.path + "/store").ok()) {
    return absl::FailedPreconditionError(
        "it already holds a store; give --data a new directory");
  }
  const DataDirectory draft = {directory.path + kDraftFolder, directory.env};
  absl::Status status = fill(draft);
  if (status.ok()) {
    SHOAL_RETURN_IF_ERROR(MoveStore(env, draft.path, directory.path));
    // We may not be allowed to open the parent, as in WriteFormat.
    SyncDirectory(env, directory.path + "/..").IgnoreError();
  }
  std::error_code ignored;
  std::filesystem::remove_all(draft.path, ignored);
  return status;
}

absl::Status CheckStoreFormat(int format) {
  if (format <= kStoreFormat) return absl::OkStatus();
  return absl::FailedPreconditionError(absl::StrCat(
      "it has store format ", format, ", and this shoald reads up to ",
      kStoreFormat, "; run the newer shoald that wrote it"));
}

}  // namespace shoal
