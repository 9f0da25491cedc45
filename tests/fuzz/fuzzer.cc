// libFuzzer's entry points.

#include "tests/fuzz/fuzzer.h"

#include <cstdint>
#include <filesystem>
#include <fstream>

#include "absl/strings/str_cat.h"

namespace shoal {
namespace {

const std::vector<FuzzTarget>& Targets() {
  static const auto* const targets = new std::vector(FuzzTargets());
  return *targets;
}

}  // namespace

// Writes the samples into the corpus, if the last argument is one.
extern "C" int LLVMFuzzerInitialize(const int* argc, char*** argv) {
  const std::filesystem::path corpus = (*argv)[*argc - 1];
  if (!std::filesystem::is_directory(corpus)) return 0;
  int count = 0;
  for (size_t index = 0; index < Targets().size(); ++index) {
    for (const std::string& sample : Targets()[index].samples) {
      std::ofstream(corpus / absl::StrCat("sample-", ++count))
          << static_cast<char>(index) << sample;
    }
  }
  return 0;
}

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  if (size == 0) return 0;
  Targets()[data[0] % Targets().size()].read(
      {reinterpret_cast<const char*>(data) + 1, size - 1});
  return 0;
}

}  // namespace shoal
