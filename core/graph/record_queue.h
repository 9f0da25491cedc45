#ifndef SHOAL_CORE_GRAPH_RECORD_QUEUE_H_
#define SHOAL_CORE_GRAPH_RECORD_QUEUE_H_

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "absl/functional/function_ref.h"
#include "core/base/codec.h"
#include "core/base/time.h"
#include "core/graph/graph.h"
#include "core/graph/weight.h"

namespace shoal {

// What the window keeps of an interaction until it expires.
struct WindowRecord {
  Time expiry;
  Weight weight = 0;
  EdgeId edge = 0;
  uint32_t generation = 0;

  bool operator==(const WindowRecord&) const = default;
};

// A first-in, first-out queue of records. All but the few at its ends are only
// waiting, and are packed into a quarter of their size. It gives memory back as
// it empties.
class RecordQueue {
 public:
  bool empty() const { return size_ == 0; }
  size_t size() const { return size_; }

  // The first few. Empty only if the queue is.
  std::span<const WindowRecord> head() const {
    return std::span(head_).subspan(popped_);
  }
  // That of the last record. Requires that there is one.
  Time last_expiry() const { return last_expiry_; }

  void Push(const WindowRecord& record) {
    last_expiry_ = record.expiry;
    (size_++ == 0 ? head_ : tail_).push_back(record);
    if (tail_.size() == kRecordsPerPack) PackTail();
  }
  WindowRecord Pop() {
    const WindowRecord record = head_[popped_];
    --size_;
    if (++popped_ == head_.size()) RefillHead();
    if (head_.capacity() + tail_.capacity() > kMaxRoomPerRecord * (size_ + 2)) {
      Shrink();
    }
    return record;
  }

  // Gives up the room for further pushes.
  void Seal();

  // Both write a list, which LoadList gives to `visit` in order, some records
  // at a time. Those come from the disk, and may hold any values.
  using Visitor = absl::FunctionRef<void(std::span<const WindowRecord>)>;
  static void SaveQueues(std::span<const RecordQueue* const> queues,
                         Encoder& out);
  static void SaveList(std::span<const WindowRecord> records, Encoder& out);
  static void LoadList(Decoder& in, Visitor visit);

 private:
  static constexpr size_t kRecordsPerPack = 256;
  static constexpr size_t kMaxRoomPerRecord = 8;

  std::span<const Encoder::SharedString> packs() const {
    return std::span(packs_).subspan(unpacked_);
  }
  void PackTail();
  void RefillHead();
  void Shrink();

  std::vector<WindowRecord> head_;
  size_t popped_ = 0;  // Of `head_`.
  // A checkpoint shares them, so that it need not copy them all at once.
  std::vector<Encoder::SharedString> packs_;
  size_t unpacked_ = 0;  // Of `packs_`.
  std::vector<WindowRecord> tail_;
  size_t size_ = 0;
  Time last_expiry_;
};

}  // namespace shoal

#endif  // SHOAL_CORE_GRAPH_RECORD_QUEUE_H_
