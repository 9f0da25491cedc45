// How an Engine is saved, at once or in parts, and restored.
//
// The edges are most of a checkpoint. They are written last, so that they can
// be saved in parts, and loaded early, since other sections refer to them.

#include <array>
#include <functional>
#include <memory>
#include <utility>

#include "core/base/chunks.h"
#include "core/base/codec.h"
#include "core/base/interrupt.h"
#include "core/base/status_macros.h"
#include "core/detect/detector.h"
#include "core/engine/engine.h"
#include "core/graph/auto_ttl.h"
#include "core/graph/edge_saver.h"
#include "core/graph/window.h"
#include "core/lifecycle/checkpoint_sections.h"
#include "core/lifecycle/community_table.h"
#include "core/lifecycle/tracker.h"
#include "core/lifecycle/witness_recorder.h"

namespace shoal {
namespace {

constexpr std::array kChangeCountFields = {
    &ChangeCounts::applied, &ChangeCounts::too_late, &ChangeCounts::self_loops,
    &ChangeCounts::absent, &ChangeCounts::late};

constexpr std::array kSeedCountFields = {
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
  if (saver_ && !saver_->Advance(edges)) return false;
  graph_.SetListener(nullptr);
  saver_.reset();
  return true;
}

void Engine::SaveAllButEdges(Encoder& checkpoint) const {
  using enum Section;
  SectionWriter writer(kEngineVersion, checkpoint);
  writer.Write(kSeeds, [&](Encoder& out) {
    out.PutBool(seeding());
    if (seeds_) PutSeeds(*seeds_, out);
    for (const auto count : kSeedCountFields) out.PutInt(seed_counts_.*count);
  });
  writer.Write(kClock, [&](Encoder& out) { PutOptionalTime(clock_, out); });
  writer.Write(kChangeCounts, [&](Encoder& out) {
    for (const auto count : kChangeCountFields) out.PutInt(counts_.*count);
  });
  writer.Write(kWindow, [&](Encoder& out) { window_->SaveRecords(out); });
  std::function<void(Encoder&)> save_ends;
  writer.Write(kAutoTtl,
               [&](Encoder& out) { save_ends = auto_ttl_->Save(out); });
  if (auto_ttl_->size() > 0) writer.Write(kAutoTtlEnds, save_ends);
  writer.Write(kEmptiedNodes, [&](Encoder& out) { emptied_.Save(out); });
  writer.Write(kCommunities, [&](Encoder& out) { communities_->Save(out); });
  writer.Write(kSignificances,
               [&](Encoder& out) { communities_->SaveSignificances(out); });
  writer.Write(kPastMembers,
               [&](Encoder& out) { communities_->SavePastMembers(out); });
  if (witnesses_) {
    writer.Write(kPeaks, [&](Encoder& out) { witnesses_->Save(out); });
  }

  writer.Write(kStep, [&](Encoder& out) {
    PutOptionalTime(step_deadline_, out);
    out.PutInt(changes_in_step_);
  });
  writer.Write(kGroups, [&](Encoder& out) { groups_->Save(out); });
  writer.Write(kDetector, [&](Encoder& out) { detector_->Save(out); });
  writer.Write(kTracker, [&](Encoder& out) { tracker_->Save(out); });
  writer.BeginGraph();
  graph_.SaveOutline(checkpoint);
}

absl::StatusOr<std::unique_ptr<Engine>> Engine::Restore(
    const GraphOptions& options, absl::string_view checkpoint) {
  ChunkReader reader(checkpoint);
  return Restore(options, reader);
}

absl::StatusOr<std::unique_ptr<Engine>> Engine::Restore(
    const GraphOptions& options, ChunkReader& checkpoint) {
  SHOAL_ASSIGN_OR_RETURN(std::unique_ptr<Engine> engine, Create(options));
  SHOAL_RETURN_IF_ERROR(engine->Load(checkpoint));
  return engine;
}

absl::Status Engine::Load(ChunkReader& checkpoint) {
  SHOAL_ASSIGN_OR_RETURN(SectionReader reader, SectionReader::Open(checkpoint));
  SHOAL_RETURN_IF_ERROR(LoadProgress(reader));
  SHOAL_RETURN_IF_ERROR(LoadGraph(reader));
  SHOAL_RETURN_IF_ERROR(reader.Read(Section::kCommunities, [&](Decoder& in) {
    communities_->Load(in);
    in.Require(communities_->slots_by_id().empty() || (clock_ && !seeding()),
               "a graph that has not begun has communities");
  }));
  if (reader.Has(Section::kSignificances)) {
    SHOAL_RETURN_IF_ERROR(
        reader.Read(Section::kSignificances,
                    [&](Decoder& in) { communities_->LoadSignificances(in); }));
  }
  if (reader.Has(Section::kPastMembers)) {
    SHOAL_RETURN_IF_ERROR(reader.Read(Section::kPastMembers, [&](Decoder& in) {
      communities_->LoadPastMembers(in);
    }));
  }
  if (reader.Has(Section::kPeaks)) {
    SHOAL_RETURN_IF_ERROR(reader.Read(
        Section::kPeaks, [&](Decoder& in) { witnesses_->Load(in); }));
  } else {
    RestartWitnesses();
  }
  if (reader.engine_version() == kEngineVersion) return LoadDetection(reader);
  // Versions before 4 left an edge capped when there was room again.
  while (window_->RestoreNext()) PollInterrupt();
  RestartDetection();
  return absl::OkStatus();
}

absl::Status Engine::LoadProgress(SectionReader& reader) {
  SHOAL_RETURN_IF_ERROR(reader.Read(Section::kSeeds, [&](Decoder& in) {
    if (in.GetBool()) {
      AwaitSeeds();
      seeds_ = GetSeeds(in);
    }
    for (const auto count : kSeedCountFields) seed_counts_.*count = in.GetInt();
  }));
  SHOAL_RETURN_IF_ERROR(reader.Read(Section::kClock, [&](Decoder& in) {
    clock_ = GetOptionalTime(in);
    in.Require(!clock_ || ValidateTime(*clock_, {}).ok(),
               "the clock is out of range");
  }));
  return reader.Read(Section::kChangeCounts, [&](Decoder& in) {
    for (const auto count : kChangeCountFields) counts_.*count = in.GetInt();
  });
}

absl::Status Engine::LoadGraph(SectionReader& reader) {
  using enum Section;
  const bool format_1 = reader.format() <= 1;
  const auto load_outline = [&](Decoder& in) { graph_.LoadOutline(in); };
  SHOAL_RETURN_IF_ERROR(reader.ReadGraph(load_outline, [&](Decoder& in) {
    if (format_1) {
      for (EdgeId edge = 0; edge < graph_.edge_id_limit(); ++edge) {
        graph_.LoadEdge(edge, in);
      }
    } else if (reader.format() <= 4) {
      EdgeSaver::LoadWithoutRuns(in, graph_, *window_);
    } else {
      EdgeSaver::Load(in, graph_, *window_);
    }
    graph_.LinkEdges(in);
  }));
  SHOAL_RETURN_IF_ERROR(reader.Read(kWindow, [&](Decoder& in) {
    format_1 ? window_->LoadFormat1(in) : window_->LoadRecords(in);
  }));
  SHOAL_RETURN_IF_ERROR(
      reader.Read(kAutoTtl, [&](Decoder& in) { auto_ttl_->Load(in); }));
  if (reader.Has(kAutoTtlEnds)) {
    SHOAL_RETURN_IF_ERROR(reader.Read(
        kAutoTtlEnds, [&](Decoder& in) { auto_ttl_->LoadEnds(in); }));
  }
  return reader.Read(kEmptiedNodes, [&](Decoder& in) {
    emptied_.Load(in, graph_.nodes().id_limit());
  });
}

absl::Status Engine::LoadDetection(SectionReader& reader) {
  using enum Section;
  SHOAL_RETURN_IF_ERROR(reader.Read(kStep, [&](Decoder& in) {
    step_deadline_ = GetOptionalTime(in);
    changes_in_step_ = in.GetInt();
  }));
  SHOAL_RETURN_IF_ERROR(reader.Read(
      kGroups, [&](Decoder& in) { groups_->Load(in, graph_.nodes()); }));
  SHOAL_RETURN_IF_ERROR(
      reader.Read(kDetector, [&](Decoder& in) { detector_->Load(in); }));
  return reader.Read(kTracker, [&](Decoder& in) { tracker_->Load(in); });
}

}  // namespace shoal
