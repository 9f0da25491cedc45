#include "core/base/codec.h"

#include <limits>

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

TEST(CodecTest, KeepsTheFirstFailureAndThenGivesZeros) {
  Decoder in("\x09\x01\x01");
  EXPECT_EQ(in.GetCount(), 0U);
  EXPECT_EQ(in.GetUint(), 0U);
  EXPECT_TRUE(FailsWith(in.status(), absl::StatusCode::kDataLoss,
                        "a list is cut short"));
}

}  // namespace
}  // namespace shoal
