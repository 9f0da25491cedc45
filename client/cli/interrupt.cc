#include "client/cli/interrupt.h"

#include <semaphore.h>

#include <atomic>
#include <csignal>
#include <utility>

namespace shoal::cli {
namespace {

// A handler may touch little more than these.
sem_t woken;
std::atomic<int> caught = 0;

// Leaves alone a signal that the caller of the program has us ignore.
void HandleWith(void (*handler)(int)) {
  for (const int number : {SIGINT, SIGTERM}) {
    if (std::signal(number, handler) == SIG_IGN) std::signal(number, SIG_IGN);
  }
}

void Catch(int number) {
  HandleWith(SIG_DFL);
  caught = number;
  sem_post(&woken);
}

}  // namespace

OnInterrupt::OnInterrupt(std::function<void()> clean_up) {
  sem_init(&woken, /*pshared=*/0, /*value=*/0);
  waiter_ = std::thread([clean_up = std::move(clean_up)] {
    while (sem_wait(&woken) != 0) {
    }
    if (caught == 0) return;
    clean_up();
    std::raise(caught);
  });
  HandleWith(Catch);
}

OnInterrupt::~OnInterrupt() {
  HandleWith(SIG_DFL);
  sem_post(&woken);
  waiter_.join();
}

}  // namespace shoal::cli
