#ifndef SHOAL_CLIENT_CLI_INTERRUPT_H_
#define SHOAL_CLIENT_CLI_INTERRUPT_H_

#include <functional>
#include <thread>

namespace shoal::cli {

// While this lives, SIGINT and SIGTERM end the program only after `clean_up`
// has run, on another thread. A second one ends it at once. One at a time.
class OnInterrupt {
 public:
  explicit OnInterrupt(std::function<void()> clean_up);
  OnInterrupt(const OnInterrupt&) = delete;
  OnInterrupt& operator=(const OnInterrupt&) = delete;
  ~OnInterrupt();

 private:
  std::thread waiter_;
};

}  // namespace shoal::cli

#endif  // SHOAL_CLIENT_CLI_INTERRUPT_H_
