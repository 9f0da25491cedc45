#ifndef SHOAL_CORE_ANALYSIS_SIMULATE_CONTACT_TRACE_H_
#define SHOAL_CORE_ANALYSIS_SIMULATE_CONTACT_TRACE_H_

#include <cstdint>
#include <span>
#include <vector>

#include "absl/status/status.h"
#include "core/base/time.h"
#include "core/engine/change.h"
#include "core/engine/options.h"
#include "core/graph/node_table.h"
#include "core/lifecycle/event.h"

namespace shoal {

class Engine;

// Who met whom and when, and the communities of everybody at every contact.
// People are numbered from 0, by their first contact.
class ContactTrace {
 public:
  struct Contact {
    Time time;
    NodeId a;
    NodeId b;
  };

  // `changes` must have times, in order, and must outlive the trace.
  explicit ContactTrace(std::span<const Change> changes);

  std::span<const Contact> contacts() const { return contacts_; }
  size_t people() const { return people_.id_limit(); }

  // Finds communities once, from all that came before the contact `end`.
  absl::Status Label(GraphOptions options, size_t end);
  bool ShareLabel(NodeId a, NodeId b) const;

  // Replays the changes, and notes the communities as they are published.
  absl::Status Follow(const GraphOptions& options);
  // Just before the contact `index`.
  bool ShareCommunity(NodeId a, NodeId b, size_t index) const;

 private:
  struct Period {
    size_t first_contact;
    std::vector<CommunityId> communities;
  };

  void NoteEvents(Engine& engine, size_t next_contact);
  std::span<const CommunityId> CommunitiesAt(NodeId person, size_t index) const;

  const std::span<const Change> changes_;
  NodeTable people_;
  std::vector<Contact> contacts_;
  std::vector<std::vector<CommunityId>> labels_;  // By person.
  std::vector<std::vector<Period>> periods_;      // By person, in order.
};

}  // namespace shoal

#endif  // SHOAL_CORE_ANALYSIS_SIMULATE_CONTACT_TRACE_H_
