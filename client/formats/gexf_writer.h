#ifndef SHOAL_CLIENT_FORMATS_GEXF_WRITER_H_
#define SHOAL_CLIENT_FORMATS_GEXF_WRITER_H_

#include <cstdint>
#include <ostream>
#include <string>
#include <vector>

#include "absl/strings/string_view.h"

namespace shoal {

// Streams a static graph as GEXF 1.2, which Gephi and NetworkX read: first all
// nodes, then all edges, then Finish. Text may be anything: what XML cannot
// hold is written as an escape such as \x01, and different ids stay different.
class GexfWriter {
 public:
  struct Attribute {
    absl::string_view name;
    absl::string_view type;  // "string" or "long".
  };
  struct Schema {
    bool directed = false;
    std::vector<Attribute> nodes;
    std::vector<Attribute> edges;
  };
  // One for each attribute, in order. An empty one is left out.
  using Values = std::vector<std::string>;

  // `out` must outlive the writer.
  GexfWriter(std::ostream& out, Schema schema);

  void AddNode(absl::string_view id, absl::string_view label,
               const Values& values);
  void AddEdge(absl::string_view source, absl::string_view target,
               absl::string_view weight = "1", const Values& values = {});
  void Finish();

 private:
  void Declare(absl::string_view owner, const std::vector<Attribute>& list);
  void WriteValues(const std::vector<Attribute>& list, const Values& values);
  void EndNodes();

  std::ostream& out_;
  const Schema schema_;
  int64_t edge_count_ = 0;
};

}  // namespace shoal

#endif  // SHOAL_CLIENT_FORMATS_GEXF_WRITER_H_
