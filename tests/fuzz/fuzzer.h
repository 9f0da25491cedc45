#ifndef SHOAL_TESTS_FUZZ_FUZZER_H_
#define SHOAL_TESTS_FUZZ_FUZZER_H_

#include <cstdio>
#include <cstdlib>
#include <string>
#include <vector>

#include "absl/strings/string_view.h"

namespace shoal {

// One reader of bytes. Whatever they are, it must return.
struct FuzzTarget {
  void (*read)(absl::string_view bytes);
  // Good inputs, for the search to start from.
  std::vector<std::string> samples;
};

// Each fuzzer defines this. The first byte of an input chooses among them.
std::vector<FuzzTarget> FuzzTargets();

// Has the fuzzer keep its input and stop, unless `condition` holds.
inline void Insist(bool condition, const char* promise) {
  if (condition) return;
  std::fprintf(stderr, "broken: %s\n", promise);
  std::abort();
}

}  // namespace shoal

#endif  // SHOAL_TESTS_FUZZ_FUZZER_H_
