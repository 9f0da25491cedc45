#include "client/cli/offline/frame_input.h"

#include <utility>

#include "absl/strings/str_cat.h"
#include "client/cli/base/output.h"
#include "client/cli/base/report.h"
#include "client/cli/base/table.h"
#include "client/formats/group_files.h"
#include "core/detect/timerank/timerank_detector.h"

namespace shoal::cli {
namespace {

// AOC makes a link for each pair of frames that a node is in.
constexpr size_t kMaxJoinedFrames = 100;

}  // namespace

absl::StatusOr<FrameSeries> LoadFrames(const InputFlags& input,
                                       const GraphFlags& graph,
                                       size_t max_frames) {
  SHOAL_ASSIGN_OR_RETURN(const GraphOptions options, graph.Resolve());
  SHOAL_ASSIGN_OR_RETURN(const Input changes, input.Load(options));
  SHOAL_ASSIGN_OR_RETURN(const GraphOptions given, graph.Given());
  SHOAL_ASSIGN_OR_RETURN(FrameCutter cutter,
                         FrameCutter::Create(given, max_frames));
  FunctionSink sink([&cutter](std::span<const Change> changes) {
    return cutter.Apply(changes);
  });
  SHOAL_RETURN_IF_ERROR(changes.SendTo(sink));
  SHOAL_ASSIGN_OR_RETURN(FrameSeries series, cutter.Finish());
  NoteCounts(cutter.counts());
  Note(FormatCount(series.graphs.size(), "frame"));
  return series;
}

void PrintFrames(std::span<const Frame> frames, const Globals& globals) {
  if (globals.json) {
    for (const Frame& frame : frames) Print(FormatFrame(frame));
    return;
  }
  Table table({"FRAME", "TIME", "ID", "SIZE", "MEMBERS"});
  for (size_t index = 0; index < frames.size(); ++index) {
    for (const Community& community : frames[index].communities) {
      table.AddRow({absl::StrCat(index + 1), FormatTime(frames[index].time),
                    absl::StrCat(community.id),
                    FormatCount(community.members.size()),
                    DescribeMembers(community)});
    }
  }
  table.Print();
}

absl::StatusOr<std::vector<Frame>> ClusterAllFrames(const InputFlags& input,
                                                    const GraphFlags& graph) {
  SHOAL_ASSIGN_OR_RETURN(const GraphOptions given, graph.Given());
  const Algorithm algorithm = TimeRankAlgorithm();
  if (given.algorithm != algorithm.name) {
    return UsageError("--all-frames needs --algorithm timerank");
  }
  if (given.algorithm_options.contains("window")) {
    return UsageError("with --all-frames the window is the whole input");
  }
  const auto options = algorithm.ResolveOptions(given.algorithm_options);
  SHOAL_RETURN_IF_ERROR(AsUsageError(options.status()));

  SHOAL_ASSIGN_OR_RETURN(const FrameSeries series,
                         LoadFrames(input, graph, kMaxJoinedFrames));
  const TimeRankResult result =
      RunTimeRank(series.graphs, ToTimeRankOptions(DetectorOptions(*options)));
  if (const auto notice = result.Notice()) Note(*notice);
  return series.Group(result.clusters, given.min_size);
}

}  // namespace shoal::cli
