#include "core/graph/record_queue.h"

#include <memory>
#include <utility>

namespace shoal {
namespace {

// A pack has a bit beside each edge that says whether these two follow.
bool IsUsual(const WindowRecord& record) {
  return record.weight == kUnitWeight && record.generation == 0;
}

std::string Pack(std::span<const WindowRecord> records) {
  constexpr size_t kUsualBytes = 16;
  Encoder out;
  out.Reserve(kUsualBytes * records.size());
  out.PutUint(records.size());
  uint64_t ticks = 0;  // Unsigned, so that no difference overflows.
  for (const WindowRecord& record : records) {
    const uint64_t before =
        std::exchange(ticks, record.expiry.time_since_epoch().count());
    out.PutUints(ZigZag(static_cast<int64_t>(ticks - before)),
                 uint64_t{record.edge} << 1 | (IsUsual(record) ? 0 : 1));
    if (!IsUsual(record)) out.PutUints(record.weight, record.generation);
  }
  return std::move(out).Finish();
}

// Returns whether `pack` was whole.
bool Unpack(absl::string_view pack, std::vector<WindowRecord>& records) {
  Decoder in(pack);
  records.resize(in.GetCount());
  uint64_t ticks = 0;
  for (WindowRecord& record : records) {
    ticks += in.GetInt();
    const uint64_t edge = in.GetUint();
    record = {Time(Duration(ticks)), kUnitWeight,
              static_cast<EdgeId>(edge >> 1)};
    if ((edge & 1) == 0) continue;
    record.weight = static_cast<Weight>(in.GetUint());
    record.generation = in.GetUint();
  }
  return in.ok() && in.done();
}

}  // namespace

void RecordQueue::PackTail() {
  std::string pack = Pack(tail_);
  pack.shrink_to_fit();
  packs_.push_back(std::make_shared<std::string>(std::move(pack)));
  tail_.clear();
}

void RecordQueue::RefillHead() {
  popped_ = 0;
  if (packs().empty()) {
    head_.clear();
    head_.swap(tail_);
    return;
  }
  Unpack(*std::exchange(packs_[unpacked_++], nullptr), head_);
  if (unpacked_ >= packs().size()) {
    packs_.erase(packs_.begin(), packs_.begin() + std::exchange(unpacked_, 0));
    packs_.shrink_to_fit();
  }
}

void RecordQueue::Shrink() {
  head_ = std::vector(head().begin(), head().end());
  popped_ = 0;
  tail_.shrink_to_fit();
}

void RecordQueue::Seal() {
  if (!tail_.empty()) PackTail();
  Shrink();
}

void RecordQueue::SaveQueues(std::span<const RecordQueue* const> queues,
                             Encoder& out) {
  size_t pack_count = 0;
  for (const RecordQueue* queue : queues)
    pack_count += queue->packs().size() + 2;
  out.PutUint(pack_count);
  for (const RecordQueue* queue : queues) {
    out.PutString(Pack(queue->head()));
    out.PutShared(queue->packs());
    out.PutString(Pack(queue->tail_));
  }
}

void RecordQueue::SaveList(std::span<const WindowRecord> records,
                           Encoder& out) {
  out.PutUint(1);
  out.PutString(Pack(records));
}

void RecordQueue::LoadList(Decoder& in, Visitor visit) {
  std::vector<WindowRecord> records;
  for (size_t left = in.GetCount(); left > 0; --left) {
    if (!in.Require(Unpack(in.GetString(), records),
                    "interactions are cut short")) {
      return;
    }
    visit(records);
  }
}

}  // namespace shoal
