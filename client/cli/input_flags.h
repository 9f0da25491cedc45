#ifndef SHOAL_CLIENT_CLI_INPUT_FLAGS_H_
#define SHOAL_CLIENT_CLI_INPUT_FLAGS_H_

#include <optional>
#include <string>
#include <vector>

#include "client/cli/command.h"
#include "client/formats/columns.h"
#include "client/formats/input.h"
#include "core/base/time.h"
#include "core/engine/options.h"

namespace shoal::cli {

// The files of interactions that a command reads: FILE... and --columns.
class InputFlags {
 public:
  // FILE takes all remaining arguments, so declare the others first.
  void Declare(Syntax& syntax);

  // Reads the files for a graph that has these resolved `options`, and whose
  // clock stands at `clock`. Assumptions and doubts go to standard error.
  absl::StatusOr<Input> Load(const GraphOptions& options,
                             std::optional<Time> clock = std::nullopt) const;

 private:
  std::vector<std::string> paths_;
  std::optional<Columns> columns_;
};

}  // namespace shoal::cli

#endif  // SHOAL_CLIENT_CLI_INPUT_FLAGS_H_
