#pragma once

#include <fmt/format.h>

#include <filesystem>
#include <map>
#include <string>

#include "case.hpp"
#include "cells.hpp"
#include "precordia/ecg/comparison.hpp"
#include "precordia/io/mesh/mesh_file.hpp"
#include "precordia/io/table/csv.hpp"
#include "precordia/mesh/detail/validation.hpp"

// The commands that need no case, and print to standard output.

namespace precordia::cli {

inline void print_cell(const std::string& model, const std::string& integrator,
                       const CellProtocol& protocol) {
  const Signals trace = simulate_named(model, integrator, protocol);
  fmt::print("time_ms,{}\n", fmt::join(trace.names, ","));
  for (Index row = 0; row < trace.values.rows(); ++row) {
    const Vector values = trace.values.row(row);
    fmt::print("{:.10g},{:.9g}\n", trace.times[row], fmt::join(values.begin(), values.end(), ","));
  }
}

inline void print_comparison(const std::filesystem::path& reference,
                             const std::filesystem::path& other) {
  const Signals first = read_signals(reference);
  const Signals second = read_signals(other);
  Comparison result;
  try {
    result = compare(first, second);
  } catch (const InputError& error) {
    throw InputError(detail::text(reference.string(), " and ", other.string(), ": ", error.what()));
  }
  const auto row = [](const std::string& name, const std::optional<double>& rmse,
                      const std::optional<double>& correlation) {
    const auto cell = [](const std::optional<double>& value) {
      return value ? fmt::format("{:.6f}", *value) : std::string();
    };
    fmt::print("{},{},{}\n", detail::csv_field(name), cell(rmse), cell(correlation));
  };
  fmt::print("lead,rmse,correlation\n");
  for (const Comparison::Lead& lead : result.leads) row(lead.name, lead.rmse, lead.correlation);
  row("mean", result.mean_rmse, result.mean_correlation);
  if (result.leads.size() < std::max(first.names.size(), second.names.size()) ||
      first.times != second.times) {
    fmt::print(stderr, "Compared the {} leads that both files have, from {:g} to {:g} ms.\n",
               result.leads.size(), result.start, result.end);
  }
}

inline void print_info(const std::filesystem::path& path, bool as_json) {
  const Mesh mesh = read_mesh(path);
  const auto tally = [](const std::vector<int>& tags) {
    std::map<int, Index> counts;
    for (const int tag : tags) ++counts[tag];
    Json table = Json::object();
    for (const auto& [tag, number] : counts) table[std::to_string(tag)] = number;
    return table;
  };
  Json info{{"nodes", mesh.nodes.size()},
            {"tetrahedra", mesh.tetrahedra.size()},
            {"triangles", mesh.triangles.size()},
            {"tetrahedron_tags", tally(mesh.tetrahedron_tags)},
            {"triangle_tags", tally(mesh.triangle_tags)}};
  Eigen::AlignedBox3d box;
  for (const Point& node : mesh.nodes) box.extend(node);
  if (!box.isEmpty())
    info["bounds"] = {{box.min().x(), box.min().y(), box.min().z()},
                      {box.max().x(), box.max().y(), box.max().z()}};
  if (!mesh.tetrahedra.empty()) {
    double volume = 0;
    for (const Tetrahedron& corners : mesh.tetrahedra)
      volume += std::abs(detail::signed_volume(mesh.nodes, corners));
    info["volume"] = volume;
    info["mean_edge"] = detail::element_size(mesh);
    info["unused_nodes"] = mesh.nodes.size() - detail::nodes_of(mesh.tetrahedra).size();
  }
  if (as_json) return fmt::print("{}\n", info.dump(2, ' ', false, Json::error_handler_t::replace));
  for (const auto& item : info.items())
    fmt::print("{:<18}{}\n", item.key(),
               item.value().dump(-1, ' ', false, Json::error_handler_t::replace));
}

}  // namespace precordia::cli
