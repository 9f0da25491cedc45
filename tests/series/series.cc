#include "tests/series/series.h"

#include <algorithm>
#include <cstdint>
#include <functional>

#include "absl/strings/str_format.h"
#include "absl/strings/str_split.h"
#include "client/formats/line_reader.h"

namespace shoal {
namespace {

using std::filesystem::path;
using Row = std::vector<std::string>;

constexpr int kLfrNodes = 1000;

std::vector<Row> ReadRows(const path& file) {
  LineReader lines = LineReader::Open(file).value();
  std::vector<Row> rows;
  while (lines.Next().value()) {
    Row row = absl::StrSplit(lines.line(), absl::ByAnyChar(" ,\t"),
                             absl::SkipEmpty());
    if (!row.empty() && row[0][0] != '#') rows.push_back(std::move(row));
  }
  return rows;
}

LabelledGraph Renamed(const LabelledGraph& graph,
                      const std::function<int(int)>& rename) {
  LabelledGraph renamed;
  for (const auto& [u, v] : graph.edges) renamed.AddEdge(rename(u), rename(v));
  for (const auto& [node, group] : graph.truth) {
    renamed.truth[rename(node)] = group;
  }
  return renamed;
}

Series Switch(const LabelledGraph& graph) {
  Series series = {graph};
  for (int step = 1; step <= 9; ++step) {
    series.push_back(Renamed(series.back(), [step](int node) {
      return node % 10 == step ? (node + 10) % kLfrNodes : node;
    }));
  }
  return series;
}

Series Swap(const LabelledGraph& graph) {
  Series series = {graph};
  for (int step = 1; step <= 50; ++step) {
    const int other = kLfrNodes / 2 + step;
    LabelledGraph next = Renamed(series.back(), [&](int node) {
      return node == step || node == other ? step + other - node : node;
    });
    series.back().truth.clear();
    series.push_back(std::move(next));
  }
  return series;
}

Series Growth(const LabelledGraph& graph) {
  constexpr size_t kSteps = 50;
  std::vector edges(graph.edges.begin(), graph.edges.end());
  std::ranges::stable_sort(edges, {}, [](const auto& edge) {
    return int64_t{7919} * edge.first * edge.second % 10007;
  });
  Series series;
  for (size_t step = 1; step <= kSteps; ++step) {
    const std::ptrdiff_t count = edges.size() * step / kSteps;
    series.push_back({.edges = EdgeSet(edges.begin(), edges.begin() + count)});
  }
  series.back().truth = graph.truth;
  return series;
}

struct School {
  struct Contact {
    int time;
    int u;
    int v;
  };

  explicit School(const path& shared) {
    std::map<std::string, int> ids;
    for (const Row& row :
         ReadRows(shared / "data/sociopatterns/primaryschool.csv.gz")) {
      const Contact& contact = contacts.emplace_back(
          Contact{std::stoi(row[0]), std::stoi(row[1]), std::stoi(row[2])});
      classes[contact.u] = ids.emplace(row[3], ids.size()).first->second;
      classes[contact.v] = ids.emplace(row[4], ids.size()).first->second;
    }
  }

  Series Cumulative(int least_contacts) const {
    constexpr size_t kSteps = 9;
    Series series;
    LabelledGraph graph = {.truth = classes};
    std::map<std::pair<int, int>, int> counts;
    for (size_t line = 0; line < contacts.size(); ++line) {
      const auto& [time, u, v] = contacts[line];
      if (++counts[std::minmax(u, v)] == least_contacts) graph.AddEdge(u, v);
      if (line + 1 == contacts.size() * (series.size() + 1) / kSteps) {
        series.push_back(graph);
      }
    }
    return series;
  }

  Series Hourly() const {
    Series series;
    int last_hour = -1;
    for (const auto& [time, u, v] : contacts) {
      const int hour = (time - contacts.front().time) / 3600;
      if (std::exchange(last_hour, hour) != hour) {
        series.push_back({.truth = classes});
      }
      series.back().AddEdge(u, v);
    }
    return series;
  }

  std::vector<Contact> contacts;  // In order of time.
  Labelling classes;
};

Series Travian(const path& shared) {
  const path folder = shared / "data/travian";
  Series series;
  for (int day = 1; day <= 30; ++day) {
    const std::string date = absl::StrFormat("2009-12-%02d", day);
    LabelledGraph& graph = series.emplace_back();
    for (const auto& message : ReadNumbers(
             folder / ("messages/messages-timestamped-" + date + ".csv.gz"))) {
      graph.AddEdge(message[1], message[2]);
    }
    const auto alliances =
        ReadNumbers(folder / ("communities/communities-" + date + ".txt.gz"));
    for (size_t alliance = 0; alliance < alliances.size(); ++alliance) {
      for (const int player : alliances[alliance]) {
        graph.truth[player] = alliance;
      }
    }
  }
  return series;
}

}  // namespace

void LabelledGraph::AddEdge(int u, int v) {
  if (u != v) edges.insert(std::minmax(u, v));
}

EdgeSet Cliques(int count, int size, EdgeSet others) {
  for (int u = 0; u < count * size; ++u) {
    for (int v = u + 1; v % size != 0; ++v) others.insert({u, v});
  }
  return others;
}

EdgeSet Flipped(EdgeSet edges, const EdgeSet& flips) {
  for (const auto& edge : flips) {
    if (edges.erase(edge) == 0) edges.insert(edge);
  }
  return edges;
}

std::vector<std::vector<double>> ReadNumbers(const path& file) {
  std::vector<std::vector<double>> rows;
  for (const Row& row : ReadRows(file)) {
    rows.emplace_back();
    for (const std::string& field : row) {
      rows.back().push_back(std::stod(field));
    }
  }
  return rows;
}

LabelledGraph GoldenGraph(const path& shared, const std::string& name) {
  const std::string stem = shared / "golden" / ("dcdid_" + name);
  LabelledGraph graph;
  for (const auto& row : ReadNumbers(stem + ".edges")) {
    graph.AddEdge(row[0], row[1]);
  }
  for (const auto& row : ReadNumbers(stem + ".expected")) {
    graph.truth[row.front()] = row.back();
  }
  return graph;
}

Series LoadSeries(const path& shared, absl::string_view name) {
  const std::map<absl::string_view, std::function<Series()>> loaders = {
      {"switch-a", [&] { return Switch(GoldenGraph(shared, "lfr_a")); }},
      {"switch-b", [&] { return Switch(GoldenGraph(shared, "lfr_b")); }},
      {"swap", [&] { return Swap(GoldenGraph(shared, "lfr_b")); }},
      {"growth", [&] { return Growth(GoldenGraph(shared, "lfr_b")); }},
      {"school", [&] { return School(shared).Cumulative(1); }},
      {"school3", [&] { return School(shared).Cumulative(3); }},
      {"hourly", [&] { return School(shared).Hourly(); }},
      {"travian", [&] { return Travian(shared); }},
  };
  return loaders.at(name)();
}

}  // namespace shoal
