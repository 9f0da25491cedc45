#include "client/formats/gexf_writer.h"

#include <utility>

#include "absl/strings/str_replace.h"
#include "core/base/text.h"

namespace shoal {
namespace {

std::string Escaped(absl::string_view text) {
  return absl::StrReplaceAll(Printable(text), {{"&", "&amp;"},
                                               {"<", "&lt;"},
                                               {">", "&gt;"},
                                               {"\"", "&quot;"},
                                               {"\ufffe", "\\ufffe"},
                                               {"\uffff", "\\uffff"}});
}

std::string EscapedId(absl::string_view id) {
  return Escaped(absl::StrReplaceAll(id, {{"\\", "\\\\"}}));
}

}  // namespace

GexfWriter::GexfWriter(std::ostream& out, Schema schema)
    : out_(out), schema_(std::move(schema)) {
  out_ << R"(<?xml version="1.0" encoding="UTF-8"?>)" << '\n'
       << R"(<gexf xmlns="http://www.gexf.net/1.2draft" version="1.2">)" << '\n'
       << R"(<graph mode="static" defaultedgetype=")"
       << (schema_.directed ? "directed" : "undirected") << "\">\n";
  Declare("node", schema_.nodes);
  Declare("edge", schema_.edges);
  out_ << "<nodes>\n";
}

void GexfWriter::AddNode(absl::string_view id, absl::string_view label,
                         const Values& values) {
  out_ << "<node id=\"" << EscapedId(id) << "\" label=\"" << Escaped(label)
       << "\">";
  WriteValues(schema_.nodes, values);
  out_ << "</node>\n";
}

void GexfWriter::AddEdge(absl::string_view source, absl::string_view target,
                         absl::string_view weight, const Values& values) {
  if (edge_count_ == 0) EndNodes();
  out_ << "<edge id=\"" << edge_count_++ << "\" source=\"" << EscapedId(source)
       << "\" target=\"" << EscapedId(target) << "\" weight=\"" << weight
       << "\">";
  WriteValues(schema_.edges, values);
  out_ << "</edge>\n";
}

void GexfWriter::Finish() {
  if (edge_count_ == 0) EndNodes();
  out_ << "</edges>\n</graph>\n</gexf>\n";
}

void GexfWriter::Declare(absl::string_view owner,
                         const std::vector<Attribute>& list) {
  if (list.empty()) return;
  out_ << "<attributes class=\"" << owner << "\">\n";
  for (const auto& [name, type] : list) {
    out_ << "<attribute id=\"" << name << "\" title=\"" << name << "\" type=\""
         << type << "\"/>\n";
  }
  out_ << "</attributes>\n";
}

void GexfWriter::WriteValues(const std::vector<Attribute>& list,
                             const Values& values) {
  bool any = false;
  for (size_t index = 0; index < values.size(); ++index) {
    if (values[index].empty()) continue;
    if (!std::exchange(any, true)) out_ << "<attvalues>";
    out_ << "<attvalue for=\"" << list[index].name << "\" value=\""
         << Escaped(values[index]) << "\"/>";
  }
  if (any) out_ << "</attvalues>";
}

void GexfWriter::EndNodes() { out_ << "</nodes>\n<edges>\n"; }

}  // namespace shoal
