#include "client/formats/change_sorter.h"

#include <algorithm>
#include <cstring>
#include <functional>
#include <queue>
#include <utility>

#include "core/base/status_macros.h"

namespace shoal {
namespace {

// What is read from a run, or written, at a time.
constexpr size_t kBlockBytes = size_t{64} << 10;
// Input that is in order needs no more of the buffer than this.
constexpr size_t kOrderedBytes = size_t{1} << 20;

// A packed change is this, then any weight and TTL, then its names.
struct Prefix {
  Time time;  // Time::min() if it has none.
  uint16_t source_bytes;
  uint16_t target_bytes;
  uint16_t action;
  bool has_weight;
  bool has_ttl;
};
static_assert(sizeof(Prefix) == 16, "padding would make equal changes differ");
static_assert(kMaxNameBytes <= UINT16_MAX);

constexpr size_t kMaxPackedBytes =
    sizeof(Prefix) + sizeof(double) + sizeof(Duration) + 2 * kMaxNameBytes;
static_assert(kMaxPackedBytes <= kBlockBytes);

template <typename Value>
char* Put(const Value& value, char* out) {
  std::memcpy(out, &value, sizeof(value));
  return out + sizeof(value);
}

template <typename Value>
Value Take(absl::string_view& bytes) {
  Value value;
  std::memcpy(&value, bytes.data(), sizeof(value));
  bytes.remove_prefix(sizeof(value));
  return value;
}

// The packed change that starts `bytes`.
absl::string_view FirstOf(absl::string_view bytes) {
  const char* start = bytes.data();
  const auto prefix = Take<Prefix>(bytes);
  return {start, sizeof(prefix) + (prefix.has_weight ? sizeof(double) : 0) +
                     (prefix.has_ttl ? sizeof(Duration) : 0) +
                     prefix.source_bytes + prefix.target_bytes};
}

// Reads the changes of one run.
class Cursor {
 public:
  Cursor(const Spool& spool, uint64_t begin, uint64_t end)
      : spool_(spool), next_(begin), end_(end) {}

  // Moves to the next change, which is empty at the end.
  absl::Status Advance() {
    offset_ += size_;
    if (block_.size() - offset_ < kMaxPackedBytes && next_ < end_) {
      block_.erase(0, std::exchange(offset_, 0));
      const size_t kept = block_.size();
      const size_t more = std::min<uint64_t>(kBlockBytes - kept, end_ - next_);
      block_.resize(kept + more);
      SHOAL_RETURN_IF_ERROR(
          spool_.ReadAt(next_, std::span(block_).subspan(kept)));
      next_ += more;
    }
    const absl::string_view rest = absl::string_view(block_).substr(offset_);
    size_ = rest.empty() ? 0 : FirstOf(rest).size();
    return absl::OkStatus();
  }

  absl::string_view packed() const { return {block_.data() + offset_, size_}; }

  // Joins the following changes to the present one, as far as they are read.
  void Widen() {
    const absl::string_view rest = absl::string_view(block_).substr(offset_);
    while (rest.size() - size_ >= kMaxPackedBytes) {
      size_ += FirstOf(rest.substr(size_)).size();
    }
  }

  Time time() const {
    absl::string_view bytes = packed();
    return Take<Prefix>(bytes).time;
  }

 private:
  const Spool& spool_;
  uint64_t next_;
  uint64_t end_;
  std::string block_;
  size_t offset_ = 0;
  size_t size_ = 0;
};

// Joins changes from here and there into blocks.
class Gatherer {
 public:
  explicit Gatherer(ChangeSorter::Visitor visit) : visit_(visit) {}

  absl::Status Add(absl::string_view packed) {
    if (block_.size() + packed.size() > kBlockBytes) {
      SHOAL_RETURN_IF_ERROR(Flush());
    }
    block_.append(packed.data(), packed.size());
    return absl::OkStatus();
  }

  absl::Status Flush() {
    absl::Status status = block_.empty() ? absl::OkStatus() : visit_(block_);
    block_.clear();
    return status;
  }

 private:
  const ChangeSorter::Visitor visit_;
  std::string block_;
};

}  // namespace

ChangeSorter::ChangeSorter(size_t buffer_bytes)
    : buffer_bytes_(buffer_bytes),
      buffer_(std::make_unique_for_overwrite<char[]>(buffer_bytes +
                                                     kMaxPackedBytes)),
      spool_(std::make_unique<Spool>(kBlockBytes)) {
  // Growing would hold two copies for a moment. Unused pages cost nothing.
  entries_.reserve(buffer_bytes / (sizeof(Prefix) + sizeof(Entry)) + 1);
}

absl::Status ChangeSorter::Add(const Change& change) {
  const Prefix prefix = {change.time.value_or(Time::min()),
                         static_cast<uint16_t>(change.source.size()),
                         static_cast<uint16_t>(change.target.size()),
                         static_cast<uint16_t>(change.action),
                         change.weight != 1,
                         change.ttl.has_value()};
  entries_.push_back({prefix.time, used_});
  char* out = Put(prefix, buffer_.get() + used_);
  if (prefix.has_weight) out = Put(change.weight, out);
  if (prefix.has_ttl) out = Put(*change.ttl, out);
  out = std::copy(change.source.begin(), change.source.end(), out);
  out = std::copy(change.target.begin(), change.target.end(), out);
  used_ = out - buffer_.get();

  ++size_;
  was_unsorted_ = was_unsorted_ || prefix.time < latest_time_;
  latest_time_ = std::max(latest_time_, prefix.time);
  name_bytes_ =
      std::max(name_bytes_, change.source.size() + change.target.size());
  return ShouldSpill() ? Spill() : absl::OkStatus();
}

// Filling the buffer would only add its page faults to those of the file.
bool ChangeSorter::ShouldSpill() {
  if (used_ + entries_.size() * sizeof(Entry) >= buffer_bytes_) return true;
  if (used_ < kOrderedBytes || was_unsorted_ || !spills_early_) return false;
  spills_early_ = spool_->HasRoom(buffer_bytes_);
  return spills_early_;
}

void ChangeSorter::Unpack(absl::string_view block,
                          std::vector<Change>& changes) {
  changes.clear();
  while (!block.empty()) {
    const auto prefix = Take<Prefix>(block);
    Change& change = changes.emplace_back();
    change.action = static_cast<Action>(prefix.action);
    if (prefix.time != Time::min()) change.time = prefix.time;
    if (prefix.has_weight) change.weight = Take<double>(block);
    if (prefix.has_ttl) change.ttl = Take<Duration>(block);
    change.source = {block.data(), prefix.source_bytes};
    change.target = {block.data() + prefix.source_bytes, prefix.target_bytes};
    block.remove_prefix(prefix.source_bytes + prefix.target_bytes);
  }
}

absl::Status ChangeSorter::Finish() {
  if (!runs_.empty() && !entries_.empty()) SHOAL_RETURN_IF_ERROR(Spill());
  if (runs_.empty()) {
    SortBuffer();
    return absl::OkStatus();
  }
  buffer_.reset();
  entries_.shrink_to_fit();
  return ReduceRuns();
}

absl::Status ChangeSorter::ForEachBlock(Visitor visit) const {
  return runs_.empty() ? VisitBuffer(visit) : Merge(runs_, visit);
}

void ChangeSorter::SortBuffer() {
  if (was_unsorted_ && !std::ranges::is_sorted(entries_))
    std::ranges::sort(entries_);
}

absl::Status ChangeSorter::VisitBuffer(Visitor visit) const {
  const absl::string_view buffer(buffer_.get(), used_);
  Gatherer blocks(visit);
  for (const Entry& entry : entries_) {
    SHOAL_RETURN_IF_ERROR(blocks.Add(FirstOf(buffer.substr(entry.offset))));
  }
  return blocks.Flush();
}

absl::Status ChangeSorter::Spill() {
  const uint64_t spilled = spool_->size();
  absl::Status written = WriteBuffer();
  const bool all_fit = spilled + used_ + size_ * sizeof(Entry) < buffer_bytes_;
  return written.ok() || !all_fit ? written : TakeBack(spilled);
}

absl::Status ChangeSorter::WriteBuffer() {
  SortBuffer();
  // Input that is in order makes one run, however long it is.
  if (runs_.empty() || entries_.front().time < last_spilled_) {
    runs_.push_back({.begin = spool_->size()});
  }
  SHOAL_RETURN_IF_ERROR(was_unsorted_
                            ? VisitBuffer([this](absl::string_view block) {
                                return spool_->Append(block);
                              })
                            : spool_->Append({buffer_.get(), used_}));
  runs_.back().end = spool_->size();
  last_spilled_ = entries_.back().time;
  used_ = 0;
  entries_.clear();
  return absl::OkStatus();
}

absl::Status ChangeSorter::TakeBack(size_t bytes) {
  std::memmove(buffer_.get() + bytes, buffer_.get(), used_);
  SHOAL_RETURN_IF_ERROR(spool_->ReadAt(0, {buffer_.get(), bytes}));
  used_ += bytes;
  entries_.clear();
  for (size_t offset = 0; offset < used_;) {
    absl::string_view rest(buffer_.get() + offset, used_ - offset);
    const size_t size = FirstOf(rest).size();
    entries_.push_back({Take<Prefix>(rest).time, offset});
    offset += size;
  }
  runs_.clear();
  spool_ = std::make_unique<Spool>(kBlockBytes);
  spills_early_ = false;
  return absl::OkStatus();
}

absl::Status ChangeSorter::Merge(std::span<const Run> runs,
                                 Visitor visit) const {
  std::vector<Cursor> cursors;
  // Of equal times, that of the earlier run is first.
  using Place = std::pair<Time, size_t>;
  std::priority_queue<Place, std::vector<Place>, std::greater<>> waiting;
  for (const Run& run : runs) {
    Cursor& cursor = cursors.emplace_back(*spool_, run.begin, run.end);
    SHOAL_RETURN_IF_ERROR(cursor.Advance());
    waiting.emplace(cursor.time(), cursors.size() - 1);
  }
  Gatherer blocks(visit);
  while (waiting.size() > 1) {
    const size_t index = waiting.top().second;
    waiting.pop();
    Cursor& cursor = cursors[index];
    do {
      SHOAL_RETURN_IF_ERROR(blocks.Add(cursor.packed()));
      SHOAL_RETURN_IF_ERROR(cursor.Advance());
    } while (!cursor.packed().empty() &&
             Place(cursor.time(), index) < waiting.top());
    if (!cursor.packed().empty()) waiting.emplace(cursor.time(), index);
  }
  SHOAL_RETURN_IF_ERROR(blocks.Flush());
  for (Cursor& last = cursors[waiting.top().second]; !last.packed().empty();) {
    last.Widen();
    SHOAL_RETURN_IF_ERROR(visit(last.packed()));
    SHOAL_RETURN_IF_ERROR(last.Advance());
  }
  return absl::OkStatus();
}

absl::Status ChangeSorter::ReduceRuns() {
  const size_t most = std::max<size_t>(2, buffer_bytes_ / kBlockBytes);
  while (runs_.size() > most) {
    auto merged = std::make_unique<Spool>(kBlockBytes);
    std::vector<Run> longer;
    for (std::span<const Run> rest = runs_; !rest.empty();) {
      const size_t count = std::min(most, rest.size());
      const uint64_t begin = merged->size();
      SHOAL_RETURN_IF_ERROR(Merge(
          rest.first(count),
          [&](absl::string_view block) { return merged->Append(block); }));
      longer.push_back({begin, merged->size()});
      rest = rest.subspan(count);
    }
    spool_ = std::move(merged);
    runs_ = std::move(longer);
  }
  return absl::OkStatus();
}

}  // namespace shoal
