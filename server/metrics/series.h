#ifndef SHOAL_SERVER_METRICS_SERIES_H_
#define SHOAL_SERVER_METRICS_SERIES_H_

#include <ostream>
#include <utility>
#include <vector>

#include "prometheus/metric_family.h"
#include "prometheus/text_serializer.h"

namespace shoal {

using MetricLabels = std::vector<prometheus::ClientMetric::Label>;

// The series of one metric.
class MetricSeries {
 public:
  MetricSeries(const char* name, prometheus::MetricType type, const char* help)
      : families_{{name, help, type}} {}

  void Add(MetricLabels labels, prometheus::ClientMetric metric) {
    metric.label = std::move(labels);
    families_.front().metric.push_back(std::move(metric));
  }
  void Add(MetricLabels labels, double value) {
    Add(std::move(labels), {.counter = {value}, .gauge = {value}});
  }

  void WriteTo(std::ostream& out) const {
    if (families_.front().metric.empty()) return;
    prometheus::TextSerializer().Serialize(out, families_);
  }

 private:
  std::vector<prometheus::MetricFamily> families_;  // Only one.
};

}  // namespace shoal

#endif  // SHOAL_SERVER_METRICS_SERIES_H_
