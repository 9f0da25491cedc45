#include "client/formats/input.h"

#include <zlib.h>

#include <filesystem>
#include <fstream>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "core/base/random.h"
#include "tests/support/shared_files.h"
#include "tests/support/status.h"

namespace shoal {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::Not;
using Rows = std::vector<std::string>;

// Keeps each change as "source|target|seconds", and then what is not default.
class Recorder : public ChangeSink {
 public:
  absl::Status Add(std::span<const Change> changes) override {
    for (const Change& change : changes) {
      std::string row = absl::StrCat(change.source, "|", change.target, "|");
      if (change.time) {
        absl::StrAppend(&row,
                        change.time->time_since_epoch().count() / 1'000'000);
      }
      if (change.weight != 1) absl::StrAppend(&row, " x", change.weight);
      if (change.ttl) absl::StrAppend(&row, " ", FormatDuration(*change.ttl));
      if (change.action == Action::kRemoveEdge) row += " -edge";
      if (change.action == Action::kRemoveNode) row += " -node";
      rows.push_back(row);
    }
    return absl::OkStatus();
  }

  Rows rows;
};

std::string Gzip(const std::string& text) {
  z_stream stream = {};
  deflateInit2(&stream, 1, Z_DEFLATED, MAX_WBITS + 16, 8, Z_DEFAULT_STRATEGY);
  std::string plain = text;
  std::string packed(deflateBound(&stream, text.size()), '\0');
  stream.next_in = reinterpret_cast<Bytef*>(plain.data());
  stream.avail_in = plain.size();
  stream.next_out = reinterpret_cast<Bytef*>(packed.data());
  stream.avail_out = packed.size();
  deflate(&stream, Z_FINISH);
  packed.resize(stream.total_out);
  deflateEnd(&stream);
  return packed;
}

class InputTest : public testing::Test {
 protected:
  void SetUp() override {
    folder = testing::TempDir() + "shoal_input_XXXXXX";
    ASSERT_NE(mkdtemp(folder.data()), nullptr);
  }
  void TearDown() override { std::filesystem::remove_all(folder); }

  absl::StatusOr<Rows> ReadPaths(const std::vector<std::string>& paths,
                                 absl::string_view columns = "") {
    notes.clear();
    ReadOptions options = {.default_time = default_time,
                           .max_skew = std::chrono::minutes(5),
                           .note = [this](absl::string_view note) {
                             absl::StrAppend(&notes, note, "\n");
                           }};
    if (!columns.empty()) {
      SHOAL_ASSIGN_OR_RETURN(options.columns, ParseColumns(columns));
    }
    SHOAL_ASSIGN_OR_RETURN(const Input input, Input::Load(paths, options));
    Recorder recorder;
    SHOAL_RETURN_IF_ERROR(input.SendTo(recorder));
    EXPECT_EQ(input.size(), recorder.rows.size());
    return recorder.rows;
  }

  std::string Write(const std::string& text, const std::string& name = "in") {
    std::string path = absl::StrCat(folder, "/", name);
    std::ofstream(path, std::ios::binary) << text;
    return path;
  }

  // An error comes as the only row.
  Rows Read(const std::string& text, absl::string_view columns = "") {
    const absl::StatusOr<Rows> rows = ReadPaths({Write(text)}, columns);
    return rows.value_or(Rows{rows.status().ToString()});
  }

  std::string Error(const std::string& text, absl::string_view columns = "") {
    return std::string(ReadPaths({Write(text)}, columns).status().message());
  }

  std::string folder;
  std::string notes;
  std::optional<Time> default_time;
};

TEST_F(InputTest, ReadsOrdinarySpellingsAlike) {
  for (const std::string& text : Rows{
           "a,b,1\nb,c,2\n",
           "a,b,1\nb,c,2",
           "a\tb\t1\r\nb\tc\t2\r\n",
           "a,b,1\rb,c,2\r",
           "  a   b 1 \nb\tc  2\n",
           "a;b;1\nb;c;2\n",
           "a , b, 1\nb,c ,2,\n",
           "\"a\",\"b\",\"1\"\n \"b\" ,c,2\n",
           "\xef\xbb\xbfsource,target,time\na,b,1\n\xef\xbb\xbf"
           "b,c,2\n",
           "# one, two\n% three\n\na,b,1\n \t\n,,\n  # four\nb,c,2\n",
           "TIME,note,Target,source\n1,x,b,a\n2,,c,b\n",
           "a,b,1970-01-01T00:00:01Z\nb,c,1970-01-01T01:00:02.5+01:00\n",
           Gzip("a,b,1\nb,c,2\n"),
           Gzip("a,b,1\nb,") + Gzip("") + Gzip("c,2\n"),
       }) {
    EXPECT_THAT(Read(text), ElementsAre("a|b|1", "b|c|2")) << text;
  }
}

TEST_F(InputTest, KeepsNamesAsWritten) {
  EXPECT_THAT(
      Read("007,7.0,1\n\"Lee, Ann\",\"say \"\"hi\"\"\",2\n"
           "\" x \",\"two\r\nlines\",3\n\"#tag\",São Tomé,4\n5\" nail,%,5\n"),
      ElementsAre("007|7.0|1", "Lee, Ann|say \"hi\"|2", " x |two\nlines|3",
                  "#tag|São Tomé|4", "5\" nail|%|5"));
  EXPECT_THAT(Read("Lee, Ann\tBo Wu\t1\n"), ElementsAre("Lee, Ann|Bo Wu|1"));
}

TEST_F(InputTest, FindsColumnsByPositionOrHeader) {
  EXPECT_THAT(Read("1 x a b extra\n", "time,_,source,target"),
              ElementsAre("a|b|1"));
  EXPECT_THAT(Read("when,who,whom\n1,a,b\n", "time,source,target"),
              ElementsAre("a|b|1"));
  EXPECT_THAT(Read("When,Callee,Caller\n1,b,a\n",
                   "source=caller,target=callee,time=when"),
              ElementsAre("a|b|1"));
  EXPECT_THAT(Read("source,target,1\n", "source,target,time"),
              ElementsAre("source|target|1"));
}

TEST_F(InputTest, ReadsWeightsTtlsAndActions) {
  EXPECT_THAT(Read("action,source,target,time,weight,ttl\n"
                   "+,a,b,1,2.5,\n,a,b,2,,90s\n+,a,b,3,1,forever\n"
                   "-,a,b,4,,\n-,a,,5,,\n"),
              ElementsAre("a|b|1 x2.5", "a|b|2 1m30s", "a|b|3 forever",
                          "a|b|4 -edge", "a||5 -node"));
}

TEST_F(InputTest, GivesRowsWithoutTimesTheDefault) {
  EXPECT_THAT(Read("a b\n"), ElementsAre("a|b|"));
  default_time = Time(std::chrono::seconds(7));
  EXPECT_THAT(Read("source,target,weight\na,b,2\n"), ElementsAre("a|b|7 x2"));
  EXPECT_THAT(notes, HasSubstr("no times: its rows get 1970-01-01T00:00:07Z"));
}

TEST_F(InputTest, SaysWhatItAssumes) {
  Read("a,b,1700000000\n");
  EXPECT_THAT(notes, HasSubstr("reading it as source,target,time"));
  EXPECT_THAT(notes, Not(HasSubstr("warning")));
  Read("a,b,3\n");
  EXPECT_THAT(notes, HasSubstr("times around 1970"));
  Read("source,target,time\na,b,2020-01-01 10:00\n");
  EXPECT_THAT(notes, HasSubstr("reading them as UTC"));
  Read("source,target,time\n#tag,b,1\n");
  EXPECT_THAT(notes, HasSubstr("in:2: warning: skipping this line"));
  EXPECT_THAT(notes, HasSubstr("has no rows"));
  Read("# a comment\nsource,target,time\na,b,1\n");
  EXPECT_EQ(notes, "");
}

TEST_F(InputTest, NeverSkipsAGuessedHeaderSilently) {
  EXPECT_EQ(Read("caller_1,callee_3,2.5\n", "source,target,weight"),
            Rows{"caller_1|callee_3| x2.5"});
  EXPECT_EQ(Read("from,to\na,b\n", "source,target"), Rows{"a|b|"});
  EXPECT_THAT(notes, HasSubstr("starts with \"from\" as a header"));
}

TEST_F(InputTest, WarnsOfDatesThatPassForSeconds) {
  Read("source,target,time\na,b,20240301\nb,c,20241231\n");
  EXPECT_THAT(notes, HasSubstr("write dates as 2024-03-01"));
  Read("source,target,time\na,b,20240301\nb,c,20240399\n");
  EXPECT_THAT(notes, Not(HasSubstr("write dates")));
}

TEST_F(InputTest, RefusesTimesInTheFirstColumn) {
  constexpr absl::string_view kAdvice = "--columns time,source,target";
  EXPECT_THAT(Error("1353303380 1170 1644\n"), HasSubstr(kAdvice));
  std::string relative;
  std::string by_source;
  for (int i = 0; i < 200; ++i) {
    absl::StrAppend(&relative, 20 * i, " ", i % 7, " ", i % 11, "\n");
    absl::StrAppend(&by_source, i, " ", i % 7, " ", 1700000000 + i % 11, "\n");
  }
  EXPECT_THAT(Error(relative), HasSubstr(kAdvice));
  EXPECT_EQ(Read(relative, "source,target,time").size(), 200);
  EXPECT_EQ(Read(by_source).size(), 200);
}

TEST_F(InputTest, NamesTheLineAndTheCause) {
  const std::vector<std::pair<std::string, std::string>> cases = {
      {"a,b,1\n\nc,d\n", "in:3: \"c,d\" has only 2 of the 3 columns"},
      {"a,b,1\r\nc,d,e,2\r\n", "in:2: \"c,d,e,2\" has 4 columns"},
      {"a,b,1\n,d,2\n", "in:2: the source is empty"},
      {"a,b,1\nc,,2\n", "in:2: the target is empty"},
      {"a,b,\n", "in:1: the time \"\" is neither"},
      {"a,b,1\nc,d,noon\n", "in:2: the time \"noon\" is neither"},
      {"a,b,1700000000000\n", "milliseconds"},
      {"a,b,99999999999\n", "is in the future"},
      {"a,b,99999999999\n", "milliseconds"},
      {"a,b,1\nc,\xe9,2\n", "in:2: the target \"\\xe9\" is not valid UTF-8"},
      {"a,b,1\nc,\"d,2\ne,f,3\n", "in:2: a quote is opened and never closed"},
      {"\"a\"x,b,1\n", "in:1: \"x\" follows a closing quote"},
      {"source,target,weight\na,b,-1\n", "in:2: the weight -1 is not"},
      {"source,target,weight\na,b,nan\n", "in:2: the weight nan is not"},
      {"source,target,weight\na,b,lots\n", "the weight \"lots\" is not"},
      {"source,target,ttl\na,b,5\n", "in:2: \"5\" is not a duration"},
      {"source,target,action\na,b,like\n", "the action \"like\" is neither"},
      {"source,target,when\na,b,1\n", "has no column \"time\""},
      {"source,target,time,Time\n", "more than one column \"time\""},
      {"from,to\na,b\n", "in:1: \"from,to\" looks like a header"},
      {"1 2 1 1262454010\n", "has 4 columns and is no"},
      {"Calls in May,,\na,b,1\n", "if this line is a title"},
      {"a|b|1\n", "is a single field"},
      {"{\"source\": \"a\"}\n", "this is JSON or XML"},
      {std::string("\xff\xfe"
                   "a\0,\0",
                   6),
       "UTF-16"},
  };
  for (const auto& [text, message] : cases) {
    EXPECT_THAT(Error(text), HasSubstr(message)) << text;
  }
  EXPECT_THAT(Error("a b 2020-01-01 10:00:00\n", "source,target,time"),
              HasSubstr("join them with a T"));
  EXPECT_THAT(Error("a,b,1\nTotal,,99999999999\n"),
              testing::EndsWith("in:2: the target is empty"));
  EXPECT_THAT(Error("x,y\n", "source=x,target=z"),
              HasSubstr("has no column \"z\""));
  EXPECT_THAT(Error("a,b,oops\n", "source,target,time"), HasSubstr("in:1:"));
}

TEST_F(InputTest, RefusesMissingFilesAndFolders) {
  EXPECT_TRUE(FailsWith(ReadPaths({folder + "/absent"}),
                        absl::StatusCode::kNotFound, "absent: No such file"));
  EXPECT_THAT(std::string(ReadPaths({folder}).status().message()),
              HasSubstr("Is a directory"));
}

TEST_F(InputTest, RefusesGzipThatIsCutOrDamaged) {
  std::string packed = Gzip("a,b,1\nb,c,2\n");
  for (size_t size = 2; size < packed.size(); ++size) {
    EXPECT_THAT(Error(packed.substr(0, size)), HasSubstr("cut short")) << size;
  }
  packed[packed.size() - 6] ^= 1;  // In the checksum.
  EXPECT_THAT(Error(packed), HasSubstr("damaged"));
}

TEST_F(InputTest, RefusesAnEndlessLine) {
  ASSERT_OK_AND_ASSIGN(LineReader lines,
                       LineReader::Open(Write(std::string(300'000, 'x') + "\n" +
                                              std::string(300'001, 'x')),
                                        nullptr, 300'000));
  EXPECT_TRUE(lines.Next().value());
  EXPECT_EQ(lines.line().size(), 300'000);
  EXPECT_TRUE(FailsWith(lines.Next(), absl::StatusCode::kInvalidArgument,
                        "in:2: the line is longer"));
}

// The files are larger than the buffers, so rows and quotes straddle them.
TEST_F(InputTest, SortsRandomFilesStablyAndKeepsAnyName) {
  Random random(1);
  const auto name = [&] {
    constexpr absl::string_view kLetters = "ab ,\"\t\n#;";
    std::string text(1 + random.Below(30), ' ');
    for (char& c : text) c = kLetters[random.Below(kLetters.size())];
    return text;
  };
  const auto quoted = [](const std::string& text) {
    return absl::StrCat("\"", absl::StrReplaceAll(text, {{"\"", "\"\""}}),
                        "\"");
  };
  std::vector<Rows> by_time(50);
  std::vector<std::string> texts(2, "source,target,time\r\n");
  for (std::string& text : texts) {
    for (int i = 0; i < 10'000; ++i) {
      const std::string source = name();
      const std::string target = name();
      const size_t time = random.Below(by_time.size());
      absl::StrAppend(&text, quoted(source), ",", quoted(target), ",", time,
                      "\r\n");
      by_time[time].push_back(absl::StrCat(source, "|", target, "|", time));
    }
  }
  Rows expected;
  for (const Rows& rows : by_time) {
    expected.insert(expected.end(), rows.begin(), rows.end());
  }
  ASSERT_OK_AND_ASSIGN(
      const Rows rows,
      ReadPaths({Write(texts[0], "first"), Write(Gzip(texts[1]), "second")}));
  EXPECT_TRUE(rows == expected);
}

TEST_F(InputTest, ReadsPublicDataSets) {
  SKIP_WITHOUT_SHARED_FILES();
  const auto read = [&](const char* file, absl::string_view columns) {
    return ReadPaths({SharedDir() / "data" / file}, columns);
  };
  const char* workplace = "sociopatterns/workplace_InVS_tij.dat.gz";
  EXPECT_FALSE(read(workplace, "").ok());
  EXPECT_EQ(read(workplace, "time,source,target").value().size(), 9'827);
  EXPECT_EQ(read("snap/CollegeMsg.txt.gz", "").value().size(), 59'835);
  EXPECT_EQ(read("tiles/sample_net_etiles.tsv.gz", "action,source,target,time")
                .value()
                .size(),
            45'820);
  EXPECT_EQ(read("shapes/international_results.csv.gz",
                 "source=home_team,target=away_team,time=date")
                .value()
                .front(),
            "Scotland|England|-3063744000");
}

TEST(ColumnsTest, RefusesListsThatMakeNoSense) {
  for (const auto& [text, message] :
       std::vector<std::pair<const char*, const char*>>{
           {"source,time", "a source and a target"},
           {"source,target,source", "twice"},
           {"source,target,when", "unknown column \"when\""},
           {"source=a,target", "names no header"},
           {"", "unknown column"}}) {
    EXPECT_TRUE(FailsWith(ParseColumns(text),
                          absl::StatusCode::kInvalidArgument, message));
  }
}

}  // namespace
}  // namespace shoal
