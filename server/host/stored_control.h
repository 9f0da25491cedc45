#ifndef SHOAL_SERVER_HOST_STORED_CONTROL_H_
#define SHOAL_SERVER_HOST_STORED_CONTROL_H_

#include "server/host/published_state.h"
#include "server/storage/graph_control.h"
#include "server/storage/graph_store.h"

namespace shoal {

// A graph's GraphControl, which it stores as that changes, with the published
// progress. No method waits for the disk. Not thread-safe.
class StoredControl {
 public:
  // Both must outlive this.
  StoredControl(GraphStore& store, const PublishedState& published)
      : store_(store), published_(published) {}

  // `control` is as stored. Its crashes are held against the graph until that
  // has published the input `suspect_through`.
  void Load(GraphControl control, LogPosition suspect_through);

  const GraphControl& get() const { return control_; }
  const GraphOrder& order() const { return control_.order; }

  // It forgets the crashes.
  void SetOrder(const GraphOrder& order);
  // For a graph that has halted.
  void SetPause(const PauseRecord& pause);

  // The graph has recovered, through `position`.
  void BeginServing(LogPosition position);
  // To be called once a second while it serves. The progress that this stores
  // gives the statistics of a graph that is paused before it has recovered.
  void Tick();

  // Takes the published progress, if there is any, without storing it.
  void NoteProgress();
  // For a paused graph: an input may have ended between the pause and the
  // engine's stop.
  void StoreLastProgress();

 private:
  void ForgetSurvivedCrashes();
  void Store();

  GraphStore& store_;
  const PublishedState& published_;
  GraphControl control_;
  LogPosition suspect_through_ = 0;
  // The position at which the graph last began to serve or a tick stored its
  // progress, and for how long it has been past that.
  LogPosition noted_position_ = 0;
  int unnoted_ticks_ = 0;
};

}  // namespace shoal

#endif  // SHOAL_SERVER_HOST_STORED_CONTROL_H_
