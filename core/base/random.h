#ifndef SHOAL_CORE_BASE_RANDOM_H_
#define SHOAL_CORE_BASE_RANDOM_H_

#include <cmath>
#include <cstdint>
#include <numbers>
#include <utility>

namespace shoal {

// Seeded random numbers that are the same with every standard library, which
// those of <random>'s distributions and of Abseil are not. The generator is
// SplitMix64 (Steele, Lea and Flood, 2014); its whole state is one integer.
class Random {
 public:
  explicit Random(uint64_t seed) : state_(seed) {}

  uint64_t Next() {
    uint64_t bits = state_ += 0x9e3779b97f4a7c15;
    bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9;
    bits = (bits ^ (bits >> 27)) * 0x94d049bb133111eb;
    return bits ^ (bits >> 31);
  }

  // From 0 up to but not including `bound`, which must be positive.
  uint64_t Below(uint64_t bound) { return Next() % bound; }

  // From 0 up to but not including 1.
  double Uniform() { return static_cast<double>(Next() >> 11) * 0x1p-53; }

  bool Chance(double probability) { return Uniform() < probability; }

  // With mean 0 and variance 1.
  double Normal() {
    const double radius = std::sqrt(-2 * std::log(1 - Uniform()));
    return radius * std::cos(2 * std::numbers::pi * Uniform());
  }

  template <typename Sequence>
  void Shuffle(Sequence& items) {
    for (size_t left = items.size(); left > 1; --left) {
      std::swap(items[left - 1], items[Below(left)]);
    }
  }

 private:
  uint64_t state_;
};

}  // namespace shoal

#endif  // SHOAL_CORE_BASE_RANDOM_H_
