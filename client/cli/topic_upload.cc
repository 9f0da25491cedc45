#include "client/cli/topic_upload.h"

#include <algorithm>
#include <memory>
#include <numeric>
#include <thread>
#include <utility>
#include <vector>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "client/cli/base/command.h"
#include "client/cli/base/input_flags.h"
#include "client/cli/base/output.h"
#include "client/cli/base/report.h"
#include "client/cli/entry_sink.h"
#include "client/cpp/producer.h"
#include "client/kafka/partition_merger.h"
#include "core/base/text.h"

namespace shoal::cli {
namespace {

constexpr size_t kEntriesARead = 1024;
constexpr Duration kIdleWait = std::chrono::milliseconds(100);
constexpr Duration kPausePoll = std::chrono::milliseconds(500);
// How long another reader must have been still for this one to go on. It
// doubles with each conflict.
constexpr Duration kFirstQuiet = std::chrono::milliseconds(250);
constexpr Duration kMaxQuiet = std::chrono::seconds(8);

// The API gives both of these, and a replaced graph, the same code and no
// detail. EntrySink words the conflicts that it finds as the server does.
bool IsSequenceConflict(const absl::Status& status) {
  return absl::IsFailedPrecondition(status) &&
         absl::StartsWith(status.message(), "sequence ");
}

bool IsPause(const absl::Status& status) {
  return absl::IsFailedPrecondition(status) &&
         absl::StrContains(status.message(), " is paused: ");
}

absl::StatusOr<kafka::Offsets> LatestOffsets(kafka::TopicReader& topic) {
  SHOAL_ASSIGN_OR_RETURN(const int count, topic.CountPartitions());
  std::vector<int> partitions(count);
  std::iota(partitions.begin(), partitions.end(), 0);
  SHOAL_ASSIGN_OR_RETURN(const auto ends, topic.QueryEnds(partitions));
  kafka::Offsets offsets;
  for (const int partition : partitions) offsets[partition] = ends[partition];
  return offsets;
}

absl::Status Pump(kafka::TopicReader& topic, kafka::PartitionMerger& merger,
                  EntrySink& sink) {
  std::vector<kafka::Entry> entries;
  while (!merger.ended()) {
    entries.clear();
    const absl::Status read = merger.Read(kEntriesARead, entries);
    SHOAL_RETURN_IF_ERROR(sink.Add(entries));
    SHOAL_RETURN_IF_ERROR(read);
    if (!entries.empty()) continue;
    SHOAL_RETURN_IF_ERROR(sink.Send());
    // A short gap between two fetches must not empty the pipeline.
    if (!topic.Wait(kIdleWait)) SHOAL_RETURN_IF_ERROR(sink.Drain());
  }
  return absl::OkStatus();
}

class TopicUpload {
 public:
  TopicUpload(const client::Client& client, const client::GraphInfo& graph,
              const TopicUploadOptions& options)
      : client_(client),
        graph_(graph),
        options_(options),
        producer_id_(absl::StrCat("kafka:", options.position)),
        decoder_(options.protobuf ? kafka::NewProtobufDecoder()
                                  : kafka::NewJsonDecoder(options.read)),
        skips_(options.topic.topic, options.read.skip_bad_rows) {}

  absl::StatusOr<Uploaded> Run() {
    absl::Status status = ReadFromStoredPosition();
    while (IsSequenceConflict(status) || (IsPause(status) && options_.follow)) {
      status = IsPause(status) ? AwaitResume(status) : AwaitOtherReader();
      if (status.ok()) status = ReadFromStoredPosition();
    }
    skips_.NoteTotals();
    if (status.ok() || counts_.total() > 0) {
      NoteCounts(counts_, skips_.strays());
    }
    SHOAL_RETURN_IF_ERROR(status);
    return Uploaded{.counts = counts_,
                    .set_aside = skips_.strays(),
                    .bad_messages = skips_.bad_messages()};
  }

 private:
  absl::Status ReadFromStoredPosition() {
    // Each call of AddWithPosition is a request.
    SHOAL_ASSIGN_OR_RETURN(
        const auto producer,
        client::Producer::Open(client_, graph_.ref,
                               {.id = producer_id_, .max_changes = 1}));
    SHOAL_ASSIGN_OR_RETURN(kafka::Offsets offsets,
                           kafka::ParseOffsets(producer->position()));
    SHOAL_ASSIGN_OR_RETURN(const auto stats,
                           client_.GetGraphStats(graph_.ref.id));
    const auto topic = kafka::TopicReader::Open(options_.topic);
    if (!topic.ok()) return AsUsageError(topic.status());
    if (offsets.empty() && options_.start_at_latest) {
      SHOAL_ASSIGN_OR_RETURN(offsets, LatestOffsets(**topic));
    }
    kafka::PartitionMerger merger(**topic, MergeOptions(stats.header.clock));
    SHOAL_RETURN_IF_ERROR(merger.Start(offsets));
    Note(absl::StrCat(
        "reading the topic ", Quote(options_.topic.topic), " from ",
        offsets.empty() ? "its start"
                        : "the offsets " + kafka::FormatOffsets(offsets)));

    EntrySink sink(client_, graph_.ref.id, *producer, std::move(offsets),
                   skips_);
    const absl::Status pumped = Pump(**topic, merger, sink);
    // What came before a bad message still counts.
    absl::Status status = sink.Drain();
    status.Update(pumped);
    counts_ += producer->counts();
    return status;
  }

  kafka::MergeOptions MergeOptions(std::optional<Time> clock) const {
    const GraphOptions& graph = graph_.effective_options;
    const Duration ttl = graph.min_ttl.value_or(graph.ttl);
    kafka::MergeOptions merge = {
        .rules = {.decoder = decoder_.get(),
                  .times = {.time_required = graph.clock == ClockSource::kEvent,
                            .max_skew = graph.max_skew.value_or(kForever)},
                  .clock = options_.read.clock_rules},
        .follow = options_.follow,
        .max_lead = ttl == kForever ? kForever : ttl / 4,
        .max_wait = options_.max_wait,
        .note = Note};
    SetClockRules(graph, clock, merge.rules.clock);
    return merge;
  }

  // That may also be a killed one, whose last requests are still arriving.
  absl::Status AwaitOtherReader() {
    Note("another reader has moved the position; waiting until it stops");
    for (int64_t seen = -1;;) {
      SHOAL_ASSIGN_OR_RETURN(
          const auto sequence,
          client_.GetLastSequence(graph_.ref.id, producer_id_));
      if (sequence.value == seen) break;
      seen = sequence.value;
      std::this_thread::sleep_for(quiet_);
    }
    quiet_ = std::min(2 * quiet_, kMaxQuiet);
    return absl::OkStatus();
  }

  absl::Status AwaitResume(const absl::Status& pause) const {
    Note(absl::StrCat(pause.message(), "; waiting"));
    while (true) {
      std::this_thread::sleep_for(kPausePoll);
      SHOAL_ASSIGN_OR_RETURN(const auto graph, client_.GetGraph(graph_.ref.id));
      if (!graph.pause) return absl::OkStatus();
    }
  }

  const client::Client& client_;
  const client::GraphInfo& graph_;
  const TopicUploadOptions& options_;
  const std::string producer_id_;
  const std::unique_ptr<kafka::Decoder> decoder_;
  SkipLog skips_;
  ChangeCounts counts_;
  Duration quiet_ = kFirstQuiet;
};

}  // namespace

absl::StatusOr<Uploaded> UploadTopic(const client::Client& client,
                                     const client::GraphInfo& graph,
                                     const TopicUploadOptions& options) {
  return TopicUpload(client, graph, options).Run();
}

}  // namespace shoal::cli
