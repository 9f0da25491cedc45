#include "core/base/codec.h"

#include <limits>
#include <memory>
#include <string>
#include <vector>

#include "core/base/random.h"
#include "tests/support/joined_chunks.h"
#include "tests/support/status.h"

namespace shoal {
namespace {

TEST(CodecTest, ReadsBackExtremeValues) {
  Encoder out;
  out.PutUint(std::numeric_limits<uint64_t>::max());
  out.PutInt(std::numeric_limits<int64_t>::min());
  out.PutDouble(-0.1);
  out.PutTime(kNever);
  out.PutString(absl::string_view("a\0b", 3));
  const std::string bytes = std::move(out).Finish();

  Decoder in(bytes);
  EXPECT_EQ(in.GetUint(), std::numeric_limits<uint64_t>::max());
  EXPECT_EQ(in.GetInt(), std::numeric_limits<int64_t>::min());
  EXPECT_EQ(in.GetDouble(), -0.1);
  EXPECT_EQ(in.GetTime(), kNever);
  EXPECT_EQ(in.GetString(), absl::string_view("a\0b", 3));
  EXPECT_TRUE(in.ok() && in.done());
}

TEST(CodecTest, WritesThePlainVarintAtEveryLength) {
  for (int bits = 0; bits < 64; ++bits) {
    for (const uint64_t value :
         {(uint64_t{1} << bits) - 1, uint64_t{1} << bits}) {
      std::string plain;
      uint64_t rest = value;
      for (; rest >= 0x80; rest >>= 7) plain += static_cast<char>(rest | 0x80);
      plain += static_cast<char>(rest);
      Encoder out;
      out.PutUints(value, value);
      EXPECT_EQ(std::move(out).Finish(), plain + plain) << value;
    }
  }
}

TEST(CodecTest, ANestedValueReadsAsAString) {
  for (const size_t size : {0, 1, 127, 128, 70'000}) {
    Encoder out;
    const Encoder::Mark begin = out.BeginString();
    for (size_t index = 0; index < size; ++index) out.PutUint('x');
    out.EndString(begin);
    out.PutInt(-7);
    const std::string bytes = std::move(out).Finish();
    Decoder in(bytes);
    EXPECT_EQ(in.GetString(), std::string(size, 'x'));
    EXPECT_EQ(in.GetInt(), -7);
    EXPECT_TRUE(in.ok() && in.done());
  }
}

// Numbers, texts and nested strings, the same for each `seed`.
void PutMixture(uint64_t seed, int depth, Encoder& out) {
  Random random(seed);
  for (uint64_t left = random.Below(12); left > 0; --left) {
    out.PutUint(random.Below(1000));
    if (random.Chance(0.3)) out.PutString(std::string(random.Below(90), 't'));
    if (depth > 0 && random.Chance(0.3)) {
      const Encoder::Mark begin = out.BeginString();
      PutMixture(random.Below(1000), depth - 1, out);
      out.EndString(begin);
    }
  }
}

TEST(CodecTest, ChunksOfAnySizeMakeTheSameBytes) {
  for (uint64_t seed = 0; seed < 300; ++seed) {
    Encoder whole;
    whole.PutUint(seed);
    Encoder streamed = whole;
    PutMixture(seed, 3, whole);
    const std::string expected = std::move(whole).Finish();

    const size_t chunk_bytes = 1 + seed % 70;
    JoinedChunks joined;
    ChunkWriter chunks(chunk_bytes, [&](size_t index, std::string chunk) {
      EXPECT_TRUE(!chunk.empty() && chunk.size() <= chunk_bytes);
      joined.sink()(index, std::move(chunk));
    });
    streamed.StreamTo(chunks);
    PutMixture(seed, 3, streamed);
    EXPECT_GE(joined.bytes().size() + chunk_bytes + 90, expected.size());
    streamed.Flush();
    ASSERT_EQ(joined.bytes(), expected) << seed;
  }
}

TEST(CodecTest, AColumnTakesTheWidthOfItsLargestValue) {
  for (size_t width = 1; width <= 8; ++width) {
    const uint64_t largest = UINT64_MAX >> (64 - 8 * width);
    const std::vector<uint64_t> values = {largest / 3, largest, 0, largest / 7};
    Encoder out;
    out.PutColumn(values);
    std::string bytes = std::move(out).Finish();
    EXPECT_EQ(bytes.size(), 1 + width * values.size());
    std::vector<uint64_t> read(values.size(), 1);
    Decoder(bytes).GetColumn(read);
    EXPECT_EQ(read, values);

    bytes.pop_back();
    Decoder cut(bytes);
    cut.GetColumn(read);
    EXPECT_FALSE(cut.ok());
  }
}

TEST(CodecTest, SharedStringsAreCopiedLateAndMakeTheSameBytes) {
  for (uint64_t seed = 0; seed < 300; ++seed) {
    Random random(seed);
    std::vector<Encoder::SharedString> strings(20 + random.Below(20));
    for (Encoder::SharedString& text : strings) {
      text = std::make_shared<std::string>(100 + random.Below(50),
                                           'a' + random.Below(26));
    }
    const size_t chunk_bytes = 100 + random.Below(400);
    JoinedChunks joined;
    ChunkWriter chunks(chunk_bytes, joined.sink());
    Encoder plain;
    Encoder streamed;
    streamed.StreamTo(chunks);
    const Encoder::Mark begin = plain.BeginString();
    for (const auto& text : strings) plain.PutString(*text);
    plain.EndString(begin);
    ASSERT_EQ(streamed.BeginString(), begin);
    streamed.PutShared(strings);
    streamed.EndString(begin);

    strings.clear();
    // A string that is longer than a chunk is copied at once.
    if (chunk_bytes > 200) {
      EXPECT_EQ(joined.count(), 1U);
      EXPECT_TRUE(chunks.MakeOne());
    }
    streamed.Flush();
    ASSERT_EQ(joined.bytes(), std::move(plain).Finish()) << seed;
  }
}

TEST(CodecTest, AChunkReaderJoinsChunksUntilItsSourceFails) {
  std::vector<absl::string_view> chunks = {"fgh", "e", "abcd"};
  ChunkReader reader(10, [&]() -> absl::StatusOr<absl::string_view> {
    if (chunks.empty()) return absl::DataLossError("lost");
    const absl::string_view next = chunks.back();
    chunks.pop_back();
    return next;
  });
  EXPECT_EQ(reader.Peek(6), "abcdef");
  EXPECT_EQ(reader.Take(2), "ab");
  EXPECT_EQ(reader.Take(5), "cdefg");
  EXPECT_EQ(reader.left(), 3U);
  EXPECT_EQ(reader.Take(SIZE_MAX), "h");
  EXPECT_TRUE(FailsWith(reader.status(), absl::StatusCode::kDataLoss, "lost"));
  EXPECT_EQ(reader.left(), 0U);
}

TEST(CodecTest, KeepsTheFirstFailureAndThenGivesZeros) {
  Decoder in("\x09\x01\x01");
  EXPECT_EQ(in.GetCount(), 0U);
  EXPECT_EQ(in.GetUint(), 0U);
  EXPECT_TRUE(FailsWith(in.status(), absl::StatusCode::kDataLoss,
                        "a list is cut short"));
}

}  // namespace
}  // namespace shoal
