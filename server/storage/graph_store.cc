#include "server/storage/graph_store.h"

#include <algorithm>
#include <array>
#include <chrono>
#include <thread>
#include <utility>

#include "absl/memory/memory.h"
#include "absl/strings/str_cat.h"
#include "core/base/status_macros.h"
#include "core/base/text.h"
#include "server/storage/damage.h"

namespace shoal {
namespace {

constexpr size_t kEventBatchBytes = size_t{4} << 20;
constexpr auto kLongestChunkPause = std::chrono::milliseconds(20);

// Zeros if `key` is absent.
template <size_t Count>
absl::StatusOr<std::array<uint64_t, Count>> ReadNumbers(
    const Database& database, const std::string& key,
    absl::string_view record) {
  SHOAL_ASSIGN_OR_RETURN(const std::optional<std::string> bytes,
                         database.Get(key));
  if (!bytes) return std::array<uint64_t, Count>();
  return DecodeNumbers<Count>(*bytes, record);
}

// For a graph whose own cannot be read, so that it can be shown and deleted.
GraphDefinition StandInDefinition(uint64_t number) {
  const std::string id = absl::StrCat("damaged.", number);
  return {.id = id, .uid = id, .effective_options = *ResolveOptions({})};
}

}  // namespace

class GraphStore::LocalInputLog : public InputLog {
 public:
  explicit LocalInputLog(GraphStore& store) : store_(store) {}

  absl::Status writable() const override { return store_.writable(); }

  void Append(LogPosition position, std::string record, Done done) override {
    Batch batch;
    batch.puts.emplace_back(Key(position), std::move(record));
    store_.Write(std::move(batch), std::move(done));
  }

  absl::StatusOr<std::vector<std::string>> Read(
      LogPosition after, LogPosition through) const override {
    std::vector<std::string> records;
    size_t bytes = 0;
    const auto take = [&](absl::string_view key,
                          absl::string_view record) -> absl::StatusOr<bool> {
      if (key != Key(++after)) {
        return DamagedStore(absl::StrCat("input ", after, " is lost"));
      }
      bytes += key.size() + records.emplace_back(record).size();
      return bytes < kChunkBytes;
    };
    SHOAL_RETURN_IF_ERROR(
        store_.database_.Scan({Key(after + 1), Key(through + 1)}, take));
    return records;
  }

  void Trim(LogPosition through) override {
    store_.Write({.deletions = {{Key(0), Key(through + 1)}}}, nullptr);
  }

 private:
  std::string Key(uint64_t position) const {
    return store_.Key(KeyKind::kInput, {position});
  }

  GraphStore& store_;
};

GraphStore::GraphStore(Database& database, uint64_t number,
                       GraphDefinition definition)
    : database_(database),
      number_(number),
      definition_(std::move(definition)) {}

absl::StatusOr<std::unique_ptr<GraphStore>> GraphStore::Create(
    Database& database, uint64_t number, GraphDefinition definition) {
  database.Write({.puts = {{NumberedKey(kDefinitionPrefix, number),
                            EncodeDefinition(definition)}}},
                 nullptr);
  SHOAL_RETURN_IF_ERROR(database.Sync());
  return absl::WrapUnique(
      new GraphStore(database, number, std::move(definition)));
}

absl::StatusOr<std::unique_ptr<GraphStore>> GraphStore::Open(Database& database,
                                                             uint64_t number) {
  SHOAL_ASSIGN_OR_RETURN(const std::optional<std::string> bytes,
                         database.Get(NumberedKey(kDefinitionPrefix, number)));
  if (!bytes)
    return absl::NotFoundError(
        absl::StrCat("no graph has the number ", number));
  return Decode(database, number, *bytes);
}

std::unique_ptr<GraphStore> GraphStore::Decode(Database& database,
                                               uint64_t number,
                                               absl::string_view bytes) {
  const absl::StatusOr<GraphDefinition> definition = DecodeDefinition(bytes);
  auto store = absl::WrapUnique(new GraphStore(
      database, number,
      definition.ok() ? *definition : StandInDefinition(number)));
  store->damage_ =
      definition.ok() ? store->LoadRevisions() : definition.status();
  return store;
}

absl::StatusOr<std::vector<std::unique_ptr<GraphStore>>> GraphStore::OpenAll(
    Database& database) {
  std::vector<std::unique_ptr<GraphStore>> stores;
  const auto open = [&](absl::string_view key, absl::string_view value) {
    stores.push_back(Decode(database, LastNumberIn(key), value));
    return true;
  };
  SHOAL_RETURN_IF_ERROR(
      database.Scan({NumberedKey(kDefinitionPrefix, 0),
                     NumberedKey(kDefinitionPrefix, kLastInKey)},
                    open));
  return stores;
}

absl::Status GraphStore::RenewUids(Database& database,
                                   absl::FunctionRef<std::string()> new_uid) {
  SHOAL_ASSIGN_OR_RETURN(const auto stores, OpenAll(database));
  Batch batch;
  for (const std::unique_ptr<GraphStore>& store : stores) {
    SHOAL_RETURN_IF_ERROR(store->damage());
    GraphDefinition definition = store->definition();
    definition.uid = new_uid();
    batch.puts.emplace_back(NumberedKey(kDefinitionPrefix, store->number()),
                            EncodeDefinition(definition));
  }
  database.Write(std::move(batch), nullptr);
  return database.Sync();
}

KeyRange GraphStore::keys() const { return KeysOfGraph(kGraphPrefix, number_); }

std::unique_ptr<InputLog> GraphStore::OpenInputLog() {
  return std::make_unique<LocalInputLog>(*this);
}

// Only the last batch moves the end of the events, so the others count for
// nothing without it.
void GraphStore::AppendEvents(std::span<const Event> events,
                              LogPosition position, Done done) {
  Batch batch;
  size_t bytes = 0;
  for (const Event& event : events) {
    const uint64_t revision = event.revision;
    uint64_t index = 0;
    EncodeFragments(event, [&](std::string fragment) {
      if (bytes >= kEventBatchBytes) {
        Write(std::exchange(batch, {}), nullptr);
        Sync().IgnoreError();  // The last batch would fail too.
        bytes = 0;
      }
      bytes += fragment.size();
      batch.puts.emplace_back(Key(KeyKind::kEvent, {revision, index++}),
                              std::move(fragment));
    });
    if (const std::string& witness = event.witness.bytes; !witness.empty()) {
      bytes += witness.size();
      batch.puts.emplace_back(Key(KeyKind::kWitness, {revision}), witness);
    }
  }
  for (const Event& event : events) {
    for (std::string& key : MilestoneKeys(event)) {
      batch.puts.emplace_back(std::move(key), "");
    }
  }
  batch.puts.emplace_back(
      Key(KeyKind::kEventLogEnd),
      EncodeNumbers({static_cast<uint64_t>(events.back().revision),
                     static_cast<uint64_t>(position)}));
  Write(std::move(batch), std::move(done));
}

absl::StatusOr<EventLogEnd> GraphStore::ReadEventLogEnd() const {
  SHOAL_ASSIGN_OR_RETURN(const auto end,
                         ReadNumbers<2>(database_, Key(KeyKind::kEventLogEnd),
                                        "the end of the events"));
  return EventLogEnd{static_cast<Revision>(end[0]),
                     static_cast<LogPosition>(end[1])};
}

absl::Status GraphStore::DropUnfinishedEvents(EventLogEnd end) {
  const auto later = [&](KeyKind kind) {
    return KeyRange{Key(kind, {static_cast<uint64_t>(end.revision) + 1}),
                    Key(kind, {kLastInKey})};
  };
  SHOAL_ASSIGN_OR_RETURN(const bool found, HasKeysIn(later(KeyKind::kEvent)));
  if (found) {
    Write({.deletions = {later(KeyKind::kEvent), later(KeyKind::kWitness)}},
          nullptr);
  }
  return absl::OkStatus();
}

absl::StatusOr<bool> GraphStore::HasInputsAfter(LogPosition position) const {
  SHOAL_ASSIGN_OR_RETURN(const EventLogEnd end, ReadEventLogEnd());
  if (end.position > position) return true;
  return HasKeysIn({Key(KeyKind::kInput, {static_cast<uint64_t>(position) + 1}),
                    Key(KeyKind::kInput, {kLastInKey})});
}

absl::StatusOr<LogPosition> GraphStore::ReadLastPosition() const {
  SHOAL_RETURN_IF_ERROR(damage_);
  // A binary search, since a scan would read every record.
  uint64_t last = 0;
  for (uint64_t step = uint64_t{1} << 62; step > 0; step /= 2) {
    SHOAL_ASSIGN_OR_RETURN(const bool found,
                           HasKeysIn({Key(KeyKind::kInput, {last + step}),
                                      Key(KeyKind::kInput, {kLastInKey})}));
    if (found) last += step;
  }
  if (last > 0) return static_cast<LogPosition>(last);
  SHOAL_ASSIGN_OR_RETURN(const std::optional<CheckpointHeader> header,
                         ReadCheckpointHeader());
  return header ? header->position : 0;
}

absl::StatusOr<bool> GraphStore::HasKeysIn(const KeyRange& range) const {
  bool found = false;
  SHOAL_RETURN_IF_ERROR(database_.Scan(
      range, [&](absl::string_view /*key*/, absl::string_view /*record*/) {
        found = true;
        return false;
      }));
  return found;
}

absl::Status GraphStore::CheckRetained(Revision revision) const {
  const Revision oldest = horizon_ + 1;
  if (revision >= oldest) return absl::OkStatus();
  return absl::OutOfRangeError(absl::StrCat(
      "revision ", revision,
      " is no longer retained; the oldest that is retained is ", oldest));
}

absl::Status GraphStore::VisitEvents(EventCursor from, Revision through,
                                     EventVisitor visit) const {
  if (from.revision > through) return absl::OkStatus();
  const auto key_at = [&](EventCursor cursor) {
    return Key(KeyKind::kEvent, {static_cast<uint64_t>(cursor.revision),
                                 static_cast<uint64_t>(cursor.fragment)});
  };
  EventCursor next = from;
  bool wanted = true;
  const auto read = [&](absl::string_view key,
                        absl::string_view value) -> absl::StatusOr<bool> {
    if (key != key_at(next)) return false;
    SHOAL_ASSIGN_OR_RETURN(EventFragment fragment, DecodeFragment(value));
    Event& event = fragment.event;
    FillMissingMoved(event, event.added.size() + event.removed.size(),
                     next.fragment == 0 && !fragment.continued);
    next.StepOver(fragment);
    wanted = visit(fragment, key.size() + value.size());
    return wanted;
  };
  SHOAL_RETURN_IF_ERROR(
      database_.Scan({key_at(from), key_at({through + 1})}, read));
  if (!wanted || next.revision > through) return absl::OkStatus();
  return MissingDataError(next.revision, absl::StrCat("event ", next.revision));
}

absl::StatusOr<std::vector<EventFragment>> GraphStore::ReadEvents(
    EventCursor from, Revision through, size_t max_bytes) const {
  std::vector<EventFragment> fragments;
  size_t read = 0;
  SHOAL_RETURN_IF_ERROR(
      VisitEvents(from, through, [&](EventFragment& fragment, size_t bytes) {
        fragments.push_back(std::move(fragment));
        read += bytes;
        return read < max_bytes;
      }));
  return fragments;
}

absl::StatusOr<uint32_t> GraphStore::DigestEvents(uint32_t before,
                                                  Revision first,
                                                  Revision last) const {
  uint32_t digest = before;
  SHOAL_RETURN_IF_ERROR(database_.Scan(
      {Key(KeyKind::kEvent, {static_cast<uint64_t>(first)}),
       Key(KeyKind::kEvent, {static_cast<uint64_t>(last) + 1})},
      [&](absl::string_view /*key*/, absl::string_view fragment) {
        digest = Crc32(fragment, digest);
        return true;
      }));
  // Both are known before anything is deleted.
  SHOAL_RETURN_IF_ERROR(CheckNotDropped());
  SHOAL_RETURN_IF_ERROR(CheckRetained(first));
  return digest;
}

absl::StatusOr<std::optional<CheckpointHeader>>
GraphStore::ReadCheckpointHeader() const {
  SHOAL_ASSIGN_OR_RETURN(const CheckpointHead head, ReadCheckpointHead());
  if (head.generation == 0) return std::nullopt;
  std::string bytes;
  absl::StatusOr<CheckpointHeader> header =
      DamagedStore("the checkpoint is lost");
  absl::Status status =
      database_.Scan({Key(KeyKind::kCheckpointChunk, {head.generation}),
                      Key(KeyKind::kCheckpointChunk, {head.generation + 1})},
                     [&](absl::string_view /*key*/, absl::string_view chunk) {
                       absl::StrAppend(&bytes, chunk);
                       header = DecodeCheckpointHeader(bytes);
                       return !header.ok();
                     });
  status.Update(header.status());
  if (status.ok()) return *std::move(header);
  SHOAL_ASSIGN_OR_RETURN(const CheckpointHead now, ReadCheckpointHead());
  // A new one may have replaced it meanwhile.
  return now.generation == head.generation ? status : ReadCheckpointHeader();
}

absl::StatusOr<GraphControl> GraphStore::ReadControl() const {
  SHOAL_ASSIGN_OR_RETURN(const std::optional<std::string> bytes,
                         database_.Get(Key(KeyKind::kControl)));
  return bytes ? DecodeControl(*bytes) : GraphControl();
}

void GraphStore::WriteControl(const GraphControl& control) {
  Write({.puts = {{Key(KeyKind::kControl), EncodeControl(control)}}}, nullptr);
}

absl::Status GraphStore::Sync() {
  SHOAL_RETURN_IF_ERROR(database_.Sync());
  return CheckNotDropped();
}

absl::Status GraphStore::writable() const {
  SHOAL_RETURN_IF_ERROR(database_.health());
  return CheckNotDropped();
}

absl::Status GraphStore::Drop() {
  SHOAL_RETURN_IF_ERROR(database_.health());
  Abandon(GraphDeleted(definition_.id));
  database_.Write(
      {.deletions = {KeysOfGraph(kDefinitionPrefix, number_), keys()}},
      nullptr);
  SHOAL_RETURN_IF_ERROR(database_.Sync());
  database_.ReclaimSoon(keys());
  return absl::OkStatus();
}

void GraphStore::Abandon(const absl::Status& reason) {
  absl::MutexLock lock(&mutex_);
  dropped_ = reason;
}

absl::Status GraphStore::LoadRevisions() {
  SHOAL_ASSIGN_OR_RETURN(
      const auto horizon,
      ReadNumbers<1>(database_, Key(KeyKind::kHorizon), "the horizon"));
  SHOAL_ASSIGN_OR_RETURN(const CheckpointHead head, ReadCheckpointHead());
  SHOAL_ASSIGN_OR_RETURN(const auto erasure,
                         ReadNumbers<1>(database_, Key(KeyKind::kLastErasure),
                                        "the last erasure"));
  last_erasure_ = static_cast<LogPosition>(erasure[0]);
  horizon_ = static_cast<Revision>(horizon[0]);
  checkpointed_ = head.revision;
  return absl::OkStatus();
}

std::vector<std::string> GraphStore::MilestoneKeys(const Event& event) const {
  if (!IsMilestone(event.type)) return {};
  const auto key_of = [&](CommunityId community) {
    return Key(KeyKind::kMilestone, {static_cast<uint64_t>(community),
                                     static_cast<uint64_t>(event.revision)});
  };
  std::vector<std::string> keys = {key_of(event.community)};
  for (const CommunityId id : event.related) keys.push_back(key_of(id));
  return keys;
}

absl::StatusOr<uint64_t> GraphStore::WriteChunks(KeyKind kind, uint64_t number,
                                                 absl::string_view bytes) {
  uint64_t chunks = 0;
  for (size_t offset = 0; offset < bytes.size(); offset += kChunkBytes) {
    if (offset > 0) {
      const auto start = std::chrono::steady_clock::now();
      SHOAL_RETURN_IF_ERROR(Sync());
      // Leaves the disk mostly to the inputs, whose clients are waiting.
      std::this_thread::sleep_for(std::min<std::chrono::nanoseconds>(
          4 * (std::chrono::steady_clock::now() - start), kLongestChunkPause));
    }
    Batch chunk;
    chunk.puts.emplace_back(Key(kind, {number, chunks++}),
                            bytes.substr(offset, kChunkBytes));
    Write(std::move(chunk), nullptr);
  }
  return chunks;
}

absl::StatusOr<std::string> GraphStore::ReadChunks(KeyKind kind,
                                                   uint64_t number) const {
  std::string bytes;
  SHOAL_RETURN_IF_ERROR(
      database_.Scan({Key(kind, {number}), Key(kind, {number + 1})},
                     [&](absl::string_view /*key*/, absl::string_view chunk) {
                       absl::StrAppend(&bytes, chunk);
                       return true;
                     }));
  return bytes;
}

absl::Status GraphStore::MissingDataError(Revision revision,
                                          absl::string_view what) const {
  SHOAL_RETURN_IF_ERROR(CheckNotDropped());
  SHOAL_RETURN_IF_ERROR(CheckRetained(revision));
  return DamagedStore(absl::StrCat(what, " is lost"));
}

absl::StatusOr<GraphStore::CheckpointHead> GraphStore::ReadCheckpointHead()
    const {
  SHOAL_ASSIGN_OR_RETURN(
      const auto head, ReadNumbers<3>(database_, Key(KeyKind::kCheckpointHead),
                                      "the checkpoint's head"));
  return CheckpointHead{head[0], head[1], static_cast<Revision>(head[2])};
}

// The lock keeps a write from landing behind the deletion, where it would stay.
void GraphStore::Write(Batch batch, Done done) {
  absl::ReleasableMutexLock lock(&mutex_);
  if (dropped_.ok()) {
    database_.Write(std::move(batch), std::move(done));
    return;
  }
  const absl::Status status = dropped_;
  lock.Release();
  if (done) done(status);
}

absl::Status GraphStore::CheckNotDropped() const {
  absl::MutexLock lock(&mutex_);
  return dropped_;
}

KeyRange KeysOfGraph(char prefix, uint64_t number) {
  return {NumberedKey(prefix, number), NumberedKey(prefix, number + 1)};
}

absl::Status GraphDeleted(absl::string_view id) {
  return absl::NotFoundError(
      absl::StrCat("the graph ", Quote(id), " has been deleted"));
}

}  // namespace shoal
