#ifndef SHOAL_CORE_ANALYSIS_SCORE_COVERS_H_
#define SHOAL_CORE_ANALYSIS_SCORE_COVERS_H_

#include <array>
#include <optional>
#include <span>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "core/lifecycle/event.h"

namespace shoal {

// Communities that may overlap. Empty ones and repeated members are ignored.
using Cover = std::span<const Community>;

// The nodes that a comparison is about.
enum class NodeScope {
  kAll,       // Those on either side.
  kLabelled,  // Those in a true group.
  kCommon,    // Those on both sides. Flatters a method that leaves nodes out.
};

// How well found communities agree with true groups. 1 is best. A node that one
// side lacks is a singleton there for NMI, ARI and BCubed, and in no community
// for the rest.
struct CoverScore {
  // The share of the true nodes that are in a found community, in any scope.
  std::optional<double> coverage;
  // Danon et al. (2005), and Hubert and Arabie (1985). Absent if a side
  // overlaps.
  std::optional<double> nmi;
  std::optional<double> ari;
  // Overlapping NMI: Lancichinetti, Fortunato and Kertész (2009), and McDaid,
  // Greene and Hurley (2011). Only communities that share a node are paired.
  std::optional<double> onmi_lfk;
  std::optional<double> onmi_max;
  // Collins and Dent (1988).
  std::optional<double> omega;
  // Extended BCubed: Amigó et al. (2009).
  std::optional<double> bcubed_precision;
  std::optional<double> bcubed_recall;
  std::optional<double> bcubed_f1;
  // Each found community against the true groups that it overlaps most:
  // Rossetti et al. (2016). NF1 also counts missed groups and surplus pieces.
  std::optional<double> community_precision;
  std::optional<double> community_recall;
  std::optional<double> community_f1;
  std::optional<double> community_nf1;
};

struct CoverMeasure {
  absl::string_view name;
  std::optional<double> CoverScore::*value;
};

inline constexpr auto kCoverMeasures = std::to_array<CoverMeasure>({
    {"coverage", &CoverScore::coverage},
    {"nmi", &CoverScore::nmi},
    {"ari", &CoverScore::ari},
    {"onmi_lfk", &CoverScore::onmi_lfk},
    {"onmi_max", &CoverScore::onmi_max},
    {"omega", &CoverScore::omega},
    {"bcubed_precision", &CoverScore::bcubed_precision},
    {"bcubed_recall", &CoverScore::bcubed_recall},
    {"bcubed_f1", &CoverScore::bcubed_f1},
    {"community_precision", &CoverScore::community_precision},
    {"community_recall", &CoverScore::community_recall},
    {"community_f1", &CoverScore::community_f1},
    {"community_nf1", &CoverScore::community_nf1},
});

// InvalidArgument if a side has no community within `scope`.
absl::StatusOr<CoverScore> CompareCovers(Cover found, Cover truth,
                                         NodeScope scope = NodeScope::kAll);

}  // namespace shoal

#endif  // SHOAL_CORE_ANALYSIS_SCORE_COVERS_H_
