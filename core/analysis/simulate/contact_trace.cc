#include "core/analysis/simulate/contact_trace.h"

#include <algorithm>
#include <optional>
#include <string>

#include "core/base/status_macros.h"
#include "core/engine/engine.h"

namespace shoal {
namespace {

bool IsContact(const Change& change) {
  return change.action == Action::kInteract && change.source != change.target;
}

bool Intersect(std::span<const CommunityId> a, std::span<const CommunityId> b) {
  return std::ranges::find_first_of(a, b) != a.end();
}

std::vector<CommunityId> CommunitiesOf(const Engine& engine,
                                       const std::string& name) {
  const std::optional<NodeId> node = engine.graph().nodes().Find(name);
  return node ? engine.CommunitiesOf(*node) : std::vector<CommunityId>();
}

}  // namespace

ContactTrace::ContactTrace(std::span<const Change> changes)
    : changes_(changes) {
  for (const Change& change : changes) {
    if (!IsContact(change)) continue;
    contacts_.push_back({*change.time, people_.Intern(change.source),
                         people_.Intern(change.target)});
  }
  labels_.resize(people());
  periods_.resize(people());
}

absl::Status ContactTrace::Label(GraphOptions options, size_t end) {
  options.ttl = kForever;
  options.min_ttl.reset();
  options.step = {.count = std::ssize(changes_) + 1};
  SHOAL_ASSIGN_OR_RETURN(const auto engine, Engine::Create(options));
  size_t index = 0;
  for (Change change : changes_) {
    if (IsContact(change) && index++ == end) break;
    change.ttl.reset();
    engine->Apply({&change, 1});
  }
  engine->Flush(/*finalize=*/true);
  for (NodeId person = 0; person < people(); ++person) {
    labels_[person] = CommunitiesOf(*engine, people_.name(person));
  }
  return absl::OkStatus();
}

bool ContactTrace::ShareLabel(NodeId a, NodeId b) const {
  return Intersect(labels_[a], labels_[b]);
}

absl::Status ContactTrace::Follow(const GraphOptions& options) {
  SHOAL_ASSIGN_OR_RETURN(const auto engine, Engine::Create(options));
  size_t index = 0;
  for (const Change& change : changes_) {
    engine->AdvanceClock(*change.time);
    if (IsContact(change)) NoteEvents(*engine, index++);
    engine->Apply({&change, 1});
  }
  return absl::OkStatus();
}

bool ContactTrace::ShareCommunity(NodeId a, NodeId b, size_t index) const {
  return Intersect(CommunitiesAt(a, index), CommunitiesAt(b, index));
}

void ContactTrace::NoteEvents(Engine& engine, size_t next_contact) {
  const auto note = [&](const std::string& name) {
    periods_[*people_.Find(name)].push_back(
        {next_contact, CommunitiesOf(engine, name)});
  };
  for (const Event& event : engine.TakeEvents()) {
    std::ranges::for_each(event.added, note);
    std::ranges::for_each(event.removed, note);
  }
}

std::span<const CommunityId> ContactTrace::CommunitiesAt(NodeId person,
                                                         size_t index) const {
  const std::vector<Period>& periods = periods_[person];
  const auto later =
      std::ranges::upper_bound(periods, index, {}, &Period::first_contact);
  if (later == periods.begin()) return {};
  return std::prev(later)->communities;
}

}  // namespace shoal
