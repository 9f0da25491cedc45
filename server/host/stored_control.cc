#include "server/host/stored_control.h"

#include <utility>

#include "server/host/stored_view.h"

namespace shoal {

void StoredControl::Load(GraphControl control, LogPosition suspect_through) {
  control_ = std::move(control);
  suspect_through_ = suspect_through;
}

void StoredControl::SetOrder(const GraphOrder& order) {
  control_.order = order;
  control_.crashes = 0;
  Store();
}

void StoredControl::SetPause(const PauseRecord& pause) {
  control_.order.pause = pause;
  Store();
}

void StoredControl::BeginServing(LogPosition position) {
  ForgetSurvivedCrashes();
  noted_position_ = position;
}

void StoredControl::Tick() {
  constexpr int kTicksBetweenNotes = 10;
  ForgetSurvivedCrashes();
  const LogPosition position = published_.version().position;
  if (position == noted_position_ || ++unnoted_ticks_ < kTicksBetweenNotes) {
    return;
  }
  noted_position_ = position;
  unnoted_ticks_ = 0;
  Store();
}

void StoredControl::NoteProgress() {
  if (published_.loaded()) control_.progress = ProgressOf(published_.summary());
}

void StoredControl::StoreLastProgress() {
  if (control_.order.pause &&
      published_.version().position > control_.progress.position) {
    Store();
  }
}

// A log that others apply too may withhold the fatal input from a recovery.
void StoredControl::ForgetSurvivedCrashes() {
  if (published_.version().position < suspect_through_) return;
  if (std::exchange(control_.crashes, 0) > 0) Store();
}

void StoredControl::Store() {
  NoteProgress();
  store_.WriteControl(control_);
}

}  // namespace shoal
