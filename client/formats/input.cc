#include "client/formats/input.h"

#include <xxhash.h>

#include <algorithm>
#include <set>
#include <utility>
#include <vector>

#include "absl/functional/bind_front.h"
#include "absl/functional/function_ref.h"
#include "absl/strings/str_cat.h"
#include "client/formats/change_reader.h"
#include "client/formats/change_sorter.h"
#include "client/formats/live_gate.h"
#include "client/formats/memory_table.h"
#include "client/formats/row_places.h"
#include "client/formats/snapshots.h"
#include "client/formats/stray_finder.h"
#include "client/formats/timestamp.h"
#include "core/base/status_macros.h"

namespace shoal {
namespace {

using TakeChange = absl::FunctionRef<absl::Status(const Change&, int64_t line)>;

TextDecoder::Options DecoderOptions(const ReadOptions& options) {
  return {
      .encoding = options.encoding, .note = options.note, .part = options.part};
}

// Reads files one after another, and reports each new dialect once.
class FileReader {
 public:
  explicit FileReader(const ReadOptions& options) : options_(options) {
    if (options.graph_weights == WeightScale::kSum) {
      heavy_edges_.emplace(options.clock_rules.ttl);
    }
  }

  absl::Status Read(const std::string& path, TakeChange take,
                    PauseHandler on_pause = nullptr) {
    SHOAL_ASSIGN_OR_RETURN(
        const auto file,
        TextFile::Open(path, DecoderOptions(options_), std::move(on_pause)));
    return Read(*file, take);
  }

  absl::Status Read(TextFile& file, TakeChange take,
                    std::optional<RecordFormat> format = std::nullopt) {
    SHOAL_ASSIGN_OR_RETURN(
        Dialect dialect, format
                             ? SniffDialect(file, *std::move(format), options_)
                             : SniffDialect(file, options_));
    if (dialect.format.has_records) ReportDialect(file, dialect);
    ChangeReader reader(file, std::move(dialect), options_);
    while (true) {
      SHOAL_ASSIGN_OR_RETURN(const bool more, reader.Next());
      if (!more) break;
      any_change_ = true;
      if (heavy_edges_) heavy_edges_->Add(reader.change());
      SHOAL_RETURN_IF_ERROR(take(reader.change(), reader.line()));
    }
    if (reader.rows() > 0) last_with_rows_ = file.name();
    return absl::OkStatus();
  }

  // Call this after the last file. It fails if every row was skipped.
  absl::Status Finish() const {
    if (const auto warning =
            heavy_edges_ ? heavy_edges_->Warning() : std::nullopt) {
      options_.note(absl::StrCat("warning: ", *warning));
    }
    if (any_change_ || last_with_rows_.empty() || !options_.requires_changes) {
      return absl::OkStatus();
    }
    return absl::InvalidArgumentError(
        absl::StrCat(last_with_rows_, " has no row that gives an interaction"));
  }

  // Once --weight-scale auto has found it, it holds for all later files.
  const std::optional<WeightFactor>& weight_factor() const {
    return options_.weight_factor;
  }

 private:
  void ReportDialect(const TextFile& file, const Dialect& dialect) {
    if (std::exchange(last_reported_, dialect.description) !=
        dialect.description) {
      options_.note(absl::StrCat("reading ", file.name(), " as ",
                                 dialect.description, dialect.example));
    }
    for (const auto& [topic, text] : dialect.warnings) {
      if (!warned_topics_.insert(topic).second) continue;
      options_.note(absl::StrCat(file.name(), ": warning: ", text));
    }
    if (dialect.weight_factor) {
      options_.weight_factor = WeightFactor{*dialect.weight_factor};
      options_.note(absl::StrCat(
          "multiplying the weights by ", *dialect.weight_factor,
          "; give --weight-scale that number for more rows of the same graph"));
    }
  }

  ReadOptions options_;
  std::string last_reported_;
  std::set<std::string> warned_topics_;
  std::optional<HeavyEdgeFinder> heavy_edges_;
  std::string last_with_rows_;
  bool any_change_ = false;
};

// Sorts the rows of files, and holds them to the ClockRules.
class Loader {
 public:
  explicit Loader(const ReadOptions& options)
      : options_(options),
        clock_(options.clock_rules.clock),
        sorter_(std::make_shared<ChangeSorter>(options.sort_buffer_bytes)) {
    const ClockRules& rules = options.clock_rules;
    if (rules.follows_wall) clock_ = std::max(clock_, std::optional(Now()));
    // A snapshot's edges do not expire.
    if (!rules.allow_strays && !options.snapshots)
      strays_.emplace(rules.ttl, clock_);
    if (rules.max_jump) places_.emplace();
  }

  void StartFile(const std::string& name) {
    if (strays_) strays_->StartFile(name);
    if (places_) places_->StartFile(name);
  }

  absl::Status Add(const Change& change, int64_t line) {
    if (strays_) strays_->Add(change, line);
    if (places_ && TimeOf(change)) {
      SHOAL_RETURN_IF_ERROR(places_->Add(*TimeOf(change), line));
    }
    return sorter_->Add(change);
  }

  absl::StatusOr<std::shared_ptr<const ChangeSorter>> Finish() && {
    SHOAL_RETURN_IF_ERROR(sorter_->Finish());
    if (places_) SHOAL_RETURN_IF_ERROR(CheckJumps());
    if (strays_) SHOAL_RETURN_IF_ERROR(std::move(*strays_).Finish());
    if (sorter_->was_unsorted()) {
      options_.note("the rows were not in time order, and are now sorted");
    }
    return std::move(sorter_);
  }

 private:
  std::optional<Time> TimeOf(const Change& change) const {
    return change.time ? change.time : options_.default_time;
  }

  absl::Status CheckJumps() const {
    JumpGuard guard(clock_, options_.clock_rules.max_jump);
    std::vector<Change> changes;
    return sorter_->ForEachBlock([&](absl::string_view block) -> absl::Status {
      ChangeSorter::Unpack(block, changes);
      for (const Change& change : changes) {
        if (const std::optional<Time> time = TimeOf(change)) {
          SHOAL_RETURN_IF_ERROR(CheckJump(*time, guard));
        }
      }
      return absl::OkStatus();
    });
  }

  absl::Status CheckJump(Time time, JumpGuard& guard) const {
    const absl::Status jump = guard.Advance(time);
    if (jump.ok()) return absl::OkStatus();
    SHOAL_ASSIGN_OR_RETURN(const std::string place, places_->Find(time));
    std::string text = absl::StrCat(place, ": ", jump.message());
    // The row at fault may be the one before: a stray in the past.
    if (guard.clock() != clock_) {
      SHOAL_ASSIGN_OR_RETURN(const std::string before,
                             places_->Find(*guard.clock()));
      absl::StrAppend(&text, " (that clock comes from ", before, ")");
    }
    return absl::InvalidArgumentError(text);
  }

  const ReadOptions& options_;
  std::optional<Time> clock_;
  std::shared_ptr<ChangeSorter> sorter_;
  std::optional<StrayFinder> strays_;
  std::optional<RowPlaces> places_;
};

absl::Status ReadSnapshots(std::span<const std::string> paths,
                           const ReadOptions& options, Loader& loader) {
  SHOAL_ASSIGN_OR_RETURN(const auto files, ScheduleSnapshots(paths, options));
  FileReader reader(options);
  SnapshotDiffer differ;
  for (const SnapshotFile& file : files) {
    SHOAL_RETURN_IF_ERROR(
        reader.Read(file.path, [&](const Change& change, int64_t /*line*/) {
          const absl::Status added = differ.Add(change);
          if (added.ok()) return absl::OkStatus();
          return absl::InvalidArgumentError(
              absl::StrCat(DisplayName(file.path), ": ", added.message()));
        }));
    loader.StartFile(DisplayName(file.path));
    SHOAL_RETURN_IF_ERROR(differ.Commit(file.time, [&](const Change& change) {
      return loader.Add(change, /*line=*/0);
    }));
  }
  return reader.Finish();
}

// Copies changes, and passes them on many at a time.
class Batcher {
 public:
  Batcher(ChangeSink& sink, std::optional<Time> default_time)
      : sink_(sink), default_time_(default_time) {}

  absl::Status Add(const Change& given) {
    Change& change = changes_.emplace_back(given);
    change.source = Keep(change.source);
    change.target = Keep(change.target);
    if (!change.time) change.time = default_time_;
    const bool full =
        changes_.size() == kChanges || used_ + 2 * kMaxNameBytes > kNameBytes;
    return full ? Send() : absl::OkStatus();
  }

  absl::Status Send() {
    absl::Status status;
    if (!changes_.empty()) status = sink_.Add(changes_);
    changes_.clear();
    used_ = 0;
    return status;
  }

 private:
  static constexpr size_t kChanges = 4096;
  static constexpr size_t kNameBytes = size_t{1} << 20;

  absl::string_view Keep(absl::string_view name) {
    char* place = names_.data() + used_;
    std::copy(name.begin(), name.end(), place);
    used_ += name.size();
    return {place, name.size()};
  }

  ChangeSink& sink_;
  const std::optional<Time> default_time_;
  std::vector<char> names_ = std::vector<char>(kNameBytes);
  size_t used_ = 0;  // Of names_.
  std::vector<Change> changes_;
};

}  // namespace

Input::Input(ReadOptions options, std::shared_ptr<const ChangeSorter> sorted,
             bool live)
    : options_(std::move(options)), sorted_(std::move(sorted)), live_(live) {}

absl::StatusOr<Input> Input::Load(std::span<const std::string> paths,
                                  ReadOptions options) {
  Loader loader(options);
  bool live = false;
  if (options.snapshots) {
    SHOAL_RETURN_IF_ERROR(ReadSnapshots(paths, options, loader));
  } else {
    FileReader reader(options);
    for (const std::string& path : paths) {
      if (IsLive(path) && !options.sort_pipe) {
        live = true;
        continue;
      }
      loader.StartFile(DisplayName(path));
      SHOAL_RETURN_IF_ERROR(
          reader.Read(path, absl::bind_front(&Loader::Add, &loader)));
    }
    SHOAL_RETURN_IF_ERROR(reader.Finish());
    options.weight_factor = reader.weight_factor();
  }
  SHOAL_ASSIGN_OR_RETURN(auto sorted, std::move(loader).Finish());
  return Input(std::move(options), std::move(sorted), live);
}

absl::StatusOr<Input> Input::FromBytes(absl::string_view bytes,
                                       const std::string& name,
                                       ReadOptions options) {
  const auto file = TextFile::FromBytes(bytes, name, DecoderOptions(options));
  return FromFile(*file, /*format=*/std::nullopt, std::move(options));
}

absl::StatusOr<Input> Input::FromTable(const MemoryTable& table,
                                       ReadOptions options) {
  SHOAL_ASSIGN_OR_RETURN(RecordFormat format,
                         DetectMemoryTable(table, options));
  const auto no_text = TextFile::FromBytes("", table.name, {});
  return FromFile(*no_text, std::move(format), std::move(options));
}

absl::StatusOr<Input> Input::FromFile(TextFile& file,
                                      std::optional<RecordFormat> format,
                                      ReadOptions options) {
  Loader loader(options);
  loader.StartFile(file.name());
  FileReader reader(options);
  SHOAL_RETURN_IF_ERROR(reader.Read(
      file, absl::bind_front(&Loader::Add, &loader), std::move(format)));
  SHOAL_RETURN_IF_ERROR(reader.Finish());
  SHOAL_ASSIGN_OR_RETURN(auto sorted, std::move(loader).Finish());
  return Input(std::move(options), std::move(sorted), /*live=*/false);
}

std::optional<int64_t> Input::size() const {
  if (live_) return std::nullopt;
  return loaded_count();
}

int64_t Input::loaded_count() const { return sorted_->size(); }

absl::StatusOr<Input::Fingerprint> Input::TakeFingerprint() const {
  const std::unique_ptr<XXH3_state_t, decltype(&XXH3_freeState)> state(
      XXH3_createState(), XXH3_freeState);
  XXH3_128bits_reset(state.get());
  Fingerprint fingerprint = {.name_bytes = sorted_->name_bytes()};
  SHOAL_RETURN_IF_ERROR(sorted_->ForEachBlock([&](absl::string_view block) {
    XXH3_128bits_update(state.get(), block.data(), block.size());
    return absl::OkStatus();
  }));
  const XXH128_hash_t hash = XXH3_128bits_digest(state.get());
  fingerprint.digest = absl::StrCat(absl::Hex(hash.high64, absl::kZeroPad16),
                                    absl::Hex(hash.low64, absl::kZeroPad16));
  return fingerprint;
}

absl::Status Input::SendTo(ChangeSink& sink) const {
  SHOAL_RETURN_IF_ERROR(SendFilesTo(sink));
  return SendLiveTo(sink).status();
}

absl::Status Input::SendFilesTo(ChangeSink& sink, int64_t skipped) const {
  std::vector<Change> changes;
  return sorted_->ForEachBlock([&](absl::string_view block) {
    ChangeSorter::Unpack(block, changes);
    const int64_t passed = std::min<int64_t>(skipped, std::ssize(changes));
    skipped -= passed;
    const std::span<Change> wanted = std::span(changes).subspan(passed);
    for (Change& change : wanted) {
      if (!change.time) change.time = options_.default_time;
    }
    return wanted.empty() ? absl::OkStatus() : sink.Add(wanted);
  });
}

absl::StatusOr<int64_t> Input::SendLiveTo(ChangeSink& sink) const {
  if (!live_) return 0;
  // A pipe comes after the files, which will have moved the graph's clock.
  ReadOptions options = options_;
  if (const Time latest = sorted_->latest_time(); latest != Time::min()) {
    ClockRules& rules = options.clock_rules;
    rules.clock = std::max(rules.clock, std::optional(latest));
    if (options.default_time)
      options.default_time = std::max(*options.default_time, latest);
  }
  Batcher batcher(sink, options.default_time);
  LiveGate gate(options.clock_rules,
                {.pass = absl::bind_front(&Batcher::Add, &batcher),
                 .update_guard =
                     [&](JumpGuard& guard) {
                       SHOAL_RETURN_IF_ERROR(batcher.Send());
                       return sink.UpdateGuard(guard);
                     },
                 .note = options.note});
  FileReader reader(options);
  const absl::Status read = reader.Read(
      std::string(kStandardInput), absl::bind_front(&LiveGate::Add, &gate),
      [&]() -> absl::StatusOr<Duration> {
        SHOAL_ASSIGN_OR_RETURN(const Duration wait, gate.Pause());
        SHOAL_RETURN_IF_ERROR(batcher.Send());
        SHOAL_RETURN_IF_ERROR(sink.Pause());
        return wait;
      });
  // What is still held came before any line that was broken.
  const absl::Status held = gate.Finish();
  SHOAL_RETURN_IF_ERROR(batcher.Send());
  SHOAL_RETURN_IF_ERROR(held);
  SHOAL_RETURN_IF_ERROR(read);
  SHOAL_RETURN_IF_ERROR(reader.Finish());
  return gate.set_aside();
}

}  // namespace shoal
