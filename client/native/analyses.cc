#include "client/native/analyses.h"

#include <algorithm>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_set.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "client/cli/offline/frame_input.h"
#include "client/cli/offline/tuning.h"
#include "client/formats/line_reader.h"
#include "client/native/session.h"
#include "client/native/stream_times.h"
#include "core/analysis/node_features.h"
#include "core/base/text.h"

namespace shoal::native {
namespace {

// Finds out whether queries name their nodes as the stream does.
class NameCheck {
 public:
  // `engine` has had the seeds.
  NameCheck(std::span<const NodeAtTime> queries, const Engine& engine) {
    for (const NodeAtTime& query : queries) {
      if (engine.graph().nodes().Find(query.node)) {
        unseen_.clear();
        return;
      }
      if (unseen_.empty()) asked_ = query.node;
      unseen_.insert(query.node);
    }
  }

  void Add(std::span<const Change> changes) {
    for (const Change& change : changes) {
      if (unseen_.empty()) return;
      if (example_.empty()) example_ = std::string(change.source);
      if (unseen_.contains(change.source) || unseen_.contains(change.target)) {
        unseen_.clear();
      }
    }
  }

  void WarnIfNoneAppeared(absl::string_view table) const {
    if (unseen_.empty() || example_.empty()) return;
    cli::Note(absl::StrCat(
        table, ": warning: none of its nodes, such as ", Quote(asked_),
        ", is in the stream, which has names such as ", Quote(example_)));
  }

 private:
  absl::flat_hash_set<std::string> unseen_;  // Empty once any has appeared.
  std::string asked_;
  std::string example_;
};

template <typename Flags>
absl::Status ReadFlags(const Options& options, Flags& flags) {
  cli::Syntax syntax;
  flags.Declare(syntax);
  return ApplyOptions(syntax, options);
}

template <typename Flags>
OptionForms FormsOf() {
  Flags flags;
  cli::Syntax syntax;
  flags.Declare(syntax);
  OptionForms forms;
  for (const cli::Parameter& parameter : syntax.parameters) {
    if (!absl::StartsWith(parameter.name, "--")) continue;
    forms[parameter.name] = parameter.is_flag    ? "flag"
                            : parameter.repeated ? "repeated"
                                                 : "value";
  }
  return forms;
}

// Refuses the options by which an answer could depend on what came later.
absl::Status CheckCausal(const RunFlags& flags) {
  const auto& factor = flags.input.read_options().weight_factor;
  if (factor && factor->automatic) {
    return cli::UsageError(
        "--weight-scale auto would look at later rows; give a number");
  }
  SHOAL_ASSIGN_OR_RETURN(const GraphOptions given, flags.graph.Given());
  if (given.clock == ClockSource::kWall) {
    return cli::UsageError(
        "--clock: features need the times of the rows, not the wall clock");
  }
  return absl::OkStatus();
}

// Each asks of the moment `lead` before its time. `seeded` is the engine's
// clock.
absl::StatusOr<std::vector<NodeAtTime>> ReadQueries(
    const MemoryTable& pairs, std::span<const Time> times, Duration lead,
    std::optional<Time> seeded) {
  const TextCells nodes =
      pairs.read({0, 0, pairs.row_count, /*holds_names=*/true});
  std::vector<NodeAtTime> queries;
  for (size_t row = 0; row < times.size(); ++row) {
    if (nodes.has_lists && !nodes[row].empty() &&
        nodes[row].back() == kItemEnd) {
      return ErrorAt(pairs.name, row + 1,
                     "the node is a list; give each of its names a row");
    }
    const absl::Status named = ValidateName("node", nodes[row]);
    if (!named.ok()) return ErrorAt(pairs.name, row + 1, named.message());
    queries.push_back({std::string(nodes[row]), times[row] - lead});
    if (queries.back().time < seeded) {
      return ErrorAt(
          pairs.name, row + 1,
          absl::StrCat("the seeds were not known until ", FormatTime(*seeded)));
    }
  }
  return queries;
}

}  // namespace

absl::StatusOr<std::string> Tune(const Source& source, const Options& options) {
  cli::TuneFlags flags;
  SHOAL_RETURN_IF_ERROR(ReadFlags(options, flags));
  UseSource(source, flags.input());
  SHOAL_ASSIGN_OR_RETURN(const Tuner tuner, flags.Plan());
  SHOAL_ASSIGN_OR_RETURN(const TuneResult result, cli::RunWithProgress(tuner));
  return cli::TuningToJson(tuner.sample(), result).str();
}

absl::StatusOr<ResultTable> ClusterFrames(const Source& source,
                                          const Options& options) {
  RunFlags flags;
  SHOAL_RETURN_IF_ERROR(ReadFlags(options, flags));
  if (flags.seeds.given())
    return cli::UsageError("frames cannot start from seeds");
  UseSource(source, flags.input);
  SHOAL_ASSIGN_OR_RETURN(const std::vector<Frame> frames,
                         cli::ClusterAllFrames(flags.input, flags.graph));
  return FrameColumns(frames);
}

absl::StatusOr<ResultTable> CollectFeatures(const Source& source,
                                            const MemoryTable& pairs,
                                            bool inclusive,
                                            const Options& options) {
  RunFlags flags;
  SHOAL_RETURN_IF_ERROR(ReadFlags(options, flags));
  SHOAL_RETURN_IF_ERROR(CheckCausal(flags));
  SHOAL_ASSIGN_OR_RETURN(const auto engine, flags.StartEngine());
  engine->DisableWitnesses();
  flags.input.RequireTimes("features need them, so name their column");
  const ReadOptions read =
      flags.input.OptionsFor(engine->options(), engine->clock());
  StreamTimes stream;
  SHOAL_ASSIGN_OR_RETURN(const Input input,
                         stream.Load(source, read, StreamTimes::Part::kWhole));

  const bool has_zone = std::ranges::any_of(
      options, [](const auto& option) { return option.first == "--timezone"; });
  SHOAL_ASSIGN_OR_RETURN(
      const std::vector<Time> times,
      stream.Read(pairs, 1, read.time,
                  has_zone ? StreamTimes::Zones::kMayMix
                           : StreamTimes::Zones::kMustAgree));
  SHOAL_ASSIGN_OR_RETURN(
      std::vector<NodeAtTime> queries,
      ReadQueries(pairs, times, Duration(inclusive ? 0 : 1), engine->clock()));

  NameCheck names(queries, *engine);
  FeatureCollector collector(*engine, std::move(queries));
  cli::ProgressBar progress(input.size());
  int64_t rows = 0;
  FunctionSink sink([&](std::span<const Change> changes) {
    collector.Apply(changes);
    names.Add(changes);
    rows += std::ssize(changes);
    progress.Show(rows);
    return absl::OkStatus();
  });
  SHOAL_RETURN_IF_ERROR(input.SendFilesTo(sink));
  names.WarnIfNoneAppeared(pairs.name);
  return FeatureColumns(std::move(collector).Finish(), times);
}

OptionForms RunOptionForms() { return FormsOf<RunFlags>(); }
OptionForms TuneOptionForms() { return FormsOf<cli::TuneFlags>(); }

}  // namespace shoal::native
