// Tells ThreadSanitizer what Abseil's locks order.
//
// Debian's Abseil was built without ThreadSanitizer, and locks by atomics that
// it cannot see, so it would take all guarded data for races. These definitions
// come before the library's, and wrap them.

#include <dlfcn.h>
#include <sanitizer/tsan_interface.h>
#include <unistd.h>

#include "absl/synchronization/mutex.h"
#include "absl/synchronization/notification.h"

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
  while (!condition.Eval()) {
    Unlock();
    usleep(100);
    Lock();
  }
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
