// Tells ThreadSanitizer what Abseil's locks and gRPC's queues order.
//
// Debian built them without ThreadSanitizer, and they work by atomics that it
// cannot see, so it would take all guarded data for races. These definitions
// come before the libraries', and wrap them.

#include <dlfcn.h>
#include <sanitizer/tsan_interface.h>
#include <unistd.h>

#include "absl/synchronization/mutex.h"
#include "absl/synchronization/notification.h"
#include "absl/time/clock.h"
#include "grpc/grpc.h"

namespace {

// The library's definition of the calling method, which must not be inlined.
template <typename Function>
[[gnu::noinline]] Function* Wrapped() {
  Dl_info caller;
  dladdr(__builtin_return_address(0), &caller);
  return reinterpret_cast<Function*>(dlsym(RTLD_NEXT, caller.dli_sname));
}

void Acquire(const void* lock) { __tsan_acquire(const_cast<void*>(lock)); }

}  // namespace

namespace absl {

[[gnu::noinline]] void Mutex::Lock() {
  static const auto wrapped = Wrapped<void(Mutex*)>();
  wrapped(this);
  Acquire(this);
}

[[gnu::noinline]] bool Mutex::TryLock() {
  static const auto wrapped = Wrapped<bool(Mutex*)>();
  const bool locked = wrapped(this);
  if (locked) Acquire(this);
  return locked;
}

[[gnu::noinline]] void Mutex::Unlock() {
  static const auto wrapped = Wrapped<void(Mutex*)>();
  __tsan_release(this);
  wrapped(this);
}

[[gnu::noinline]] void Mutex::ReaderLock() {
  static const auto wrapped = Wrapped<void(Mutex*)>();
  wrapped(this);
  Acquire(this);
}

[[gnu::noinline]] void Mutex::ReaderUnlock() {
  static const auto wrapped = Wrapped<void(Mutex*)>();
  __tsan_release(this);
  wrapped(this);
}

// The library would have whoever unlocks test the condition, unseen.
void Mutex::Await(const Condition& condition) {
  AwaitWithTimeout(condition, InfiniteDuration());
}

bool Mutex::AwaitWithTimeout(const Condition& condition, Duration timeout) {
  const Time deadline = Now() + timeout;
  while (!condition.Eval()) {
    if (Now() >= deadline) return false;
    Unlock();
    usleep(100);
    Lock();
  }
  return true;
}

void Mutex::LockWhen(const Condition& condition) {
  Lock();
  Await(condition);
}

[[gnu::noinline]] bool CondVar::WaitCommon(
    Mutex* mutex, synchronization_internal::KernelTimeout timeout) {
  static const auto wrapped =
      Wrapped<bool(CondVar*, Mutex*, decltype(timeout))>();
  __tsan_release(mutex);
  const bool timed_out = wrapped(this, mutex, timeout);
  Acquire(mutex);
  return timed_out;
}

[[gnu::noinline]] void Notification::Notify() {
  static const auto wrapped = Wrapped<void(Notification*)>();
  __tsan_release(&notified_yet_);
  wrapped(this);
}

[[gnu::noinline]] void Notification::WaitForNotification() const {
  static const auto wrapped = Wrapped<void(const Notification*)>();
  wrapped(this);
  Acquire(&notified_yet_);
}

[[gnu::noinline]] bool Notification::WaitForNotificationWithTimeout(
    Duration timeout) const {
  static const auto wrapped = Wrapped<bool(const Notification*, Duration)>();
  const bool notified = wrapped(this, timeout);
  if (notified) Acquire(&notified_yet_);
  return notified;
}

}  // namespace absl

// A batch starts before its tag comes out of a queue.

[[gnu::noinline]] grpc_call_error grpc_call_start_batch(grpc_call* call,
                                                        const grpc_op* ops,
                                                        size_t nops, void* tag,
                                                        void* reserved) {
  static const auto wrapped = Wrapped<decltype(grpc_call_start_batch)>();
  if (tag != nullptr) __tsan_release(tag);
  return wrapped(call, ops, nops, tag, reserved);
}

[[gnu::noinline]] grpc_event grpc_completion_queue_next(
    grpc_completion_queue* cq, gpr_timespec deadline, void* reserved) {
  static const auto wrapped = Wrapped<decltype(grpc_completion_queue_next)>();
  const grpc_event event = wrapped(cq, deadline, reserved);
  if (event.type == GRPC_OP_COMPLETE) Acquire(event.tag);
  return event;
}
