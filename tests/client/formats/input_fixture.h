#ifndef SHOAL_TESTS_CLIENT_FORMATS_INPUT_FIXTURE_H_
#define SHOAL_TESTS_CLIENT_FORMATS_INPUT_FIXTURE_H_

#include <filesystem>
#include <fstream>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "client/formats/input.h"
#include "tests/support/status.h"

namespace shoal {

using Rows = std::vector<std::string>;
// A file's text, and what is expected of it.
using Cases = std::vector<std::pair<std::string, std::string>>;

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

// Reads files with `options`, and keeps the notes of the latest reading.
class InputTest : public testing::Test {
 protected:
  void SetUp() override {
    folder = testing::TempDir() + "shoal_input_XXXXXX";
    ASSERT_NE(mkdtemp(folder.data()), nullptr);
  }
  void TearDown() override { std::filesystem::remove_all(folder); }

  absl::StatusOr<Input> Load(const std::vector<std::string>& paths,
                             absl::string_view columns = "") {
    notes.clear();
    ReadOptions read = options;
    read.note = [this](absl::string_view note) {
      absl::StrAppend(&notes, note, "\n");
    };
    if (!columns.empty()) {
      SHOAL_ASSIGN_OR_RETURN(read.columns, ParseColumns(columns));
    }
    return Input::Load(paths, read);
  }

  // An error comes as the only row.
  Rows ReadPaths(const std::vector<std::string>& paths,
                 absl::string_view columns = "") {
    const absl::StatusOr<Input> input = Load(paths, columns);
    if (!input.ok()) return {input.status().ToString()};
    Recorder recorder;
    EXPECT_OK(input->SendTo(recorder));
    EXPECT_EQ(input->size(), recorder.rows.size());
    return recorder.rows;
  }

  std::string Write(const std::string& text,
                    const std::string& name = "in") const {
    std::string path = absl::StrCat(folder, "/", name);
    std::ofstream(path, std::ios::binary) << text;
    return path;
  }

  Rows Read(const std::string& text, absl::string_view columns = "") {
    return ReadPaths({Write(text)}, columns);
  }

  std::string Error(const std::string& text, absl::string_view columns = "") {
    return std::string(Load({Write(text)}, columns).status().message());
  }

  void ExpectErrors(const Cases& cases) {
    for (const auto& [text, message] : cases) {
      EXPECT_THAT(Error(text), testing::HasSubstr(message)) << text;
    }
  }

  std::string folder;
  std::string notes;
  ReadOptions options = {.max_skew = std::chrono::minutes(5)};
};

inline std::string Repeat(const std::string& text, int count) {
  std::string repeated;
  for (int i = 0; i < count; ++i) repeated += text;
  return repeated;
}

}  // namespace shoal

#endif  // SHOAL_TESTS_CLIENT_FORMATS_INPUT_FIXTURE_H_
