#include "core/lifecycle/agenda.h"

#include <algorithm>

namespace shoal {
namespace {

// Where settling follows activity: the share of its edges that makes a change
// ripe, and the longest wait, in waits.
constexpr double kRipeWhenRenewed = 0.25;
constexpr Beat kLongestWait = 4;

}  // namespace

bool Agenda::SetPending(Subject subject, bool pending, Time now) {
  if (pending == IsPending(subject)) return false;
  if (!pending) {
    Extract(subject);
    return true;
  }
  const Beat since = pace_.Now(now);
  const Beat wait = pace_.Wait();
  Insert(subject, {.first_seen = now,
                   .interactions_before = graph_.interaction_count(),
                   .since = since,
                   .wait = wait,
                   .next_look = since + pace_.ShortestWait()});
  return true;
}

void Agenda::HandOver(Subject subject, Subject heir) {
  if (IsPending(subject) && !IsPending(heir)) Insert(heir, Extract(subject));
}

std::optional<Subject> Agenda::First() const {
  if (looks_.empty()) return std::nullopt;
  return looks_.begin()->second;
}

bool Agenda::IsRipe(Subject subject, const Support& support, Time now) const {
  const Item& pending = item(subject);
  const Beat age = pace_.Now(now) - pending.since;
  return age >= RipeAge(pending, support) ||
         (pace_.follows_activity() && support.doubt == 0 &&
          support.renewed >= kRipeWhenRenewed);
}

void Agenda::Postpone(Subject subject, const Support& support, Time now) {
  Item pending = Extract(subject);
  const Beat age = pace_.Now(now) - pending.since;
  // Looks thin out with age, which bounds their number.
  const Beat growth = pace_.follows_activity() ? age / 2 : age / 5;
  const Beat limit =
      age < pending.wait ? pending.wait : RipeAge(pending, support);
  pending.next_look = pending.since + std::min(age + growth + 1, limit);
  Insert(subject, pending);
}

Beat Agenda::RipeAge(const Item& item, const Support& support) const {
  const Beat longest =
      max_settle_ ? max_settle_->count() : kLongestWait * item.wait;
  if (support.doubt >= 1) return longest;
  return item.wait + static_cast<Beat>(support.doubt * (longest - item.wait));
}

void Agenda::Insert(Subject subject, const Item& item) {
  items_.emplace(subject, item);
  looks_.emplace(item.next_look, subject);
  first_look_ = std::min(first_look_, item.next_look);
}

Agenda::Item Agenda::Extract(Subject subject) {
  const Item extracted = items_.extract(subject).mapped();
  looks_.erase({extracted.next_look, subject});
  first_look_ = looks_.empty() ? kNoLook : looks_.begin()->first;
  return extracted;
}

void Agenda::Save(Encoder& out) const {
  out.PutUint(looks_.size());
  for (const auto& [next_look, subject] : looks_) {
    const Item& pending = item(subject);
    out.PutUint(subject.kind);
    out.PutUint(subject.id);
    out.PutTime(pending.first_seen);
    for (const int64_t value : {pending.interactions_before, pending.since,
                                pending.wait, next_look}) {
      out.PutInt(value);
    }
  }
}

void Agenda::Load(Decoder& in, const std::array<size_t, 3>& id_limits) {
  for (size_t left = in.GetCount(); left > 0; --left) {
    const auto kind = static_cast<Subject::Kind>(in.GetBelow(id_limits.size()));
    const Subject subject = {kind, in.GetBelow(id_limits[kind])};
    if (!in.Require(!IsPending(subject), "a pending change repeats")) return;
    Insert(subject,
           {in.GetTime(), in.GetInt(), in.GetInt(), in.GetInt(), in.GetInt()});
  }
}

}  // namespace shoal
