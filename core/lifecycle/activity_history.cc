#include "core/lifecycle/activity_history.h"

#include <algorithm>
#include <limits>
#include <span>

#include "core/detect/modularity/likelihood.h"

namespace shoal {
namespace {

constexpr size_t kMinReadings = 4;
constexpr size_t kMaxReadings = 24;

// Silence is below these shares of the mean reading and of the lowest, with
// this log-likelihood ratio.
constexpr double kShareOfMean = 0.15;
constexpr double kShareOfLowest = 0.5;
constexpr double kSilenceRatio = 9;

// Readings overlap and are few, so they understate how bursty a community is.
constexpr double kVarianceInflation = 2;
constexpr double kMaxShape = 20;

}  // namespace

bool ActivityHistory::IsSilent(const Reading& latest,
                               size_t overlapping) const {
  if (readings_.size() < overlapping + kMinReadings) return false;
  const auto earlier =
      std::span(readings_).first(readings_.size() - overlapping);
  double sum = 0;
  double squares = 0;
  double lowest = std::numeric_limits<double>::max();
  for (const Reading& reading : earlier) {
    // If the whole graph is quieter now, so may the community be.
    const double edges =
        reading.edges *
        std::min(1.0, latest.interactions /
                          std::max<double>(reading.interactions, 1));
    sum += edges;
    squares += edges * edges;
    lowest = std::min(lowest, edges);
  }
  const double mean = sum / earlier.size();
  if (latest.edges > kShareOfMean * mean ||
      latest.edges >= kShareOfLowest * lowest) {
    return false;
  }
  // A negative binomial, since one message to all is many edges.
  const double variance =
      kVarianceInflation * (squares / earlier.size() - mean * mean);
  const double shape =
      std::min(kMaxShape, mean * mean / std::max(variance - mean, 1e-9));
  return CellRatio(latest.edges, mean) -
             CellRatio(latest.edges + shape, mean + shape) >=
         kSilenceRatio;
}

void ActivityHistory::Add(const Reading& reading) {
  if (readings_.size() == kMaxReadings) readings_.erase(readings_.begin());
  readings_.push_back(reading);
}

void ActivityHistory::Save(Encoder& out) const {
  out.PutUint(readings_.size());
  for (const Reading& reading : readings_) {
    out.PutUints(ZigZag(reading.edges), ZigZag(reading.interactions));
  }
}

void ActivityHistory::Load(Decoder& in) {
  readings_.resize(in.GetBelow(kMaxReadings + 1));
  for (Reading& reading : readings_) reading = {in.GetInt(), in.GetInt()};
}

}  // namespace shoal
