#include "core/analysis/score/frames.h"

#include <map>
#include <string>

#include "absl/strings/str_cat.h"
#include "core/analysis/score/fold.h"
#include "core/base/status_macros.h"

namespace shoal {

absl::StatusOr<std::vector<Frame>> FoldFrames(std::span<const Event> events,
                                              std::span<const Time> times) {
  std::vector<Frame> frames;
  EventFold fold;
  auto next = events.begin();
  for (const Time time : times) {
    for (; next != events.end() && next->time <= time; ++next) {
      SHOAL_RETURN_IF_ERROR(fold.Apply(*next));
    }
    frames.push_back({time, fold.Communities()});
  }
  return frames;
}

std::vector<Community> ImagesOf(std::span<const Frame> frames) {
  std::vector<Community> histories;
  std::map<CommunityId, size_t> positions;
  for (size_t frame = 0; frame < frames.size(); ++frame) {
    for (const Community& community : frames[frame].communities) {
      const auto [position, is_new] =
          positions.try_emplace(community.id, histories.size());
      if (is_new) histories.push_back({.id = community.id});
      for (const std::string& node : community.members) {
        histories[position->second].members.push_back(
            absl::StrCat(frame, ":", node));
      }
    }
  }
  return histories;
}

CoverScore MeanOf(std::span<const CoverScore> scores) {
  CoverScore mean;
  for (const CoverMeasure& measure : kCoverMeasures) {
    double sum = 0;
    int count = 0;
    for (const CoverScore& score : scores) {
      if (const std::optional<double> value = score.*measure.value) {
        sum += *value;
        ++count;
      }
    }
    if (count > 0) mean.*measure.value = sum / count;
  }
  return mean;
}

}  // namespace shoal
