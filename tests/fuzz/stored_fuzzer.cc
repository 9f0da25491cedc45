// The decoders of what a data directory holds.

#include <memory>
#include <string>
#include <vector>

#include "core/detect/registry/registry.h"
#include "core/engine/engine.h"
#include "tests/fuzz/fuzzer.h"
#include "tests/support/script.h"

namespace shoal {
namespace {

constexpr int kSettingsPerAlgorithm = 3;

// The options that a checkpoint's leading byte stands for.
GraphOptions Setting(uint8_t number) {
  GraphOptions options = {.ttl = kScriptTtl};
  if (number % kSettingsPerAlgorithm == 1) options = {.step = {{.count = 25}}};
  if (number % kSettingsPerAlgorithm == 2) options.min_ttl = kScriptTtl / 4;
  options.algorithm =
      Algorithms()[number / kSettingsPerAlgorithm % Algorithms().size()].name;
  return options;
}

void ReadCheckpoint(absl::string_view bytes) {
  if (bytes.empty()) return;
  const GraphOptions options = Setting(bytes.front());
  const auto engine = Engine::Restore(options, bytes.substr(1));
  if (!engine.ok()) return;
  const auto again = Engine::Restore(options, (*engine)->Save());
  Insist(again.ok(), "what was restored can be saved and restored");
  Insist(
      (*again)->Published().communities == (*engine)->Published().communities,
      "that keeps its communities");
}

std::vector<std::string> SampleCheckpoints() {
  std::vector<std::string> samples;
  for (size_t number = 0; number < kSettingsPerAlgorithm * Algorithms().size();
       ++number) {
    for (const int length : {12, 90}) {
      const std::unique_ptr<Engine> engine =
          Engine::Create(Setting(number)).value();
      for (const ScriptedChange& scripted : RandomScript(number, length)) {
        const Change change = scripted.view();
        engine->Apply({&change, 1});
      }
      samples.push_back(static_cast<char>(number) + engine->Save());
      engine->Flush(/*finalize=*/true);
      samples.push_back(static_cast<char>(number) + engine->Save());
    }
  }
  return samples;
}

}  // namespace

std::vector<FuzzTarget> FuzzTargets() {
  return {{ReadCheckpoint, SampleCheckpoints()}};
}

}  // namespace shoal
