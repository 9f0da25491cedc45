#include "core/detect/leiden/review_schedule.h"

#include <algorithm>
#include <utility>

namespace shoal {
namespace {

constexpr uint32_t kMaxDepth = 32;

}  // namespace

void ReviewSchedule::ChargeMove(GroupId group, Weight amount) {
  if (depth_ <= kMaxDepth) Charge(group, amount, depth_);
}

void ReviewSchedule::Charge(GroupId group, Weight amount, uint32_t depth) {
  if (group >= accounts_.size()) accounts_.resize(partition_.group_id_limit());
  Account& account = accounts_[group];
  if (account.debt == 0) newly_in_debt_.Push(group);
  account.depth = account.debt == 0 ? depth : std::min(account.depth, depth);
  account.debt = std::min(account.debt + amount, kMaxTotalWeight);
  if (account.debt > partition_.volume(group) / 4) due_.Push(group);
}

void ReviewSchedule::BeginStep(Time time, size_t sweep_budget) {
  const Beat now = pace_.Now(time);
  for (; !reminders_.empty() && reminders_.front().deadline <= now;
       reminders_.pop_front()) {
    if (IsCurrent(reminders_.front())) due_.Push(reminders_.front().group);
  }
  Sweep(sweep_budget);
}

void ReviewSchedule::Sweep(size_t budget) {
  for (; unswept_ > 0 && budget > 0; --budget) {
    const GroupId group = --unswept_;
    if (partition_.volume(group) > 0) Charge(group, 1, 0);
  }
}

void ReviewSchedule::MakeAllDue() {
  Sweep(unswept_);
  for (const Reminder& reminder : reminders_) {
    if (IsCurrent(reminder)) due_.Push(reminder.group);
  }
  reminders_.clear();
  while (!newly_in_debt_.empty()) due_.Push(newly_in_debt_.Pop());
}

GroupId ReviewSchedule::TakeDue() {
  while (!due_.empty()) {
    const GroupId group = due_.Pop();
    const Account account = std::exchange(accounts_[group], {});
    depth_ = account.depth + 1;
    if (account.debt > 0) return group;
  }
  return kNoGroup;
}

void ReviewSchedule::EndStep(Time time) {
  last_step_ = pace_.Now(time);
  depth_ = 0;
  while (!newly_in_debt_.empty()) {
    const GroupId group = newly_in_debt_.Pop();
    if (accounts_[group].debt == 0) continue;
    Beat deadline = last_step_ + pace_.Wait();
    if (!reminders_.empty()) {
      deadline = std::max(deadline, reminders_.back().deadline);
    }
    accounts_[group].deadline = deadline;
    reminders_.push_back({deadline, group});
  }
  while (!reminders_.empty() && !IsCurrent(reminders_.front())) {
    reminders_.pop_front();
  }
}

Time ReviewSchedule::NextWakeUp() const {
  Time wake_up =
      reminders_.empty() ? kNever : pace_.TimeOf(reminders_.front().deadline);
  if (unswept_ > 0) {
    // On a quiet stream the sweep still ends within one wait.
    const Beat pause = pace_.Wait() / partition_.group_id_limit();
    wake_up = std::min(wake_up, pace_.TimeOf(last_step_ + 1 + pause));
  }
  return wake_up;
}

void ReviewSchedule::Save(Encoder& out) const {
  for (GroupId group = 0; group < partition_.group_id_limit(); ++group) {
    const Account account =
        group < accounts_.size() ? accounts_[group] : Account();
    out.PutInt(account.debt);
    out.PutInt(account.deadline);
    out.PutUint(account.depth);
  }
  due_.Save(out);
  newly_in_debt_.Save(out);
  out.PutUint(reminders_.size());
  for (const Reminder& reminder : reminders_) {
    out.PutInt(reminder.deadline);
    out.PutUint(reminder.group);
  }
  out.PutUint(unswept_);
  out.PutInt(last_step_);
}

void ReviewSchedule::Load(Decoder& in) {
  const size_t limit = partition_.group_id_limit();
  accounts_.resize(limit);
  for (Account& account : accounts_) {
    account = {in.GetInt(), in.GetInt(), in.GetBelow(kMaxDepth + 1)};
  }
  due_.Load(in, limit);
  newly_in_debt_.Load(in, limit);
  reminders_.resize(in.GetCount());
  for (Reminder& reminder : reminders_) {
    reminder = {in.GetInt(), in.GetBelow(limit)};
  }
  unswept_ = in.GetBelow(limit + 1);
  last_step_ = in.GetInt();
}

}  // namespace shoal
