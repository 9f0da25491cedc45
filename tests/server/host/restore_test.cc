#include "server/host/restore.h"

#include <filesystem>
#include <fstream>
#include <string>
#include <vector>

#include "server/base/log.h"
#include "server/host/host.h"
#include "server/storage/node_store.h"
#include "tests/server/support/scratch_disk.h"
#include "tests/support/status.h"

namespace shoal {
namespace {

using absl::StatusCode;

class RestoreTest : public testing::Test {
 protected:
  void SetUp() override { SetLogLevel(LogLevel::kError); }

  // Opening a store does that.
  void MoveLogIntoTable() const {
    ASSERT_OK(Database::Open(directory).status());
  }

  std::vector<std::filesystem::path> StoreFiles(const char* extension) const {
    std::vector<std::filesystem::path> files;
    for (const auto& file :
         std::filesystem::directory_iterator(directory.path + "/store")) {
      if (file.path().extension() == extension) files.push_back(file);
    }
    return files;
  }

  ScratchDisk disk;
  const DataDirectory& directory = disk.directory();
};

TEST_F(RestoreTest, ANodeWhoseCatalogueIsUnreadableIsNotTakenForALoneServer) {
  {
    ASSERT_OK_AND_ASSIGN(const auto database, Database::Open(directory));
    ASSERT_OK(NodeStore(*database).WriteCatalogue("a catalogue"));
  }
  MoveLogIntoTable();
  std::fstream(StoreFiles(".sst").at(0)) << "garbled";
  {
    ASSERT_OK_AND_ASSIGN(const auto database, Database::Open(directory));
    EXPECT_TRUE(FailsWith(IsNodeOfCluster(*database), StatusCode::kDataLoss,
                          "damaged"));
  }
  EXPECT_TRUE(
      FailsWith(Host::Open(directory), StatusCode::kDataLoss, "damaged"));
  EXPECT_TRUE(
      FailsWith(LeaveCluster(directory), StatusCode::kDataLoss, "damaged"));
}

}  // namespace
}  // namespace shoal
