#include "client/cli/input_flags.h"

#include <utility>

#include "client/cli/output.h"

namespace shoal::cli {

void InputFlags::Declare(Syntax& syntax) {
  syntax
      .Argument("FILE",
                "Text in columns, plain or gzipped; - is standard input",
                Into(paths_))
      .Required()
      .Repeated();
  syntax.Option("--columns", "LIST",
                "The columns in order (time,source,target,_,weight,action,ttl)"
                "\nor by header (source=caller,target=callee,time=when)",
                Into(columns_, ParseColumns));
}

absl::StatusOr<Input> InputFlags::Load(const GraphOptions& options,
                                       std::optional<Time> clock) const {
  ReadOptions read = {.columns = columns_,
                      .max_skew = options.max_skew.value_or(kForever),
                      .note = Note};
  if (options.clock == ClockSource::kEvent) {
    read.default_time = clock.value_or(Time());
  }
  return Input::Load(paths_, std::move(read));
}

}  // namespace shoal::cli
