#include "core/analysis/generate/names.h"

#include <algorithm>
#include <array>

#include "absl/strings/str_cat.h"
#include "core/base/text.h"

namespace shoal {
namespace {

// The two lengths have no common factor, so counting through both lists at once
// visits every pair.
constexpr std::array kAdjectives = {
    "amber", "blue",  "bold",  "brave", "brisk", "calm",  "coral", "deep",
    "eager", "fair",  "fleet", "glad",  "gold",  "green", "grey",  "hardy",
    "jade",  "keen",  "lucky", "merry", "misty", "neat",  "pale",  "proud",
    "quick", "quiet", "red",   "shy",   "sly",   "swift", "wild",  "wise"};
constexpr std::array kAnimals = {
    "bass",  "bream", "carp",  "clam", "cod",   "crab", "dab",   "eel",
    "gull",  "hake",  "heron", "koi",  "krill", "ling", "loach", "newt",
    "orca",  "otter", "perch", "pike", "prawn", "ray",  "roach", "seal",
    "shark", "skate", "sole",  "tern", "trout", "tuna", "whale"};

std::string ReadableName(size_t index) {
  std::string name = absl::StrCat(kAdjectives[index % kAdjectives.size()], "-",
                                  kAnimals[index % kAnimals.size()]);
  const size_t round = index / (kAdjectives.size() * kAnimals.size());
  if (round > 0) absl::StrAppend(&name, "-", round + 1);
  return name;
}

}  // namespace

NodeNames::NodeNames(int count, bool readable, Random random) {
  names_.reserve(count);
  for (int i = 0; i < count; ++i) {
    names_.push_back(readable ? ReadableName(i) : absl::StrCat(i + 1));
  }
  random.Shuffle(names_);
}

std::vector<std::string> NodeNames::Sorted(std::span<const int> nodes) const {
  std::vector<std::string> sorted;
  sorted.reserve(nodes.size());
  for (const int node : nodes) sorted.push_back(names_[node]);
  std::ranges::sort(sorted, NameLess());
  return sorted;
}

}  // namespace shoal
