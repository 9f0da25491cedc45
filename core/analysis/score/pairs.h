#ifndef SHOAL_CORE_ANALYSIS_SCORE_PAIRS_H_
#define SHOAL_CORE_ANALYSIS_SCORE_PAIRS_H_

#include "core/analysis/score/covers.h"
#include "core/analysis/score/overlaps.h"

namespace shoal {

// Fills in Omega and BCubed, which both ask how many communities on each side
// hold a pair of nodes. Takes time for the pairs of classes that share one.
void ScorePairs(const Overlaps& overlaps, CoverScore& score);

}  // namespace shoal

#endif  // SHOAL_CORE_ANALYSIS_SCORE_PAIRS_H_
