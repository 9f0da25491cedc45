// The parsers of what the command is given: files and options.

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "client/formats/input.h"
#include "client/formats/timestamp.h"
#include "core/engine/options.h"
#include "tests/fuzz/fuzzer.h"

namespace shoal {
namespace {

// A sanitizer takes time for every byte that is allocated, used or not.
constexpr size_t kSortBufferBytes = 2048;

class Inspector : public ChangeSink {
 public:
  absl::Status Add(std::span<const Change> changes) override {
    for (const Change& change : changes) {
      Insist(ValidateChange(change, {.time_required = false}).ok(),
             "a file gives valid changes");
      Insist(change.time >= latest_, "in the order of their times");
      latest_ = change.time;
    }
    return absl::OkStatus();
  }

 private:
  std::optional<Time> latest_;
};

void ReadFile(absl::string_view bytes) {
  const bool lenient = bytes.size() % 2 == 1;
  const auto input = Input::FromBytes(bytes, "file",
                                      {.skip_bad_rows = lenient,
                                       .spell_ends = lenient,
                                       .sort_buffer_bytes = kSortBufferBytes,
                                       .default_time = Time()});
  if (!input.ok()) return;
  Inspector inspector;
  Insist(input->SendTo(inspector).ok(), "what was loaded can be sent");
}

std::vector<std::string> SampleFiles() {
  using std::string_literals::operator""s;
  return {
      "source,target,time,weight\n\"Lee, Ann\",bob,2024-03-01T09:30:00Z,2.5\n",
      "Calls\r\n\r\nFrom;To;Date;Time\r\nZo\xeb;b;13.05.2024;3:30 PM\r\n",
      "src|dst|date|ttl\na|b|Fri, 15 Mar 2024 11:30:00 -0400|1h30m\n",
      "payer\tpayee\tdate\tweight\na\tb\t45366.6458\t$1,234.50\n",
      "% sym positive\n1 2 1 1710516600\n2 3 4 1710516600250\n",
      "+ a b 10\n- a b 20\n",
      "\xff\xfe"
      "a\0,\0b\0,\0"
      "7\0\n\0"s,
      R"({"from": {"id": 7}, "to": "b", "ts": 1710516600.25})",
      R"([{"source": "a", "target": "\u00e9", "time": "15-Mar-24"}])",
      R"(<gexf><graph mode="dynamic" timeformat="double"><nodes>
         <node id="1" label="a"/><node id="2" label="b"/></nodes><edges>
         <edge source="1" target="2" weight="2"><spells>
         <spell start="1" end="5"/></spells></edge></edges></graph></gexf>)",
  };
}

void ReadOption(absl::string_view text) {
  if (const auto duration = ParseDuration(text); duration.ok()) {
    Insist(ParseDuration(FormatDuration(*duration)) == duration,
           "a duration is printed as it is read");
  }
  if (const auto time = ParseTime(text); time.ok()) {
    Insist(ParseTime(FormatTime(*time)) == time,
           "a time is printed as it is read");
  }
  if (const auto rule = ParseStepRule(text); rule.ok()) {
    Insist(ParseStepRule(FormatStepRule(*rule)) == rule,
           "a step is printed as it is read");
  }
  ParseColumns(text).IgnoreError();
}

}  // namespace

std::vector<FuzzTarget> FuzzTargets() {
  return {{ReadFile, SampleFiles()},
          {ReadOption,
           {"1d12h", "2024-03-01T09:30:00.5+01:00", "100",
            "time,source,target,_", "source=caller,target=callee"}}};
}

}  // namespace shoal
