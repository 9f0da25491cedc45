#include "client/formats/gexf_format.h"

#include <algorithm>
#include <array>
#include <pugixml.hpp>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/container/flat_hash_set.h"
#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "core/base/status_macros.h"
#include "core/base/text.h"

namespace shoal {
namespace {

// The roles of a record's fields, in order.
constexpr std::array kRoles = {Role::kSource, Role::kTarget, Role::kTime,
                               Role::kWeight, Role::kEnd,    Role::kTtl};

struct Spell {
  absl::string_view start;  // Either may be empty.
  absl::string_view end;
};

// The value of the first of the attributes that `node` has, or else nothing.
absl::string_view Attribute(pugi::xml_node node,
                            std::initializer_list<const char*> names) {
  for (const char* name : names) {
    if (const auto attribute = node.attribute(name)) return attribute.value();
  }
  return "";
}

absl::string_view Bound(absl::string_view text) {
  text = absl::StripAsciiWhitespace(text);
  return absl::EndsWithIgnoreCase(text, "infinity") ? "" : text;
}

Spell SpellOf(pugi::xml_node node) {
  return {Bound(Attribute(node, {"start", "startopen", "timestamp"})),
          Bound(Attribute(node, {"end", "endopen"}))};
}

std::vector<Spell> SpellsOf(pugi::xml_node edge) {
  std::vector<Spell> spells;
  for (const char* list : {"spells", "slices"}) {
    for (const pugi::xml_node spell : edge.child(list).children()) {
      if (spell.type() == pugi::node_element) spells.push_back(SpellOf(spell));
    }
  }
  // GEXF 1.3 also has timestamps="<[1, 5]>" and intervals="<[1, 2]; [5, 7]>".
  for (const absl::string_view time :
       absl::StrSplit(Attribute(edge, {"timestamps"}), absl::ByAnyChar("<[,]>"),
                      absl::SkipWhitespace())) {
    spells.push_back({Bound(time), ""});
  }
  for (const absl::string_view interval :
       absl::StrSplit(Attribute(edge, {"intervals"}), absl::ByAnyChar("<[;]>"),
                      absl::SkipWhitespace())) {
    const std::pair<absl::string_view, absl::string_view> bounds =
        absl::StrSplit(interval, ',');
    spells.push_back({Bound(bounds.first), Bound(bounds.second)});
  }
  if (spells.empty()) spells.push_back(SpellOf(edge));
  return spells;
}

class Document {
 public:
  absl::Status Load(ByteSource& source, const std::string& name) {
    std::vector<char> chunk(size_t{64} << 10);
    while (true) {
      SHOAL_ASSIGN_OR_RETURN(const size_t count, source.Read(chunk));
      if (count == 0) break;
      text_.append(chunk.data(), count);
    }
    const char line_end = absl::StrContains(text_, '\n') ? '\n' : '\r';
    for (size_t i = 0; i < text_.size(); ++i) {
      if (text_[i] == line_end) line_ends_.push_back(i);
    }
    // It expands no entities but the predefined ones, and fetches nothing.
    const pugi::xml_parse_result parsed = xml_.load_buffer_inplace(
        text_.data(), text_.size(), pugi::parse_default, pugi::encoding_utf8);
    if (!parsed) {
      return ErrorAt(
          name, LineAt(parsed.offset),
          absl::StrCat("the XML is malformed: ", parsed.description()));
    }
    if (!graph()) {
      return absl::InvalidArgumentError(
          absl::StrCat(name, " is XML, but not GEXF; save it as GEXF or CSV"));
    }
    ReadLabels();
    FindEarliestStart();
    return absl::OkStatus();
  }

  pugi::xml_node first_edge() const {
    return graph().child("edges").child("edge");
  }

  bool has_labels() const { return !labels_.empty(); }
  absl::string_view NameOf(absl::string_view id) const {
    const auto found = labels_.find(id);
    return found == labels_.end() ? id : found->second;
  }

  // Empty if there are no times.
  absl::string_view earliest_start() const { return earliest_start_; }

  // Whether an edge has times that are no start of its own: an end, or those of
  // an attribute's value.
  bool HasOtherTimes() const {
    const auto is_timed = [](pugi::xml_node node) {
      const Spell spell = SpellOf(node);
      return !spell.start.empty() || !spell.end.empty();
    };
    return !graph().child("edges").find_node(is_timed).empty();
  }

  int64_t LineAt(ptrdiff_t offset) const {
    return 1 +
           (std::ranges::lower_bound(line_ends_, offset) - line_ends_.begin());
  }

 private:
  pugi::xml_node graph() const { return xml_.child("gexf").child("graph"); }

  // Labels name the nodes only if each has its own.
  void ReadLabels() {
    absl::flat_hash_set<absl::string_view> taken;
    for (const pugi::xml_node node : graph().child("nodes").children("node")) {
      const absl::string_view label = Attribute(node, {"label"});
      if (label.empty() || !taken.insert(label).second) return labels_.clear();
      labels_[Attribute(node, {"id"})] = label;
    }
  }

  void FindEarliestStart() {
    earliest_start_ = SpellOf(graph()).start;
    if (!earliest_start_.empty()) return;
    TimeReader times({});
    Time earliest = kNever;
    for (const pugi::xml_node edge : graph().child("edges").children("edge")) {
      for (const Spell& spell : SpellsOf(edge)) {
        if (spell.start.empty()) continue;
        const Time time = times.Read(spell.start).value_or(kLatestTime);
        if (time < earliest) earliest_start_ = spell.start;
        earliest = std::min(earliest, time);
      }
    }
  }

  std::string text_;
  std::vector<ptrdiff_t> line_ends_;
  pugi::xml_document xml_;
  absl::flat_hash_map<absl::string_view, absl::string_view> labels_;
  absl::string_view earliest_start_;
};

class SpellReader : public RecordReader {
 public:
  SpellReader(std::shared_ptr<const Document> document, bool spell_ends)
      : document_(std::move(document)),
        spell_ends_(spell_ends),
        next_edge_(document_->first_edge()) {}

  absl::StatusOr<const Record*> Next() override {
    if (next_spell_ == spells_.size()) {
      if (!next_edge_) return nullptr;
      Enter(std::exchange(next_edge_, next_edge_.next_sibling("edge")));
    }
    const Spell& spell = spells_[next_spell_++];
    fields_ = {source_,
               target_,
               spell.start.empty() ? document_->earliest_start() : spell.start,
               weight_,
               spell.end,
               spell.end.empty() ? "forever" : ""};
    return &record_;
  }

 private:
  void Enter(pugi::xml_node edge) {
    spells_ = SpellsOf(edge);
    next_spell_ = 0;
    source_ = document_->NameOf(Attribute(edge, {"source"}));
    target_ = document_->NameOf(Attribute(edge, {"target"}));
    weight_ = std::string(Attribute(edge, {"weight"}));
    // Spells that outlast their ends add up, and should to the edge's weight.
    if (double weight = 0; !spell_ends_ && spells_.size() > 1 &&
                           absl::SimpleAtod(weight_, &weight)) {
      weight_ = absl::StrFormat("%.17g", weight / spells_.size());
    }
    record_ = {fields_, document_->LineAt(edge.offset_debug())};
  }

  const std::shared_ptr<const Document> document_;
  const bool spell_ends_;
  pugi::xml_node next_edge_;
  absl::string_view source_;
  absl::string_view target_;
  std::string weight_;
  std::vector<Spell> spells_;
  size_t next_spell_ = 0;
  std::array<absl::string_view, kRoles.size()> fields_;
  Record record_;
};

}  // namespace

bool IsXml(absl::string_view head) {
  head = absl::StripLeadingAsciiWhitespace(absl::StripPrefix(head, "\ufeff"));
  // A table may start with an address such as <ann@example.com>.
  return absl::StartsWith(head, "<?xml") || absl::StartsWith(head, "<gexf") ||
         absl::StartsWith(head, "<!");
}

absl::StatusOr<RecordFormat> ReadGexf(ByteSource& text, const std::string& name,
                                      const ReadOptions& options) {
  auto document = std::make_shared<Document>();
  SHOAL_RETURN_IF_ERROR(document->Load(text, name));
  RecordFormat format = {
      .kind = "GEXF",
      .columns = document->has_labels() ? "nodes by label" : "nodes by id"};
  for (size_t i = 0; i < kRoles.size(); ++i) format.layout[kRoles[i]] = i;
  if (options.columns && !options.columns->Uses(Role::kWeight)) {
    format.layout[Role::kWeight].reset();
  }

  const bool timed = !document->earliest_start().empty();
  if (!timed) format.layout[Role::kTime].reset();
  if (!timed && document->HasOtherTimes()) {
    options.note(absl::StrCat(name,
                              ": warning: no edge has a start, so the times of "
                              "ends and of attribute values are ignored"));
  }
  if (timed && options.spell_ends) {
    format.columns += ", each edge for as long as its spells";
  } else {
    format.layout[Role::kEnd].reset();
    format.layout[Role::kTtl].reset();
    if (timed) {
      format.columns +=
          ", each spell an interaction at its start (--spell-ends keeps the "
          "ends)";
    }
  }
  format.open = [document, spell_ends = options.spell_ends](
                    const std::unique_ptr<ByteSource>& /*text*/,
                    const NoteHandler& /*note*/) {
    return std::make_unique<SpellReader>(document, spell_ends);
  };
  return format;
}

}  // namespace shoal
