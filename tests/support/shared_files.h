#ifndef SHOAL_TESTS_SUPPORT_SHARED_FILES_H_
#define SHOAL_TESTS_SUPPORT_SHARED_FILES_H_

#include <filesystem>

#include "gtest/gtest.h"

namespace shoal {

// The folder beside the checkout that holds public data sets and expected
// results. They are not ours to ship, so it may be absent.
std::filesystem::path SharedDir();

}  // namespace shoal

#define SKIP_WITHOUT_SHARED_FILES()                   \
  if (!std::filesystem::exists(::shoal::SharedDir())) \
  GTEST_SKIP() << "needs the files in ../shared"

#endif  // SHOAL_TESTS_SUPPORT_SHARED_FILES_H_
