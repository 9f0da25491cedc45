#include "core/engine/update.h"

#include <algorithm>
#include <array>

#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "core/base/status_macros.h"
#include "core/base/text.h"
#include "core/detect/registry/registry.h"

namespace shoal {
namespace {

constexpr absl::string_view kChangeable =
    "algorithm, algorithm_options, step, settle, max_settle, min_size and "
    "max_skew";

template <auto... Members>
void Copy(const GraphOptions& from, GraphOptions& to) {
  ((to.*Members = from.*Members), ...);
}

struct Field {
  absl::string_view name;
  void (*copy)(const GraphOptions& from, GraphOptions& to);
  // The interactions in the window have been timed and weighed by it.
  bool fixed = false;
};

constexpr std::array<Field, 10> kFields = {{
    {"ttl", Copy<&GraphOptions::ttl, &GraphOptions::min_ttl>, true},
    {"weights", Copy<&GraphOptions::weights>, true},
    {"clock", Copy<&GraphOptions::clock>, true},
    {"algorithm", Copy<&GraphOptions::algorithm>},
    {"algorithm_options", Copy<&GraphOptions::algorithm_options>},
    {"step", Copy<&GraphOptions::step>},
    {"settle", Copy<&GraphOptions::settle>},
    {"max_settle", Copy<&GraphOptions::max_settle>},
    {"min_size", Copy<&GraphOptions::min_size>},
    {"max_skew", Copy<&GraphOptions::max_skew>},
}};

absl::Status CopyField(absl::string_view name, const GraphOptions& from,
                       GraphOptions& to) {
  if (absl::ConsumePrefix(&name, kAlgorithmOptionPrefix)) {
    const std::string key(name);
    to.algorithm_options.erase(key);
    const auto entry = from.algorithm_options.find(key);
    if (entry != from.algorithm_options.end()) {
      to.algorithm_options.insert(*entry);
    }
    return absl::OkStatus();
  }
  const auto* field = std::ranges::find(kFields, name, &Field::name);
  if (field == kFields.end()) {
    return absl::InvalidArgumentError(
        absl::StrCat("there is no option ", Quote(name),
                     "; those that can change are ", kChangeable));
  }
  field->copy(from, to);
  return absl::OkStatus();
}

// A key that is only being unset would otherwise hide a slip of the pen.
absl::Status CheckKey(absl::string_view field, const GraphOptions& options) {
  if (!absl::ConsumePrefix(&field, kAlgorithmOptionPrefix)) {
    return absl::OkStatus();
  }
  SHOAL_ASSIGN_OR_RETURN(const Algorithm* algorithm,
                         FindAlgorithm(options.algorithm));
  const std::string key(field);
  if (std::ranges::count(algorithm->options, key, &OptionSpec::name) > 0) {
    return absl::OkStatus();
  }
  return algorithm->ResolveOptions({{key, ""}}).status();
}

}  // namespace

absl::StatusOr<GraphOptions> ApplyUpdate(const GraphOptions& given,
                                         const OptionsUpdate& update) {
  GraphOptions updated = given;
  if (std::ranges::count(update.fields, "algorithm") > 0 &&
      update.values.algorithm != given.algorithm) {
    updated.algorithm_options.clear();
  }
  for (const std::string& field : update.fields) {
    SHOAL_RETURN_IF_ERROR(CopyField(field, update.values, updated));
  }
  for (const std::string& field : update.fields) {
    SHOAL_RETURN_IF_ERROR(CheckKey(field, updated));
  }
  SHOAL_RETURN_IF_ERROR(CheckUpdate(given, updated));
  return updated;
}

absl::Status CheckUpdate(const GraphOptions& before,
                         const GraphOptions& after) {
  for (const Field& field : kFields) {
    GraphOptions changed = before;
    if (field.fixed) field.copy(after, changed);
    if (changed == before) continue;
    return absl::InvalidArgumentError(absl::StrCat(
        field.name, " cannot change on a live graph; the options that can are ",
        kChangeable));
  }
  return absl::OkStatus();
}

}  // namespace shoal
