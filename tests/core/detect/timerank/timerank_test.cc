#include "core/detect/timerank/timerank.h"

#include <cmath>
#include <iterator>
#include <numbers>
#include <sstream>
#include <string>
#include <vector>

#include "client/formats/line_reader.h"
#include "core/base/random.h"
#include "core/detect/timerank/eigenpairs.h"
#include "core/engine/engine.h"
#include "tests/support/shared_files.h"
#include "tests/support/status.h"

namespace shoal {
namespace {

using std::chrono::minutes;
using testing::DoubleNear;
using testing::Pointwise;

using Edges = std::vector<NumberedEdge>;

Snapshot FrameOf(Edges edges) {
  uint32_t size = 0;
  for (NumberedEdge& edge : edges) {
    if (edge.u > edge.v) std::swap(edge.u, edge.v);
    size = std::max(size, edge.v + 1);
  }
  std::vector<std::string> names(size);
  for (uint32_t node = 0; node < size; ++node) {
    names[node] = std::to_string(node);
  }
  return {names, std::move(edges)};
}

// `count` cliques of `size`, from the node `first` on, linked in a chain.
Edges Cliques(uint32_t count, uint32_t size, uint32_t first = 0) {
  Edges edges;
  for (uint32_t base = first; base < first + count * size; base += size) {
    if (base > first) edges.push_back({base - 1, base, 1});
    for (uint32_t v = base; v < base + size; ++v) {
      for (uint32_t u = base; u < v; ++u) edges.push_back({u, v, 1});
    }
  }
  return edges;
}

// Whether the clusters of every frame are the runs of `size` nodes.
void ExpectRuns(const TimeRankResult& result, uint32_t size) {
  for (const std::vector<uint32_t>& clusters : result.clusters) {
    for (uint32_t node = 0; node < clusters.size(); ++node) {
      ASSERT_EQ(clusters[node], node / size) << node;
    }
  }
}

void ExpectRanks(std::span<const Snapshot> frames, TimeLinks links,
                 const std::vector<double>& ranks, double tolerance) {
  EXPECT_THAT(JoinedFrames(frames, links).RankFrames(),
              Pointwise(DoubleNear(tolerance), ranks));
}

TEST(MutuRankTest, AgreesWithTheAuthorsProgram) {
  std::vector<Snapshot> frames;
  for (const std::vector<uint32_t>& pairs :
       {std::vector<uint32_t>{12, 13, 23, 34, 45, 46, 56},
        {12, 23, 34, 45, 56},
        {12, 13, 14, 23, 24, 34, 45, 56}}) {
    Edges edges;
    for (const uint32_t pair : pairs)
      edges.push_back({pair / 10, pair % 10, 1});
    frames.push_back(FrameOf(edges));
  }
  ExpectRanks(frames, TimeLinks::kNext, {0.33888, 0.31137, 0.34975}, 1e-5);
  ExpectRanks(frames, TimeLinks::kAll, {0.33652, 0.31766, 0.34583}, 1e-5);
}

std::vector<Snapshot> GoldenFrames(const std::string& name) {
  LineReader lines =
      LineReader::Open(SharedDir() / ("golden/timerank_" + name + ".txt.gz"))
          .value();
  std::vector<Edges> edges(5);
  while (lines.Next().value()) {
    std::istringstream line{std::string(lines.line())};
    char kind = 0;
    size_t frame = 0;
    NumberedEdge edge = {.weight = 1};
    line >> kind >> frame >> edge.u >> edge.v;
    if (kind == 'e') edges.at(frame - 1).push_back(edge);
  }
  std::vector<Snapshot> frames;
  std::ranges::transform(edges, std::back_inserter(frames), FrameOf);
  return frames;
}

TEST(MutuRankTest, RanksTheGoldenFrames) {
  SKIP_WITHOUT_SHARED_FILES();
  const std::vector<Snapshot> expand = GoldenFrames("expand");
  ExpectRanks(expand, TimeLinks::kAll, {.2093, .1994, .1985, .1990, .1938},
              2e-4);
  ExpectRanks(expand, TimeLinks::kNext, {.2176, .1940, .1928, .1967, .1989},
              2e-4);
  const std::vector<Snapshot> hide = GoldenFrames("hide");
  ExpectRanks(hide, TimeLinks::kAll, {.2116, .1948, .2003, .1954, .1979}, 2e-4);
  ExpectRanks(hide, TimeLinks::kNext, {.2209, .1887, .1950, .1916, .2039},
              2e-4);
}

// The small path goes to the dense solver, and the long one to the sparse.
TEST(EigenpairsTest, APathHasItsKnownSpectrum) {
  for (const uint32_t size : {12U, 150U}) {
    const auto pairs =
        LargestEigenpairs(ToCompactGraph(size, Cliques(size, 1)), 6);
    ASSERT_TRUE(pairs);
    for (size_t pair = 0; pair < 6; ++pair) {
      const double angle = std::numbers::pi * pair / (size - 1);
      EXPECT_NEAR(pairs->values[pair], std::cos(angle), 1e-6);
      const double* vector = &pairs->vectors[pair * size];
      EXPECT_NEAR(vector[3] / vector[0], std::sqrt(2) * std::cos(3 * angle),
                  1e-3);
    }
  }
}

// Its symmetry makes the eigenvalues come in pairs.
TEST(TimeRankTest, FindsARingOfCliques) {
  Edges ring = Cliques(12, 10);
  ring.push_back({0, 119, 1});
  ExpectRuns(RunTimeRank(std::vector(5, FrameOf(ring)), {}), 10);
}

TEST(TimeRankTest, DoesNotCutDenseGroupsInTime) {
  Edges edges = Cliques(3, 40);
  for (uint32_t u = 0; u < 80; ++u) {
    for (uint32_t step = 1; step <= 3; ++step) {
      edges.push_back({u, (u / 40 + 1) * 40 + (u + 1 + step) % 40, 1});
    }
  }
  ExpectRuns(RunTimeRank(std::vector(5, FrameOf(edges)), {}), 40);
}

TEST(TimeRankTest, SharesAGivenKAmongTheComponents) {
  Edges edges = Cliques(3, 6);
  for (const Edges& more : {Cliques(1, 6, 18), Cliques(2, 6, 24)}) {
    edges.insert(edges.end(), more.begin(), more.end());
  }
  edges.push_back({36, 37, 1});  // A stray pair uses up none of k.
  const std::vector frames(2, FrameOf(edges));
  ExpectRuns(RunTimeRank(frames, {.k = 6}), 6);
  EXPECT_EQ(RunTimeRank(frames, {.k = 1}).cluster_count, 4);
  EXPECT_GT(RunTimeRank(frames, {.k = 1000}).cluster_count, 30);
}

TEST(TimeRankTest, LeavesWhatIsTooLargeToLeidenAndSaysSo) {
  const std::vector frames(3, FrameOf(Cliques(6, 12)));
  EXPECT_FALSE(RunTimeRank(frames, {}).Notice());
  const TimeRankResult result = RunTimeRank(frames, {.max_solver_work = 100});
  ExpectRuns(result, 12);
  EXPECT_THAT(*result.Notice(), testing::HasSubstr("216 images with Leiden"));
}

TEST(SnapshotTest, LoadSurvivesDamageToAnyByte) {
  Encoder out;
  FrameOf(Cliques(2, 4)).Save(out);
  const std::string saved = std::move(out).Finish();
  int refused = 0;
  for (size_t index = 0; index < saved.size(); ++index) {
    for (const int bit : {1, 8, 128}) {
      std::string damaged = saved;
      damaged[index] ^= bit;
      Decoder in(damaged);
      const Snapshot frame = Snapshot::Load(in);
      refused += in.ok() ? 0 : 1;
      if (in.ok()) RunTimeRank({&frame, 1}, {});
    }
  }
  EXPECT_GT(refused, 0);
}

class TimeRankDetectorTest : public testing::Test {
 protected:
  void Start(Duration step) {
    engine_ = Engine::Create({.ttl = minutes(4),
                              .algorithm = "timerank",
                              .step = {{.span = step}}})
                  .value();
  }

  // Spreads the edges over the next TTL, and leaves out the nodes from `end`.
  void Play(const Edges& edges, uint32_t end = UINT32_MAX) {
    for (size_t i = 0; i < edges.size(); ++i) {
      if (edges[i].v >= end) continue;
      const std::string u = std::to_string(edges[i].u);
      const std::string v = std::to_string(edges[i].v);
      const Change change = {u, v, now_ + minutes(i * 4 / edges.size())};
      engine_->Apply({&change, 1});
    }
    now_ += minutes(4);
  }

  std::vector<Community> Finish() {
    engine_->Flush(/*finalize=*/true);
    return engine_->Published().communities;
  }

  std::unique_ptr<Engine> engine_;
  Time now_;
};

TEST_F(TimeRankDetectorTest, ACommunityHiddenForAFrameKeepsItsId) {
  Edges edges = Cliques(4, 8);
  Random(1).Shuffle(edges);
  for (const Duration step : {minutes(4), minutes(1)}) {
    Start(step);
    for (int frame = 0; frame < 3; ++frame) Play(edges);
    const std::vector<Community> before = Finish();
    ASSERT_EQ(before.size(), 4);
    Play(edges, 24);
    for (int frame = 0; frame < 2; ++frame) Play(edges);
    const std::vector<Community> after = Finish();
    ASSERT_EQ(after.size(), 4);
    for (size_t i = 0; i < after.size(); ++i) {
      EXPECT_EQ(after[i].id, before[i].id);
      EXPECT_EQ(after[i].members, before[i].members);
    }
    EXPECT_EQ(engine_->Stats().events[EventType::kResurge], 1);
  }
}

TEST_F(TimeRankDetectorTest, KeepsAWindowAndAddsNoFrameWithoutAChange) {
  Start(minutes(4));
  Play(Cliques(2, 5));
  Finish();
  Finish();
  EXPECT_EQ(engine_->Stats().detector_figures["frames"], 1);
  for (int frame = 0; frame < 8; ++frame) Play(Cliques(2, 5));
  EXPECT_EQ(engine_->Stats().detector_figures["images"], 50);
}

TEST_F(TimeRankDetectorTest, AdoptingWhatItFoundPublishesNothing) {
  Start(minutes(4));
  Play(Cliques(5, 6));
  const std::vector<Community> before = Finish();
  ASSERT_EQ(before.size(), 5);
  engine_->Adopt(engine_->Published());
  EXPECT_EQ(Finish(), before);
  EXPECT_THAT(engine_->TakeEvents(), testing::IsEmpty());
}

}  // namespace
}  // namespace shoal
