// The libFuzzer target for every parser. PRECORDIA_FUZZ_PARSER names one. An input is the contents
// of that parser's files, with a mark between them. It must give a sound result or an InputError.
// If PRECORDIA_FUZZ_SEEDS names a folder, the parser's samples are written to it first.

#include <algorithm>
#include <array>
#include <cstdint>
#include <cstdlib>
#include <iostream>
#include <random>
#include <string>
#include <string_view>
#include <vector>

#include "io/sample_files.hpp"
#include "precordia/io/mesh/detail/surface_file.hpp"
#include "precordia/io/mesh/fibre_file.hpp"
#include "precordia/io/mesh/tag_list.hpp"
#include "precordia/io/table/csv.hpp"

namespace {
using namespace precordia;
using detail::count;
using Path = std::filesystem::path;
using sample_files::Files;

constexpr std::string_view mark = "\n--next--\n";

void require(bool sound) {
  if (!sound) std::abort();
}

Mesh two_tetrahedra() {
  return {.nodes = {{0, 0, 0}, {1, 0, 0}, {0, 1, 0}, {0, 0, 1}, {1, 1, 1}},
          .tetrahedra = {{0, 1, 2, 3}, {1, 2, 3, 4}}};
}

void check_fibres(const Path& path) {
  const auto values = read_fibres(path, two_tetrahedra()).values;
  require(values.size() == 2);
  for (const auto& [fibre, sheet] : values) require(fibre.allFinite() && sheet.allFinite());
}

void check_mesh(const Path& path) {
  const Mesh mesh = read_mesh(path);
  const auto is_node = [&mesh](Index node) { return node >= 0 && node < count(mesh.nodes); };
  for (const Point& node : mesh.nodes) require(node.allFinite());
  for (const Tetrahedron& corners : mesh.tetrahedra) require(std::ranges::all_of(corners, is_node));
  for (const Triangle& corners : mesh.triangles) require(std::ranges::all_of(corners, is_node));
  require(mesh.tetrahedron_tags.size() == mesh.tetrahedra.size() &&
          mesh.triangle_tags.size() == mesh.triangles.size());
  for (const auto& [name, field] : mesh.node_fields)
    require(field.values.cols() == count(mesh.nodes));
  for (const auto& [name, field] : mesh.element_fields) {
    require(field.values.cols() == 0 || field.values.cols() == count(mesh.tetrahedra));
    require(field.triangle_values.cols() == 0 ||
            field.triangle_values.cols() == count(mesh.triangles));
  }
  const Mesh target = two_tetrahedra();
  for (const auto& [fibre, sheet] :
       detail::fibres_from(mesh, detail::fibre_field_of(mesh), target).values) {
    require(fibre.allFinite() && sheet.allFinite());
  }
}

void check_surface(const Path& path) {
  Mesh mesh = two_tetrahedra();
  detail::tag_surface(mesh, path, 1);
  require(!mesh.triangles.empty());
}

void check_tags(const Path& path) {
  Mesh surface{.triangles = {{0, 1, 2}, {1, 2, 3}}};
  read_triangle_tags(path, surface);
  require(surface.triangle_tags.size() == 2);
}

void check_signals(const Path& path) {
  const auto [times, names, values] = read_signals(path);
  require(values.rows() == count(times) && values.cols() == count(names) && values.allFinite());
  for (std::size_t i = 0; i < times.size(); ++i)
    require(std::isfinite(times[i]) && (i == 0 || times[i] > times[i - 1]));
}

void check_points(const Path& path) {
  for (const NamedPoint& point : read_electrodes(path)) require(point.position.allFinite());
}

struct Parser {
  std::string name;
  void (*check)(const Path&);
  std::vector<std::string> extensions;
  std::vector<std::string> seeds;  ///< besides the sample meshes
};

std::vector<Parser> parsers() {
  using sample_files::igb, sample_files::packed;
  return {{"gmsh", check_mesh, {".msh"}},
          {"ply", check_mesh, {".ply"}},
          {"stl", check_mesh, {".stl"}},
          {"obj", check_mesh, {".obj"}},
          {"carp", check_mesh, {".pts", ".elem", ".lon"}},
          {"carp_binary", check_mesh, {".bpts", ".belem", ".blon", ".surf"}},
          {"tetgen", check_mesh, {".node", ".ele", ".face", ".ortho", ".axi"}},
          {"vtk", check_mesh, {".vtk"}},
          {"vtk_xml", check_mesh, {".vtu"}},
          {"xdmf", check_mesh, {".xdmf"}},
          {"surf", check_surface, {".surf"}, {"1 base\nTr 0 1 2\n1\nTr 2 3 4 5\n"}},
          {"tags", check_tags, {".txt"}, {"1\n-2\n"}},
          {"vtx", check_surface, {".vtx"}, {"3\nintra\n0\n1\n2\n"}},
          {"igb",
           check_signals,
           {".igb"},
           {igb("type:short systeme:big_endian facteur:2 zero:1 org_t:0 inc_t:1 dim_t:1 unites:uV "
                "unites_t:s",
                packed<std::int16_t>({1, 2, 3, 4, 5, 6}))}},
          {"signals",
           check_signals,
           {".csv"},
           {"time_ms,I,\"V1 (uV)\",note\n0,1,2,a\n.5,3,4,\n",
            "Title\r\nt;II\r\ns;mV\r\n0,1;1,500\r\n0,2;2\r\n",
            "\xFF\xFE" + packed<std::uint16_t>({'t', '_', 's', 9, 'I', 10, '0', 9, '1'})}},
          {"points",
           check_points,
           {".csv"},
           {"name,x_cm,y,z\nV1,1,2,3\n\"R A\",4,5e1,-6\n", "# remark\nV1 1.5 2 3\n",
            "label;x;y;z\n-;m;m;m\na;1,5;2;3\n"}},
          {"fibres",
           check_fibres,
           {".csv"},
           {"1 0 0 0 1 0\n0 2 0 0 0 1\n", sample_files::xyz_text,
            "x,y,z,fx,fy,fz,sx,sy,sz\n.5,.5,.5,0,2,0,1,0,0\n.25,.25,.25,1,0,0,0,1,0\n"}}};
}

void write_seeds(Parser parser, const Path& folder) {
  std::vector<Files> samples = sample_files::volumes();
  for (const Files& square : sample_files::squares()) samples.push_back(square);
  for (const Files& files : samples) {
    if ((files[0].first == ".vtp" ? ".vtu" : files[0].first) != parser.extensions[0]) continue;
    std::string seed = files[0].second;
    for (std::size_t i = 1; i < parser.extensions.size(); ++i) {
      seed += mark;
      for (const auto& [extension, bytes] : files)
        seed += extension == parser.extensions[i] ? bytes : "";
    }
    parser.seeds.push_back(seed);
  }
  std::filesystem::create_directories(folder);
  for (std::size_t i = 0; i < parser.seeds.size(); ++i) {
    std::ofstream(folder / ("seed-" + std::to_string(i)), std::ios::binary) << parser.seeds[i];
  }
}

/// libFuzzer's entry points share no argument, so they meet here.
struct Session {
  Scratch scratch;
  Parser parser;

  static Session& get() {
    static Session session;
    return session;
  }
};

}  // namespace

// NOLINTBEGIN(readability-identifier-naming): libFuzzer's names
extern "C" int LLVMFuzzerInitialize(int* /*argc*/, char*** /*argv*/) {
  const char* const name = std::getenv("PRECORDIA_FUZZ_PARSER");
  const std::vector<Parser> all = parsers();
  const auto found = std::ranges::find(all, name != nullptr ? name : "", &Parser::name);
  if (found == all.end()) {
    std::cerr << "Set PRECORDIA_FUZZ_PARSER to one of:";
    for (const Parser& parser : all) std::cerr << ' ' << parser.name;
    std::cerr << '\n';
    std::exit(2);
  }
  Session::get().parser = *found;
  Session::get().scratch.write("sample.h5", sample_files::hdf5_bytes());
  if (const char* const folder = std::getenv("PRECORDIA_FUZZ_SEEDS")) write_seeds(*found, folder);
  return 0;
}

extern "C" std::size_t LLVMFuzzerMutate(std::uint8_t* data, std::size_t size, std::size_t most);

/// Changes of single bytes seldom spell an extreme number, so every other change puts one in.
extern "C" std::size_t LLVMFuzzerCustomMutator(std::uint8_t* data, std::size_t size,
                                               std::size_t most, unsigned seed) {
  constexpr auto extremes = std::to_array<std::string_view>(
      {"0", "1", "2", "3", "-1", ".5", "1000000", "2147483647", "-2147483648", "4294967295",
       "9223372036854775807", "18446744073709551615", "1e308", "-1e308", "5e-324", "nan", "inf"});
  std::minstd_rand random(seed);
  std::string input(reinterpret_cast<const char*>(data), size);
  const std::size_t start = input.find_first_of("0123456789", random() % (size + 1));
  if (random() % 2 == 0 || start == std::string::npos) return LLVMFuzzerMutate(data, size, most);
  input.replace(start, input.find_first_not_of("0123456789.", start) - start,
                extremes[random() % extremes.size()]);
  return input.copy(reinterpret_cast<char*>(data), most);
}

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  const auto& [scratch, parser] = Session::get();
  std::string_view rest(reinterpret_cast<const char*>(data), size);
  for (const std::string& extension : parser.extensions) {
    const std::string_view part = rest.substr(0, rest.find(mark));
    rest.remove_prefix(std::min(part.size() + mark.size(), rest.size()));
    std::filesystem::remove(scratch / ("sample" + extension));
    if (!part.empty() || extension == parser.extensions[0])
      scratch.write("sample" + extension, std::string(part));
  }
  try {
    parser.check(scratch / ("sample" + parser.extensions[0]));
  } catch (const InputError& error) {
    require(std::string_view(error.what()).find("sample.") != std::string_view::npos);
  }
  return 0;
}
// NOLINTEND(readability-identifier-naming)
