#include "client/cli/offline/tuning.h"

#include <algorithm>
#include <iterator>
#include <span>
#include <utility>
#include <variant>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "client/cli/base/output.h"
#include "client/cli/base/report.h"
#include "core/engine/option_table.h"

namespace shoal::cli {
namespace {

absl::StatusOr<Duration> ParseTtlToTry(absl::string_view text) {
  if (text != "auto") {
    SHOAL_ASSIGN_OR_RETURN(const Duration ttl, ParseDuration(text));
    if (ttl > Duration::zero() && ttl != kForever) return ttl;
  }
  return absl::InvalidArgumentError(
      "each must be more than 0, and neither auto nor forever");
}

// Tells standard error how the sample differs from the files.
void NoteSampling(const StreamSample& sample) {
  const SampleCounts& counts = sample.counts;
  if (counts.earlier > 0) {
    Note(absl::StrCat("left out the first ",
                      FormatCount(counts.earlier, "interaction"),
                      " to bound the time; raise --max-rows to use more, and "
                      "to try longer TTLs"));
  }
  if (counts.outliers > 0) {
    Note(absl::StrCat("left out ", FormatCount(counts.outliers, "interaction"),
                      " far in time from the rest"));
  }
  if (counts.self_loops > 0) {
    Note(
        absl::StrCat("left out ", FormatCount(counts.self_loops, "self-loop")));
  }
  if (counts.removals > 0) {
    Note(absl::StrCat("left out ", FormatCount(counts.removals, "removal"),
                      ", since those cannot be shuffled"));
  }
  if (counts.own_ttls > 0) {
    Note(absl::StrCat("ignoring the own TTL of ",
                      FormatCount(counts.own_ttls, "interaction")));
  }
}

void NotePlan(const Tuner& tuner) {
  const StreamSample& sample = tuner.sample();
  const auto append_ttl = [](std::string* out, Duration ttl) {
    absl::StrAppend(out, FormatDuration(ttl));
  };
  Note(absl::StrCat("trying --ttl ",
                    absl::StrJoin(tuner.ttls(), ",", append_ttl), " on ",
                    FormatCount(sample.rows.size(), "interaction"), " among ",
                    FormatCount(sample.names.size(), "node"), ", from ",
                    FormatToSecond(sample.rows.front().time), " to ",
                    FormatToSecond(sample.rows.back().time)));
}

JsonObject FiguresToJson(const RunFigures& figures) {
  return JsonObject()
      .Add("mean_degree", figures.mean_degree)
      .Add("communities", figures.communities)
      .Add("coverage", figures.coverage)
      .Add("events", figures.events);
}

JsonObject TrialToJson(const TuneTrial& trial) {
  return FiguresToJson(trial.stream)
      .Add("false_events", trial.false_events())
      .Add("false_coverage", trial.false_coverage())
      .Add("ttl", FormatDuration(trial.ttl))
      .Add("ttl_seconds", trial.ttl)
      .Add("sensitivity", SensitivityName(trial.sensitivity))
      .Add("measured_seconds", trial.measured)
      .Add("shows_groups", trial.shows_groups())
      .Add("partners_shuffled", FiguresToJson(trial.partners_shuffled))
      .Add("ties_rewired", FiguresToJson(trial.ties_rewired));
}

JsonObject SampleToJson(const StreamSample& sample) {
  const SampleCounts& counts = sample.counts;
  return JsonObject()
      .Add("interactions", sample.rows.size())
      .Add("nodes", sample.names.size())
      .Add("from", sample.rows.front().time)
      .Add("to", sample.rows.back().time)
      .Add("left_out", JsonObject()
                           .Add("earlier", counts.earlier)
                           .Add("outliers", counts.outliers)
                           .Add("removals", counts.removals)
                           .Add("self_loops", counts.self_loops));
}

}  // namespace

void TuneFlags::Declare(Syntax& syntax) {
  input_.Declare(syntax);
  input_.RequireTimes(
      "a TTL cannot be chosen without them. If it has a column of times, "
      "name it with --columns; if not, 'shoal run' needs no TTL");
  graph_.Declare(syntax, GraphFlags::Ttl::kForeverByDefault);
  syntax.Remove({"--ttl", "--min-ttl", "--max-ttl", "--clock", "--max-skew",
                 "--max-jump", "--snapshots", "--snapshot-interval",
                 "--spell-ends"});
  syntax.Describe("--sensitivity",
                  "Try only this: low, normal, high or all\n"
                  "(default: normal, and low and high at the best TTL)");
  syntax.Option("--ttl", "DURATION,...",
                "The TTLs to try (default: up to six that suit the stream)",
                IntoList(options_.ttls, ParseTtlToTry));
  syntax.Option("--max-rows", "N",
                absl::StrCat("Use only the last N interactions (default: ",
                             kDefaultMaxRows, ")"),
                Into(max_rows_, Integer(1, INT32_MAX)));
  syntax.Option("--seed", "N", "Of the shuffles (default: 1)",
                Into(options_.seed, Integer(0)));
}

absl::StatusOr<Tuner> TuneFlags::Plan() const {
  TuneOptions options = options_;
  SHOAL_ASSIGN_OR_RETURN(options.graph, graph_.Given());
  SHOAL_ASSIGN_OR_RETURN(StreamSample sample, ReadSample(options.graph));
  NoteSampling(sample);
  absl::StatusOr<Tuner> tuner =
      Tuner::Create(std::move(sample), std::move(options));
  if (!tuner.ok()) return AsUsageError(tuner.status());
  NotePlan(*tuner);
  return tuner;
}

absl::StatusOr<StreamSample> TuneFlags::ReadSample(
    const GraphOptions& graph) const {
  SHOAL_ASSIGN_OR_RETURN(const Input input, input_.Load(graph));
  StreamSampler sampler(max_rows_);
  ProgressBar progress(input.size());
  int64_t rows = 0;
  FunctionSink sink([&](std::span<const Change> changes) {
    sampler.Add(changes);
    rows += std::ssize(changes);
    progress.Show(rows);
    return absl::OkStatus();
  });
  SHOAL_RETURN_IF_ERROR(input.SendTo(sink));
  return std::move(sampler).Finish();
}

absl::StatusOr<TuneResult> RunWithProgress(const Tuner& tuner) {
  ProgressBar progress(tuner.total_rows());
  return tuner.Run([&progress](int64_t rows) {
    progress.Show(rows);
    return absl::OkStatus();
  });
}

JsonObject TuningToJson(const StreamSample& sample, const TuneResult& result) {
  std::vector<JsonObject> trials;
  std::ranges::transform(result.trials, std::back_inserter(trials),
                         TrialToJson);
  JsonObject json;
  json.Add("shows_groups", result.recommended.has_value());
  if (result.recommended) json.Add("recommended", trials[*result.recommended]);
  return json.Add("sample", SampleToJson(sample)).Add("trials", trials);
}

std::string SensitivityName(Sensitivity sensitivity) {
  const auto& choice =
      std::get<ChoiceOption>(FindGraphOption("sensitivity")->type);
  return std::string(choice.names[static_cast<size_t>(sensitivity)]);
}

}  // namespace shoal::cli
