#ifndef SHOAL_CORE_LIFECYCLE_CHECKPOINT_SECTIONS_H_
#define SHOAL_CORE_LIFECYCLE_CHECKPOINT_SECTIONS_H_

// The framing of an engine's checkpoint. docs/storage.md gives its bytes.

#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <string>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "core/base/chunks.h"
#include "core/base/codec.h"

namespace shoal {

// Rises only if the framing, or the bytes of an existing section, change. New
// state gets a new section, which is optional to its reader.
inline constexpr uint64_t kCheckpointFormat = 5;

// The numbers are stored. Formats 1 and 2 have no tags: their sections follow
// each other in the order in which Engine::Load reads them.
enum class Section : uint64_t {
  // Always last, and without a length, so that it can be written in parts.
  kGraph = 0,
  // Every later release must be able to read these.
  kSeeds = 1,
  kClock = 2,
  kChangeCounts = 3,
  kWindow = 4,
  kAutoTtl = 5,
  kEmptiedNodes = 6,
  kCommunities = 7,
  kSignificances = 8,
  kPastMembers = 9,
  kPeaks = 10,
  kAutoTtlEnds = 11,
  // Only the engine version that wrote these reads them.
  kStep = 64,
  kGroups = 65,
  kDetector = 66,
  kTracker = 67,
};

// Writes the head of a checkpoint on construction, and then its sections.
class SectionWriter {
 public:
  // `out` must outlive the writer.
  SectionWriter(uint64_t engine_version, Encoder& out);

  void Write(Section section, absl::FunctionRef<void(Encoder&)> save);

  // All that the encoder gets from here on is the section kGraph.
  void BeginGraph();

 private:
  Encoder& out_;
};

// Reads a checkpoint of any released format. It skips unknown sections, and
// frees each of the others once it is read.
class SectionReader {
 public:
  // It takes all that is left of `checkpoint`. FailedPrecondition if it has a
  // newer format, and DataLoss if the framing is damaged.
  static absl::StatusOr<SectionReader> Open(ChunkReader& checkpoint);

  uint64_t format() const { return format_; }
  uint64_t engine_version() const { return engine_version_; }

  // For a section that was added after format 2.
  bool Has(Section section) const { return sections_.contains(section); }

  // DataLoss if the section is missing, `load` fails its decoder, or bytes are
  // left over.
  absl::Status Read(Section section, absl::FunctionRef<void(Decoder&)> load);

  // The same for the two parts of kGraph.
  absl::Status ReadGraph(absl::FunctionRef<void(Decoder&)> load_outline,
                         absl::FunctionRef<void(Decoder&)> load_edges);

 private:
  SectionReader() = default;

  void TakeSections(ChunkReader& checkpoint);

  // What follows the sections that have a length, and its decoder.
  std::unique_ptr<std::string> rest_;
  Decoder in_{""};
  uint64_t format_ = 0;
  uint64_t engine_version_ = 0;
  std::map<Section, std::string> sections_;
  // Format 2 holds the sections from kWindow on in one string before the edges.
  std::optional<Decoder> tail_;
};

}  // namespace shoal

#endif  // SHOAL_CORE_LIFECYCLE_CHECKPOINT_SECTIONS_H_
