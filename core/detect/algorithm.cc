#include "core/detect/algorithm.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "core/base/text.h"

namespace shoal {
namespace {

bool Accepts(const OptionSpec& spec, const std::string& value) {
  if (std::ranges::count(spec.words, value) > 0) return true;
  double number = 0;
  return spec.range && absl::SimpleAtod(value, &number) &&
         number >= spec.range->min && number <= spec.range->max &&
         (!spec.range->whole || number == std::floor(number));
}

std::string ListOptions(const std::vector<OptionSpec>& options) {
  return absl::StrJoin(
      options, "; ", [](std::string* out, const OptionSpec& spec) {
        absl::StrAppend(out, spec.name, " (", spec.DescribeValues(), ")");
      });
}

}  // namespace

std::string OptionSpec::DescribeValues() const {
  std::vector<std::string> values = words;
  if (range) {
    values.push_back(absl::StrFormat("a %snumber from %.12g to %.12g",
                                     range->whole ? "whole " : "", range->min,
                                     range->max));
  }
  return absl::StrJoin(values, " or ");
}

std::optional<double> DetectorOptions::Number(const std::string& name) const {
  double number = 0;
  if (!absl::SimpleAtod(Text(name), &number)) return std::nullopt;
  return number;
}

absl::StatusOr<std::map<std::string, std::string>> Algorithm::ResolveOptions(
    std::map<std::string, std::string> given) const {
  for (const auto& [key, value] : given) {
    const auto spec = std::ranges::find(options, key, &OptionSpec::name);
    if (spec != options.end() && Accepts(*spec, value)) continue;
    const std::string problem =
        spec == options.end()
            ? absl::StrCat(name, " has no option ", Quote(key))
            : absl::StrCat("the option ", key, " cannot be ", Quote(value));
    return absl::InvalidArgumentError(absl::StrCat(
        problem, "; the options of ", name, " are: ", ListOptions(options)));
  }
  for (const OptionSpec& spec : options) {
    given.try_emplace(spec.name, spec.default_value);
  }
  return given;
}

}  // namespace shoal
