#include "tests/support/shared_files.h"

namespace shoal {

std::filesystem::path SharedDir() { return SHOAL_SHARED_DIR; }

}  // namespace shoal
