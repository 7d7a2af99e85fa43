// The commands that need no case.

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <map>
#include <nlohmann/json.hpp>
#include <string>

#include "commands.hpp"

namespace precordia::cli {
namespace {

using Json = nlohmann::ordered_json;

Json tag_counts(const std::map<int, Index>& counts) {
  Json table = Json::object();
  for (const auto& [tag, number] : counts) table[std::to_string(tag)] = number;
  return table;
}

std::string tag_list(const std::map<int, Index>& counts) {
  std::string list;
  for (const auto& [tag, number] : counts)
    list += fmt::format("{}{}", list.empty() ? "" : ", ", tag);
  return list.empty() ? "none" : list;
}

Warn warnings_to(const Communicator& comm) {
  return [&comm](const std::string& warning) { comm.warn(warning); };
}

}  // namespace

void mesh_command(const Arguments& arguments, const Communicator& comm, Console& console) {
  const Anatomy anatomy = mesh_case(arguments.meshing, comm, arguments.out, arguments.existing());
  for (const Mesh* mesh : {&anatomy.heart, &anatomy.torso}) {
    if (mesh->nodes.empty()) continue;
    const MeshSummary summary = summary_of(*mesh);
    console.say(fmt::format("{}: {} nodes, {} tetrahedra with tags {}, and triangles with tags {}",
                            mesh->name, summary.nodes, summary.tetrahedra,
                            tag_list(summary.tetrahedron_tags), tag_list(summary.triangle_tags)));
  }
}

void info_command(const Arguments& arguments, const Communicator& /*comm*/, Console& console) {
  const MeshSummary summary = summarise_mesh_file(arguments.first);
  Json info{{"nodes", summary.nodes},
            {"tetrahedra", summary.tetrahedra},
            {"triangles", summary.triangles},
            {"tetrahedron_tags", tag_counts(summary.tetrahedron_tags)},
            {"triangle_tags", tag_counts(summary.triangle_tags)}};
  if (const Eigen::AlignedBox3d& box = summary.bounds; !box.isEmpty())
    info["bounds"] = {{box.min().x(), box.min().y(), box.min().z()},
                      {box.max().x(), box.max().y(), box.max().z()}};
  if (summary.tetrahedra > 0) {
    info["volume"] = summary.volume;
    info["mean_edge"] = summary.mean_edge;
    info["unused_nodes"] = summary.unused_nodes;
  }
  if (!summary.fields.empty()) info["fields"] = summary.fields;
  if (arguments.json)
    return console.print(info.dump(2, ' ', false, Json::error_handler_t::replace) + "\n");
  for (const auto& item : info.items())
    console.print(fmt::format("{:<18}{}\n", item.key(),
                              item.value().dump(-1, ' ', false, Json::error_handler_t::replace)));
}

void cell_command(const Arguments& arguments, const Communicator& comm, Console& console) {
  const bool from_file = is_cellml_file(arguments.cell);
  if (arguments.cellml_options_given && !from_file)
    throw InputError(arguments.cell +
                     " is no CellML file, so it takes no options for one. Remove them.");
  const Signals trace =
      from_file ? simulate_cellml(arguments.cell, arguments.integrator, arguments.protocol,
                                  arguments.cellml, warnings_to(comm))
                : simulate_named_cell(arguments.cell, arguments.integrator, arguments.protocol);
  console.print(fmt::format("time_ms,{}\n", fmt::join(trace.names, ",")));
  for (Index row = 0; row < trace.values.rows(); ++row) {
    const Vector values = trace.values.row(row);
    console.print(fmt::format("{:.10g},{:.9g}\n", trace.times[row],
                              fmt::join(values.begin(), values.end(), ",")));
  }
}

void cellml_command(const Arguments& arguments, const Communicator& comm, Console& console) {
  if (arguments.list)
    return console.print(list_cellml(arguments.first, arguments.cellml, warnings_to(comm)));
  if (arguments.second.empty())
    throw InputError("cellml needs --out HEADER to write an ionic model, or --list.");
  console.say(write_cellml_header(arguments.first, arguments.second, arguments.header,
                                  arguments.cellml, warnings_to(comm)));
}

void measure_command(const Arguments& arguments, const Communicator& comm, Console& console) {
  const FileMeasurements found =
      measure_file(arguments.first, arguments.format, arguments.group, warnings_to(comm));
  console.print(arguments.json ? found.json : found.table);
}

void compare_command(const Arguments& arguments, const Communicator& comm, Console& console) {
  const auto [result, whole, table] =
      compare_files(arguments.first, arguments.second, arguments.format, warnings_to(comm));
  console.print(table);
  if (!whole) {
    console.say(fmt::format("Compared the {} leads that both files have, from {:g} to {:g} ms.",
                            result.leads.size(), result.start, result.end));
  }
}

}  // namespace precordia::cli
