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

TEST(CodecTest, KeepsTheFirstFailureAndThenGivesZeros) {
  Decoder in("\x09\x01\x01");
  EXPECT_EQ(in.GetCount(), 0U);
  EXPECT_EQ(in.GetUint(), 0U);
  EXPECT_TRUE(FailsWith(in.status(), absl::StatusCode::kDataLoss,
                        "a list is cut short"));
}

}  // namespace
}  // namespace shoal
