#include "core/base/id_index.h"

#include <bit>
#include <utility>

namespace shoal {
namespace {

// Above five eighths full, runs of taken cells soon outgrow a cache line.
size_t CellsFor(size_t count) { return count * 8 / 5 + 1; }

}  // namespace

void IdIndex::Insert(Hash hash, uint32_t id) {
  Reserve(++size_);
  Place({hash, id});
}

// The later cells of the run close the gap, so no mark of it is left behind.
void IdIndex::Erase(Hash hash, uint32_t id) {
  size_t gap = Home(hash);
  while (cells_[gap].id != id) gap = Next(gap);
  const size_t mask = cells_.size() - 1;
  for (size_t at = Next(gap); cells_[at].id != kVacant; at = Next(at)) {
    const size_t from_home = (at - Home(cells_[at].hash)) & mask;
    cells_[gap] = cells_[at];
    gap = from_home >= ((at - gap) & mask) ? at : gap;
  }
  cells_[gap] = {};
  --size_;
}

void IdIndex::Reserve(size_t count) {
  if (CellsFor(count) <= cells_.size()) return;
  const std::vector<Cell> old =
      std::exchange(cells_, std::vector<Cell>(std::bit_ceil(CellsFor(count))));
  for (const Cell cell : old) {
    if (cell.id != kVacant) Place(cell);
  }
}

void IdIndex::Place(Cell cell) {
  size_t at = Home(cell.hash);
  while (cells_[at].id != kVacant) at = Next(at);
  cells_[at] = cell;
}

}  // namespace shoal
