#ifndef SHOAL_SERVER_BASE_COW_SET_H_
#define SHOAL_SERVER_BASE_COW_SET_H_

#include <algorithm>
#include <functional>
#include <iterator>
#include <memory>
#include <utility>
#include <vector>

namespace shoal {

// A sorted set that is copied in constant time. Copies share their items in
// small chunks, and a change copies only the index of the chunks and the chunk
// that it falls in, if those are still shared.
//
// Not thread-safe: a set and its copies need one lock between them.
template <typename T, typename Less = std::less<T>>
class CowSet {
 public:
  // Adds `item`, in place of an equivalent one if there is one.
  void Put(T item) {
    Index& index = Unshare(index_);
    if (index.empty()) {
      index.push_back(std::make_shared<Chunk>(1, std::move(item)));
      return;
    }
    const size_t at = std::min(ChunkOf(item), index.size() - 1);
    Chunk& chunk = Unshare(index[at]);
    const auto place = LowerBound(chunk, item);
    if (place != chunk.end() && !Less()(item, *place)) {
      *place = std::move(item);
      return;
    }
    // Doubling would leave a third of the room unused.
    const size_t offset = place - chunk.begin();
    if (chunk.size() == chunk.capacity()) {
      chunk.reserve(chunk.size() + chunk.size() / 8 + 1);
    }
    chunk.insert(chunk.begin() + offset, std::move(item));
    if (chunk.size() == kChunkSize) Split(at);
  }

  // The item that is equivalent to `item`, which is added if there is none. The
  // caller may change it, but not its order, until the set is changed or
  // copied.
  T& FindOrPut(const T& item) {
    const T* first = First(item);
    if (first == nullptr || Less()(item, *first)) Put(item);
    Index& index = Unshare(index_);
    return *LowerBound(Unshare(index[ChunkOf(item)]), item);
  }

  // Does nothing if `item` is absent.
  void Erase(const T& item) {
    const size_t at = ChunkOf(item);
    if (at == index_->size()) return;
    Index& index = Unshare(index_);
    Chunk& chunk = Unshare(index[at]);
    const auto place = LowerBound(chunk, item);
    if (Less()(item, *place)) return;
    chunk.erase(place);
    Tidy(at);
  }

  // Erases the items from First(from) on, until `take` returns false for one.
  // It is called once for each, and must not use this set.
  template <typename Take>
  void EraseWhile(const T& from, Take take) {
    for (size_t at = ChunkOf(from); at < index_->size(); at = ChunkOf(from)) {
      Chunk& chunk = Unshare(Unshare(index_)[at]);
      const auto first = LowerBound(chunk, from);
      const auto last = std::find_if_not(first, chunk.end(), take);
      const bool done = last != chunk.end();
      chunk.erase(first, last);
      Tidy(at);
      if (done) return;
    }
  }

  // The first item that is not less than `from`, or null. Valid until the set
  // changes.
  const T* First(const T& from) const {
    const size_t at = ChunkOf(from);
    return at == index_->size() ? nullptr : &*LowerBound(*(*index_)[at], from);
  }

  // Calls `visit` with each item from First(from) on, until it returns false.
  template <typename Visit>
  void Scan(const T& from, Visit visit) const {
    for (size_t at = ChunkOf(from); at < index_->size(); ++at) {
      const Chunk& chunk = *(*index_)[at];
      for (auto item = LowerBound(chunk, from); item != chunk.end(); ++item) {
        if (!visit(*item)) return;
      }
    }
  }

  // Calls `visit(item, added)` in order for each item that has no equivalent in
  // `before`, and each there that has none here. It skips the shared chunks.
  template <typename Visit>
  void VisitChangesSince(const CowSet& before, Visit visit) const {
    if (index_ == before.index_) return;
    Walk old = {*before.index_};
    Walk now = {*index_};
    while (!old.done() || !now.done()) {
      if (old.done() || (!now.done() && Less()(now.item(), old.item()))) {
        visit(now.Take(), /*added=*/true);
      } else if (now.done() || Less()(old.item(), now.item())) {
        visit(old.Take(), /*added=*/false);
      } else if (&old.item() == &now.item()) {
        old.SkipChunk();
        now.SkipChunk();
      } else {
        old.Take();
        now.Take();
      }
    }
  }

 private:
  using Chunk = std::vector<T>;  // Never empty.
  using Index = std::vector<std::shared_ptr<Chunk>>;

  // A place in the items.
  struct Walk {
    bool done() const { return chunk == index.size(); }
    const T& item() const { return (*index[chunk])[offset]; }
    const T& Take() {
      const T& taken = item();
      if (++offset == index[chunk]->size()) SkipChunk();
      return taken;
    }
    void SkipChunk() {
      ++chunk;
      offset = 0;
    }

    const Index& index;
    size_t chunk = 0;
    size_t offset = 0;
  };

  static constexpr size_t kChunkSize = 128;

  template <typename Shared>
  static Shared& Unshare(std::shared_ptr<Shared>& shared) {
    if (shared.use_count() > 1) shared = std::make_shared<Shared>(*shared);
    return *shared;
  }

  template <typename Items>
  static auto LowerBound(Items& chunk, const T& item) {
    return std::lower_bound(chunk.begin(), chunk.end(), item, Less());
  }

  // The first chunk with an item that is not less than `item`, or the end.
  size_t ChunkOf(const T& item) const {
    return std::partition_point(
               index_->begin(), index_->end(),
               [&](const auto& chunk) { return Less()(chunk->back(), item); }) -
           index_->begin();
  }

  void Split(size_t at) {
    Chunk& chunk = *(*index_)[at];
    const auto middle = chunk.begin() + kChunkSize / 2;
    auto upper = std::make_shared<Chunk>(std::make_move_iterator(middle),
                                         std::make_move_iterator(chunk.end()));
    chunk.erase(middle, chunk.end());
    chunk.shrink_to_fit();
    index_->insert(index_->begin() + at + 1, std::move(upper));
  }

  // Keeps the number of chunks in proportion to the number of items, after some
  // were erased from one.
  void Tidy(size_t at) {
    if ((*index_)[at]->empty()) {
      index_->erase(index_->begin() + at);
      return;
    }
    JoinIfSmall(at);
    if (at > 0) JoinIfSmall(at - 1);
  }

  void JoinIfSmall(size_t at) {
    Index& index = *index_;
    if (at + 1 == index.size()) return;
    const Chunk& next = *index[at + 1];
    if (index[at]->size() + next.size() > kChunkSize / 2) return;
    Chunk& chunk = Unshare(index[at]);
    chunk.insert(chunk.end(), next.begin(), next.end());
    index.erase(index.begin() + at + 1);
  }

  std::shared_ptr<Index> index_ = std::make_shared<Index>();
};

}  // namespace shoal

#endif  // SHOAL_SERVER_BASE_COW_SET_H_
