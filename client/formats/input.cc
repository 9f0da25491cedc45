#include "client/formats/input.h"

#include <algorithm>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "client/formats/byte_source.h"
#include "core/base/status_macros.h"

namespace shoal {
namespace {

constexpr size_t kBatchSize = 4096;

absl::Status SendTable(const ChangeTable& table, ChangeSink& sink) {
  std::vector<Change> batch;
  for (size_t next = 0; next < table.size();) {
    const size_t end = std::min(next + kBatchSize, table.size());
    batch.clear();
    for (; next < end; ++next) batch.push_back(table[next]);
    SHOAL_RETURN_IF_ERROR(sink.Add(batch));
  }
  return absl::OkStatus();
}

// Passes standard input on in batches, each cut short when the pipe runs dry.
class Relay {
 public:
  explicit Relay(ChangeSink& sink) : sink_(sink) {}

  absl::Status Run(const ReadOptions& options) {
    SHOAL_ASSIGN_OR_RETURN(LineReader lines,
                           LineReader::Open(std::string(kStandardInput),
                                            [this] { return Pause(); }));
    reader_.emplace(std::move(lines), options);
    absl::StatusOr<bool> more;
    while ((more = reader_->Next()).value_or(false)) {
      batch_->Add(reader_->change());
      if (batch_->size() == kBatchSize) SHOAL_RETURN_IF_ERROR(Send());
    }
    SHOAL_RETURN_IF_ERROR(Send());
    return more.status();
  }

 private:
  absl::Status Pause() {
    if (reader_) SHOAL_RETURN_IF_ERROR(Send());
    return sink_.Pause();
  }

  absl::Status Send() {
    const auto batch = std::exchange(batch_, std::make_unique<ChangeTable>());
    SHOAL_RETURN_IF_ERROR(reader_->Review());
    return SendTable(*batch, sink_);
  }

  ChangeSink& sink_;
  std::optional<ChangeReader> reader_;
  std::unique_ptr<ChangeTable> batch_ = std::make_unique<ChangeTable>();
};

}  // namespace

Input::Input(ReadOptions options)
    : options_(std::move(options)), table_(std::make_unique<ChangeTable>()) {}

absl::StatusOr<Input> Input::Load(std::span<const std::string> paths,
                                  ReadOptions options) {
  Input input(std::move(options));
  for (const std::string& path : paths) {
    if (IsLive(path)) {
      input.live_ = true;
    } else {
      SHOAL_RETURN_IF_ERROR(input.LoadFile(path));
    }
  }
  if (input.table_->SortByTime()) {
    input.options_.note("the rows were not in time order, and are now sorted");
  }
  // A pipe comes after the files, which will have moved the graph's clock.
  if (input.options_.default_time && input.table_->size() > 0) {
    input.options_.default_time =
        std::max(input.options_.default_time,
                 (*input.table_)[input.table_->size() - 1].time);
  }
  return input;
}

absl::Status Input::LoadFile(const std::string& path) {
  SHOAL_ASSIGN_OR_RETURN(LineReader lines, LineReader::Open(path));
  ChangeReader reader(std::move(lines), options_);
  const size_t size_before = table_->size();
  while (true) {
    SHOAL_ASSIGN_OR_RETURN(const bool more, reader.Next());
    if (!more) break;
    table_->Add(reader.change());
  }
  if (table_->size() == size_before) {
    options_.note(absl::StrCat(DisplayName(path), " has no rows"));
  }
  return reader.Review();
}

std::optional<int64_t> Input::size() const {
  if (live_) return std::nullopt;
  return table_->size();
}

absl::Status Input::SendTo(ChangeSink& sink) const {
  SHOAL_RETURN_IF_ERROR(SendTable(*table_, sink));
  return live_ ? Relay(sink).Run(options_) : absl::OkStatus();
}

}  // namespace shoal
