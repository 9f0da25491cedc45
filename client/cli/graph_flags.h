#ifndef SHOAL_CLIENT_CLI_GRAPH_FLAGS_H_
#define SHOAL_CLIENT_CLI_GRAPH_FLAGS_H_

#include <optional>
#include <string>
#include <utility>

#include "client/cli/command.h"
#include "core/base/time.h"
#include "core/engine/options.h"

namespace shoal::cli {

// As --weights and --clock spell them.
absl::string_view NameOf(WeightScale weights);
absl::string_view NameOf(ClockSource clock);

// The options of a graph: --ttl, --algorithm, --step and the rest.
class GraphFlags {
 public:
  enum class Ttl { kRequired, kForeverByDefault };

  GraphFlags() = default;
  // With another default for --algorithm.
  explicit GraphFlags(std::string algorithm) {
    options_.algorithm = std::move(algorithm);
  }

  void Declare(Syntax& syntax, Ttl ttl);

  // The options as they were given. An error is a UsageError.
  absl::StatusOr<GraphOptions> Given() const;

  // With the defaults filled in, for an Engine of the command's own. Says so if
  // it assumes the TTL. An error is a UsageError.
  absl::StatusOr<GraphOptions> Resolve() const;

  size_t min_size() const { return options_.min_size; }

 private:
  absl::Status ReadTtl(absl::string_view text);
  absl::Status ReadSetting(absl::string_view text);

  GraphOptions options_;
  std::optional<Duration> ttl_;
  bool automatic_ttl_ = false;
  std::optional<Duration> min_ttl_;
  std::optional<Duration> max_ttl_;
};

}  // namespace shoal::cli

#endif  // SHOAL_CLIENT_CLI_GRAPH_FLAGS_H_
