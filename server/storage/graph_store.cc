#include "server/storage/graph_store.h"

#include <limits>
#include <utility>

#include "absl/memory/memory.h"
#include "absl/strings/str_cat.h"
#include "core/base/codec.h"
#include "core/base/status_macros.h"
#include "core/base/text.h"

namespace shoal {

// The byte after a graph's number in its keys.
enum class GraphStore::Kind : char {
  kCheckpointChunk = 'c',
  kEvent = 'e',
  kCheckpointHead = 'h',
  kInput = 'i',
  kEventLogEnd = 'r',
};

namespace {

constexpr char kDefinitionPrefix = 'D';
constexpr char kGraphPrefix = 'G';
constexpr uint64_t kLast = std::numeric_limits<uint64_t>::max();
constexpr size_t kChunkBytes = size_t{1} << 20;

// Big-endian, so that keys sort as their numbers do.
void AppendNumber(uint64_t number, std::string& key) {
  for (int shift = 56; shift >= 0; shift -= 8) {
    key.push_back(static_cast<char>(number >> shift));
  }
}

std::string NumberedKey(char prefix, uint64_t number) {
  std::string key(1, prefix);
  AppendNumber(number, key);
  return key;
}

uint64_t NumberIn(absl::string_view numbered_key) {
  uint64_t number = 0;
  for (const char byte : numbered_key.substr(1)) {
    number = number << 8 | static_cast<uint8_t>(byte);
  }
  return number;
}

KeyRange KeysOfGraph(char prefix, uint64_t number) {
  return {NumberedKey(prefix, number), NumberedKey(prefix, number + 1)};
}

using NumberPair = std::pair<uint64_t, uint64_t>;

std::string EncodePair(NumberPair numbers) {
  Encoder out;
  out.PutUint(numbers.first);
  out.PutUint(numbers.second);
  return std::move(out).Finish();
}

// Zeros if `key` is absent.
absl::StatusOr<NumberPair> ReadPair(const Database& database,
                                    const std::string& key,
                                    absl::string_view record) {
  SHOAL_ASSIGN_OR_RETURN(const std::optional<std::string> bytes,
                         database.Get(key));
  if (!bytes) return NumberPair();
  Decoder in(*bytes);
  const NumberPair numbers{in.GetUint(), in.GetUint()};
  SHOAL_RETURN_IF_ERROR(CheckWhole(in, record));
  return numbers;
}

}  // namespace

class GraphStore::LocalInputLog : public InputLog {
 public:
  explicit LocalInputLog(GraphStore& store) : store_(store) {}

  absl::Status writable() const override { return store_.database_.health(); }

  void Append(LogPosition position, std::string record, Done done) override {
    Batch batch;
    batch.puts.emplace_back(Key(position), std::move(record));
    store_.Write(std::move(batch), std::move(done));
  }

  absl::Status Replay(
      LogPosition after,
      absl::FunctionRef<absl::Status(absl::string_view)> visit) const override {
    LogPosition position = after;
    return store_.database_.Scan(
        {Key(after + 1), Key(kLast)},
        [&](absl::string_view key,
            absl::string_view record) -> absl::StatusOr<bool> {
          if (key != Key(++position)) {
            return DamagedStore(absl::StrCat("input ", position, " is lost"));
          }
          SHOAL_RETURN_IF_ERROR(visit(record));
          return true;
        });
  }

  void Trim(LogPosition through) override {
    store_.Write({.deletions = {{Key(0), Key(through + 1)}}}, nullptr);
  }

 private:
  std::string Key(uint64_t position) const {
    return store_.Key(Kind::kInput, {position});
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

absl::StatusOr<std::vector<std::unique_ptr<GraphStore>>> GraphStore::OpenAll(
    Database& database) {
  std::vector<std::unique_ptr<GraphStore>> stores;
  const auto open = [&](absl::string_view key,
                        absl::string_view value) -> absl::StatusOr<bool> {
    SHOAL_ASSIGN_OR_RETURN(GraphDefinition definition, DecodeDefinition(value));
    stores.push_back(absl::WrapUnique(
        new GraphStore(database, NumberIn(key), std::move(definition))));
    return true;
  };
  SHOAL_RETURN_IF_ERROR(database.Scan({NumberedKey(kDefinitionPrefix, 0),
                                       NumberedKey(kDefinitionPrefix, kLast)},
                                      open));
  return stores;
}

std::unique_ptr<InputLog> GraphStore::OpenInputLog() {
  return std::make_unique<LocalInputLog>(*this);
}

void GraphStore::AppendEvents(std::span<const Event> events,
                              LogPosition position, Done done) {
  Batch batch;
  for (const Event& event : events) {
    const uint64_t revision = event.revision;
    uint64_t index = 0;
    for (std::string& fragment : EncodeFragments(event)) {
      batch.puts.emplace_back(Key(Kind::kEvent, {revision, index++}),
                              std::move(fragment));
    }
  }
  batch.puts.emplace_back(Key(Kind::kEventLogEnd),
                          EncodePair({events.back().revision, position}));
  Write(std::move(batch), std::move(done));
}

absl::StatusOr<EventLogEnd> GraphStore::ReadEventLogEnd() const {
  SHOAL_ASSIGN_OR_RETURN(
      const NumberPair end,
      ReadPair(database_, Key(Kind::kEventLogEnd), "the end of the events"));
  return EventLogEnd{static_cast<Revision>(end.first),
                     static_cast<LogPosition>(end.second)};
}

absl::StatusOr<std::vector<EventFragment>> GraphStore::ReadEvents(
    EventCursor from, Revision through, size_t max_bytes) const {
  std::vector<EventFragment> fragments;
  if (from.revision > through) return fragments;
  const auto key_at = [&](EventCursor cursor) {
    return Key(Kind::kEvent, {static_cast<uint64_t>(cursor.revision),
                              static_cast<uint64_t>(cursor.fragment)});
  };
  EventCursor next = from;
  size_t bytes = 0;
  const auto read = [&](absl::string_view key,
                        absl::string_view value) -> absl::StatusOr<bool> {
    if (key != key_at(next)) return false;
    SHOAL_ASSIGN_OR_RETURN(fragments.emplace_back(), DecodeFragment(value));
    next.StepOver(fragments.back());
    bytes += value.size();
    return bytes < max_bytes;
  };
  SHOAL_RETURN_IF_ERROR(
      database_.Scan({key_at(from), key_at({through + 1})}, read));
  if (next.revision <= through && bytes < max_bytes) {
    SHOAL_RETURN_IF_ERROR(CheckNotDropped());
    return DamagedStore(absl::StrCat("event ", next.revision, " is lost"));
  }
  return fragments;
}

absl::Status GraphStore::WriteCheckpoint(absl::string_view checkpoint) {
  SHOAL_ASSIGN_OR_RETURN(const CheckpointHead old, ReadCheckpointHead());
  const uint64_t generation = old.generation + 1;
  uint64_t chunks = 0;
  for (size_t offset = 0; offset < checkpoint.size(); offset += kChunkBytes) {
    if (offset > 0) SHOAL_RETURN_IF_ERROR(Sync());
    Batch chunk;
    chunk.puts.emplace_back(Key(Kind::kCheckpointChunk, {generation, chunks++}),
                            checkpoint.substr(offset, kChunkBytes));
    Write(std::move(chunk), nullptr);
  }
  // The second range holds what is left of a longer attempt that a crash ended.
  Write({.deletions = {{Key(Kind::kCheckpointChunk),
                        Key(Kind::kCheckpointChunk, {generation})},
                       {Key(Kind::kCheckpointChunk, {generation, chunks}),
                        Key(Kind::kCheckpointChunk, {generation + 1})}},
         .puts = {{Key(Kind::kCheckpointHead),
                   EncodePair({generation, checkpoint.size()})}}},
        nullptr);
  return Sync();
}

absl::StatusOr<std::optional<std::string>> GraphStore::ReadCheckpoint() const {
  SHOAL_ASSIGN_OR_RETURN(const CheckpointHead head, ReadCheckpointHead());
  if (head.generation == 0) return std::nullopt;
  std::string checkpoint;
  SHOAL_RETURN_IF_ERROR(
      database_.Scan({Key(Kind::kCheckpointChunk, {head.generation}),
                      Key(Kind::kCheckpointChunk, {head.generation + 1})},
                     [&](absl::string_view /*key*/, absl::string_view chunk) {
                       absl::StrAppend(&checkpoint, chunk);
                       return true;
                     }));
  if (checkpoint.size() != head.size) {
    return DamagedStore("a part of the checkpoint is lost");
  }
  return checkpoint;
}

absl::Status GraphStore::Sync() {
  SHOAL_RETURN_IF_ERROR(database_.Sync());
  return CheckNotDropped();
}

absl::Status GraphStore::Drop() {
  SHOAL_RETURN_IF_ERROR(database_.health());
  {
    absl::MutexLock lock(&mutex_);
    dropped_ = GraphDeleted(definition_.id);
  }
  database_.Write({.deletions = {KeysOfGraph(kDefinitionPrefix, number_),
                                 KeysOfGraph(kGraphPrefix, number_)}},
                  nullptr);
  return database_.Sync();
}

std::string GraphStore::Key(Kind kind,
                            std::initializer_list<uint64_t> path) const {
  std::string key = NumberedKey(kGraphPrefix, number_);
  key.push_back(static_cast<char>(kind));
  for (const uint64_t number : path) AppendNumber(number, key);
  return key;
}

absl::StatusOr<GraphStore::CheckpointHead> GraphStore::ReadCheckpointHead()
    const {
  SHOAL_ASSIGN_OR_RETURN(
      const NumberPair head,
      ReadPair(database_, Key(Kind::kCheckpointHead), "the checkpoint's head"));
  return CheckpointHead{head.first, head.second};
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

absl::Status GraphDeleted(absl::string_view id) {
  return absl::NotFoundError(
      absl::StrCat("the graph ", Quote(id), " has been deleted"));
}

}  // namespace shoal
