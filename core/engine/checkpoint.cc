// How an Engine is saved, at once or in parts, and restored.
//
// A checkpoint has two parts. The first holds the facts: the seeds, the clock,
// the graph, the window, the rhythms and the ledger. Every later release must
// be able to read it, so a change to how any of those is saved needs a new
// kCheckpointFormat and a way to read the old. The second holds the working
// state of the detector and the tracker, which only the same kEngineVersion
// reads.
//
// The edges, which are most of it, are written last, so that they can be saved
// in parts. They are loaded first, since the rest refers to them. In format 1
// they stand in order after the graph's outline.

#include <array>
#include <memory>
#include <utility>

#include "absl/strings/str_cat.h"
#include "core/base/codec.h"
#include "core/base/status_macros.h"
#include "core/detect/detector.h"
#include "core/engine/engine.h"
#include "core/graph/edge_saver.h"
#include "core/graph/rhythms.h"
#include "core/graph/window.h"
#include "core/lifecycle/ledger.h"
#include "core/lifecycle/tracker.h"

namespace shoal {
namespace {

constexpr uint64_t kCheckpointFormat = 2;

constexpr std::array kChangeCounts = {
    &ChangeCounts::applied, &ChangeCounts::too_late, &ChangeCounts::self_loops,
    &ChangeCounts::absent, &ChangeCounts::late};

constexpr std::array kSeedCounts = {
    &SeedCounts::published, &SeedCounts::too_small, &SeedCounts::absent_members,
    &SeedCounts::surplus_members};

void PutOptionalTime(std::optional<Time> time, Encoder& out) {
  out.PutBool(time.has_value());
  if (time) out.PutTime(*time);
}

std::optional<Time> GetOptionalTime(Decoder& in) {
  if (!in.GetBool()) return std::nullopt;
  return in.GetTime();
}

}  // namespace

std::string Engine::Save() const {
  Encoder out;
  SaveAllButEdges(out);
  EdgeSaver(graph_, *window_, out).Advance(SIZE_MAX);
  return std::move(out).Finish();
}

void Engine::BeginSave(Encoder& out) {
  SaveAllButEdges(out);
  saver_ = std::make_unique<EdgeSaver>(graph_, *window_, out);
  graph_.SetListener(saver_.get());
}

bool Engine::ContinueSave(size_t edges) {
  if (!saver_->Advance(edges)) return false;
  graph_.SetListener(nullptr);
  saver_.reset();
  return true;
}

void Engine::SaveAllButEdges(Encoder& out) const {
  out.PutUint(kCheckpointFormat);
  out.PutUint(kEngineVersion);
  out.PutBool(seeding());
  if (seeds_) PutSeeds(*seeds_, out);
  for (const auto count : kSeedCounts) out.PutInt(seed_counts_.*count);
  PutOptionalTime(clock_, out);
  for (const auto count : kChangeCounts) out.PutInt(counts_.*count);
  graph_.SaveOutline(out);
  const Encoder::Mark rest = out.BeginString();
  window_->SaveRecords(out);
  rhythms_->Save(out);
  emptied_.Save(out);
  ledger_->Save(out);

  PutOptionalTime(step_deadline_, out);
  out.PutInt(changes_in_step_);
  groups_->Save(out);
  detector_->Save(out);
  tracker_->Save(out);
  out.EndString(rest);
}

absl::StatusOr<std::unique_ptr<Engine>> Engine::Restore(
    const GraphOptions& options, absl::string_view checkpoint) {
  SHOAL_ASSIGN_OR_RETURN(std::unique_ptr<Engine> engine, Create(options));
  SHOAL_RETURN_IF_ERROR(engine->Load(checkpoint));
  return engine;
}

absl::Status Engine::Load(absl::string_view checkpoint) {
  Decoder in(checkpoint);
  const uint64_t format = in.GetUint();
  if (format > kCheckpointFormat) {
    return absl::FailedPreconditionError(
        absl::StrCat("the checkpoint has format ", format,
                     ", which only a newer release of shoal can read"));
  }
  const uint64_t engine_version = in.GetUint();
  if (in.GetBool()) {
    AwaitSeeds();
    seeds_ = GetSeeds(in);
  }
  for (const auto count : kSeedCounts) seed_counts_.*count = in.GetInt();
  clock_ = GetOptionalTime(in);
  in.Require(!clock_ || ValidateTime(*clock_, {}).ok(),
             "the clock is out of range");
  for (const auto count : kChangeCounts) counts_.*count = in.GetInt();
  graph_.LoadOutline(in);

  if (format <= 1) {
    for (EdgeId edge = 0; edge < graph_.edge_id_limit(); ++edge) {
      graph_.LoadEdge(edge, in);
    }
    graph_.LinkEdges(in);
    if (in.ok()) window_->LoadFormat1(in);
    SHOAL_RETURN_IF_ERROR(in.status());
    return LoadDetection(engine_version, in);
  }
  Decoder rest(in.GetString());
  EdgeSaver::Load(in, graph_, *window_);
  graph_.LinkEdges(in);
  in.Require(in.done(), "there are bytes after its end");
  SHOAL_RETURN_IF_ERROR(in.status());
  window_->LoadRecords(rest);
  return LoadDetection(engine_version, rest);
}

absl::Status Engine::LoadDetection(uint64_t engine_version, Decoder& in) {
  rhythms_->Load(in);
  emptied_.Load(in, graph_.nodes().id_limit());
  ledger_->Load(in);
  in.Require(ledger_->slots_by_id().empty() || (clock_ && !seeding()),
             "a graph that has not begun has communities");
  SHOAL_RETURN_IF_ERROR(in.status());

  if (engine_version != kEngineVersion) {
    DetectFromLedger();
    return absl::OkStatus();
  }
  step_deadline_ = GetOptionalTime(in);
  changes_in_step_ = in.GetInt();
  groups_->Load(in, graph_.nodes());
  if (in.ok()) detector_->Load(in);
  if (in.ok()) tracker_->Load(in);
  in.Require(in.done(), "there are bytes after its end");
  return in.status();
}

}  // namespace shoal
