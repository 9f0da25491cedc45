#include <latch>
#include <memory>
#include <numeric>
#include <set>
#include <utility>
#include <vector>

#include "core/base/random.h"
#include "gtest/gtest.h"
#include "server/base/cow_set.h"
#include "server/base/strand.h"
#include "server/base/worker_pool.h"

namespace shoal {
namespace {

void ExpectSameFrom(int from, const CowSet<int>& set,
                    const std::set<int>& plain) {
  const std::vector<int> expected(plain.lower_bound(from), plain.end());
  std::vector<int> scanned;
  set.Scan(from, [&](int item) {
    scanned.push_back(item);
    return true;
  });
  EXPECT_EQ(scanned, expected);
  const int* first = set.First(from);
  EXPECT_EQ(first == nullptr ? -1 : *first,
            expected.empty() ? -1 : expected[0]);
}

TEST(CowSet, EqualsAPlainSetAndLeavesItsCopiesAlone) {
  Random random(1);
  CowSet<int> set;
  std::set<int> plain;
  std::vector<std::pair<CowSet<int>, std::set<int>>> copies;
  for (const double growth : {0.9, 0.05, 0.6, 0.0, 0.0, 1.0}) {
    for (int change = 0; change < 5000; ++change) {
      const int item = static_cast<int>(random.Below(1000));
      if (random.Chance(growth)) {
        set.Put(item);
        plain.insert(item);
      } else {
        set.Erase(item);
        plain.erase(item);
      }
      if (change % 500 == 0) copies.emplace_back(set, plain);
    }
  }
  for (const auto& [copy, expected] : copies) {
    ExpectSameFrom(0, copy, expected);
    ExpectSameFrom(static_cast<int>(random.Below(1000)), copy, expected);
  }
}

TEST(WorkerPool, GrowsSoThatBlockedTasksHoldUpNoOther) {
  constexpr int kTasks = 20;
  std::latch all_running(kTasks);
  WorkerPool pool(kTasks);
  for (int task = 0; task < kTasks; ++task) {
    pool.Post([&] { all_running.arrive_and_wait(); });
  }
  pool.AwaitIdle();
  EXPECT_TRUE(all_running.try_wait());
}

TEST(Strand, KeepsTheOrderOfPlacesWhateverTheOrderOfReleases) {
  WorkerPool pool(4);
  const auto strand = std::make_shared<Strand>(pool);
  std::vector<int> ran;
  std::vector<Done> releases;
  for (int place = 0; place < 200; place += 2) {
    releases.push_back(strand->Reserve([&, place](const absl::Status& status) {
      if (absl::IsAborted(status)) ran.push_back(place);
    }));
    strand->Post([&, place] { ran.push_back(place + 1); });
  }
  pool.AwaitIdle();
  EXPECT_TRUE(ran.empty());

  Random(1).Shuffle(releases);
  for (const Done& release : releases) release(absl::AbortedError(""));
  pool.AwaitIdle();
  std::vector<int> expected(200);
  std::iota(expected.begin(), expected.end(), 0);
  EXPECT_EQ(ran, expected);
}

}  // namespace
}  // namespace shoal
