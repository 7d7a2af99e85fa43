// The libFuzzer target for every parser. PRECORDIA_FUZZ_PARSER names one. An input is the contents
// of that parser's files, with a mark between them. It must give a sound result or an InputError.
// If PRECORDIA_FUZZ_SEEDS names a folder, the parser's samples are written to it first.

#include <algorithm>
#include <array>
#include <cstdint>
#include <cstdlib>
#include <iostream>
#include <limits>
#include <random>
#include <sstream>
#include <string>
#include <string_view>
#include <vector>

#include "io/cellml_sample.hpp"
#include "io/nifti_bytes.hpp"
#include "io/sample_files.hpp"
#include "precordia/cases.hpp"
#include "precordia/cases/detail/meshing_sources.hpp"
#include "precordia/cases/detail/settings.hpp"
#include "precordia/ecg/beats.hpp"
#include "precordia/io/detail/cellml/checked_cell.hpp"
#include "precordia/io/detail/cellml/header_text.hpp"
#include "precordia/io/detail/cellml/listing.hpp"
#include "precordia/io/mesh/detail/surface_file.hpp"
#include "precordia/io/mesh/fibre_file.hpp"
#include "precordia/io/mesh/image_file.hpp"
#include "precordia/io/mesh/tag_list.hpp"
#include "precordia/io/table/csv.hpp"
#include "precordia/meshing/detail/image/heart_voxels.hpp"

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

void check_image(const Path& path) {
  const LabelImage image = read_label_image(path);
  require(count(image.labels) == image.size.prod());
  require(detail::HeartVoxels(image, {{3}, {1}, {2}}).to_world.matrix().allFinite());
}

/// Its errors name the flag, and no file.
void check_labels(const Path& path) {
  try {
    static_cast<void>(detail::parse_labels(contents(path)));
  } catch (const InputError& error) {
    require(std::string_view(error.what()).starts_with("--labels"));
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

void check_tagged_triangles(const Path& path) {
  Mesh mesh = two_tetrahedra();
  detail::take_tagged_triangles(mesh, path);
  require(!mesh.triangles.empty() && detail::nodes_of(mesh.triangles).back() < 5);
}

void check_signals_as(const Path& path, const SignalFormat& format) {
  const auto [times, names, values] = read_signals(path, format);
  require(values.rows() == count(times) && values.cols() == count(names));
  require(format.gaps ? !values.array().isInf().any() : values.allFinite());
  for (std::size_t i = 0; i < times.size(); ++i)
    require(std::isfinite(times[i]) && (i == 0 || times[i] > times[i - 1]));
}

void check_signals(const Path& path) {
  check_signals_as(path, {.gaps = std::filesystem::file_size(path) % 2 == 0});
}

/// The first byte picks the leads. Each other is a sample, 10 ms after the last, and 0 is a gap.
void check_beats(const Path& path) {
  const std::string bytes = detail::read_bytes(path);
  if (bytes.empty()) return;
  Signals record{.names = {"I", "II", "V1", "V2", "V3", "V4", "V5", "V6"}};
  record.names.resize(1 + static_cast<unsigned char>(bytes[0]) % record.names.size());
  record.values.resize(std::min(400, (count(bytes) - 1) / count(record.names)),
                       count(record.names));
  for (Index row = 0; row < record.values.rows(); ++row) {
    record.times.push_back(10 * row);
    for (Index lead = 0; lead < count(record.names); ++lead) {
      const auto byte = static_cast<unsigned char>(bytes[1 + row * count(record.names) + lead]);
      record.values(row, lead) = byte == 0 ? std::numeric_limits<double>::quiet_NaN() : byte / 50.0;
    }
  }
  for (const BeatGroup& group : find_beats(record, "sample.bin").groups) {
    require(group.median.values.allFinite() && std::isfinite(*group.measurements.qrs_onset));
    require(group.measurements.qrs_duration.value_or(0) >= 0 &&
            group.measurements.qt.value_or(0) >= 0);
  }
}

/// The file's length picks what the user has said of it.
void check_layouts(const Path& path) {
  const std::vector<SignalFormat> formats{{.rate = 500},
                                          {.rate = 500, .gaps = true},
                                          {.rate = 500, .names = {"I", "II"}},
                                          {VoltageUnit::volt, TimeUnit::second, {}, {"I", "II"}}};
  check_signals_as(path, formats[std::filesystem::file_size(path) % formats.size()]);
}

void check_points(const Path& path) {
  const bool numbered = path.extension() != ".csv" || std::filesystem::file_size(path) % 2 == 0;
  for (const NamedPoint& point : read_electrodes(path, {.numbered = numbered}))
    require(point.position.allFinite() && !point.name.empty());
}

void check_settings(const Case& study) {
  require(detail::read_settings(detail::source_of(study), true, true).reported.starts_with('{'));
}

void check_case_file(const Path& path) { check_settings(Case(detail::read_text(path), path)); }

constexpr std::string_view whole_case = R"(format_version = 1
[heart]
mesh = "h.msh"
unit = "cm"
surfaces = { epi = [1, 6], lv = 2, rv = "rv.surf", file = "f.xdmf" }
rotate = { axis = [0, 0, 1], degrees = 5 }
prepace = { beats = 2 }
fast_layer = { thickness = 2 }
speed_map = { points = [{ at = [0, 0, 0], factor = 2 }, { at = [9, 0, 0], factor = 1 }], width = 4 }
parameter_map = { points = [{ at = [0, 0, 0], factor = 2 }], powers = { g_ks = 1 } }
[fit]
kind = "focal"
leave_out = "V1,V2"
[[stimulus]]
centre = { ventricle = "rv", apicobasal = 0.5, rotational = 10 }
radius = 4
[[region]]
kind = "ischaemia"
box = [[0, 0, 0], [1, 1, 1]]
cell = "ttp06-m"
scale = { g_kr = 0.5 }
[torso]
mesh = "t.msh"
conductivity = { 20 = 0.2 }
electrodes = "e.pts"
electrodes_names = ["RA", "LA"]
[time]
step = 0.1
[output]
measured = "m.csv"
measured_rate = 500
)";

/// Each line is the argument of a --set. Its errors name that, and no file.
void check_changes(const Path& path) {
  Case study(std::string(whole_case), path);
  std::istringstream lines(contents(path));
  for (std::string line; std::getline(lines, line);) study.set(line);
  try {
    check_settings(study);
  } catch (const InputError& error) {
    if (!std::string_view(error.what()).starts_with("--set")) throw;
  }
}

/// It goes as far as the code of one step, and that of a header.
void check_cellml(const Path& path) {
  const detail::CellmlModel model(path);
  const detail::CellmlCell read(model, {}, {}, {});
  require(detail::variable_table(model, read).starts_with("name,"));
  std::vector<Index> stiff;
  for (Index i = 0; i < count(read.equations.states); ++i) {
    if (!read.equations.gates[i]) stiff.push_back(i);
  }
  const detail::CellMethod method{
      stiff, {0.05}, std::make_shared<detail::Interpreter>(read.equations, false, stiff)};
  detail::UncoupledGroup<float>(std::get<0>(method.factories()),
                                detail::initial_cell(read.equations))
      .advance({0.05}, 1);
  const std::string header = detail::HeaderText(read.equations, method, "Fuzzed", 50).whole();
  require(std::ranges::count(header, '#') == 6 && header.find('\\') == std::string::npos);
}

struct Parser {
  std::string name;
  void (*check)(const Path&);
  std::vector<std::string> extensions;
  std::vector<std::string> seeds;  ///< besides the sample meshes
};

std::vector<Parser> parsers() {
  using sample_files::igb, sample_files::packed;
  const std::string beat = "00101000/9Zz^3&-001012357:<<9520000100000100010000";
  return {{"gmsh",
           check_mesh,
           {".msh"},
           {"$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n5\n1 0 0 0\n2 1 0 0\n3 1 1 0\n4 0 1 "
            "0\n5 0 0 1\n$EndNodes\n$Elements\n3\n1 7 1 1 1 2 3 4 5\n2 3 1 2 1 2 3 4\n3 5 1 2 1 2 "
            "3 4 5 5 5 5\n$EndElements\n"}},
          {"nifti",
           check_image,
           {".nii"},
           {NiftiBytes().bytes, NiftiBytes(true).put<float>(80, {20, 20, 20}).bytes}},
          {"cellml",
           check_cellml,
           {".cellml", ".xml"},
           {cellml_sample::model + std::string(mark) + cellml_sample::imported}},
          {"labels", check_labels, {".txt"}, {"lv=3, rv=1,myocardium=2+4"}},
          {"ply", check_mesh, {".ply"}},
          {"stl", check_mesh, {".stl"}},
          {"obj", check_mesh, {".obj"}},
          {"carp",
           check_mesh,
           {".pts", ".elem", ".lon"},
           {"6\n0 0 0\n1 0 0\n0 1 0\n0 0 1\n1 0 1\n0 1 1\n" + std::string(mark) +
            "3\nPr 0 1 2 3 5 4 1\nQd 0 1 4 3\nHx 0 1 2 2 3 4 5 5\n"}},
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
          {"layouts",
           check_layouts,
           {".csv"},
           {"I,II\n1,2\n3,4\n", "1;2,5\n3;4\n5;6\n", "time_s,0,1\nI (uV),1,2\nII,3,4\n",
            "0 1 2 3\n4 5 6 7\n", ",I,II\n,mV,uV\n0,1,2\n", "I,II,V1\n,1,\n2,3,\n,,\n4,,\n",
            "t_s,I,II\n0,,\n1,2,3\n"}},
          {"wfdb",
           check_signals,
           {".hea", ".dat"},
           {"sample 2 360 2\nsample.dat 212 200(1)/mV 11 1024 0 0 0 MLII\nsample.dat 212\n" +
                std::string(mark) + "abcdef",
            "sample 2 500/1\nsample.dat 16x2:1+2 1/uV 16 0 0 7 0 I\nsample.dat 16 1/mmHg\n# The "
            "first sample is at 1 ms.\n" +
                std::string(mark) + "abcdefghijklmnop",
            "sample 1\nsample.dat 8\n" + std::string(mark) + "abc",
            "sample 1 1 3\nsample.dat 80 1 8 0 0 -90\n" + std::string(mark) + "abc"}},
          {"beats",
           check_beats,
           {".bin"},
           {"0" + beat, "0" + beat + beat + beat + beat, "1" + beat + beat}},
          {"carp_points", check_points, {".pts"}, {"2\n1 2 3\n4 5 6\n"}},
          {"triangles",
           check_tagged_triangles,
           {".vtk"},
           {"# vtk DataFile Version 3.0\nt\nASCII\nDATASET POLYDATA\nPOINTS 3 float\n0 0 0 1 0 0 0 "
            "1 0\nPOLYGONS 1 4\n3 0 1 2\nCELL_DATA 1\nCOLOR_SCALARS part 1\n0.5\n"}},
          {"case",
           check_case_file,
           {".toml"},
           {std::string(whole_case),
            "heart = { box = [1, 1, 1], spacing = 0.5, fibres = [1, 0, 0], velocity = 'physical' "
            "}\nstimulus = [{ tags = 1, period = 400 }]\nsolver.linear = 'amg'\n",
            "[heart]\nmesh = 'a'\ncell = 'a.cellml'\n[heart.cellml]\nset.A.b = -1\nlayers = { c = "
            "[0, 1] }\nlayer_bounds = [0.5]\ntransmural.scale = { 'A.c' = [1, 2] "
            "}\n[[region]]\ncell = 'b.xml'\nscale = { G = 2 }\n",
            "[heart]\nmesh = 'a'\nmodel = 'recorded'\nvm = 'v.igb'\nvm_unit = 'V'\n"}},
          {"set",
           check_changes,
           {".txt"},
           {"time.end=100\nheart.model=bidomain\nstimulus.1.start=2",
            "region=[{coupling=0.5,tags=[1,2]}]\nheart.fibres=f.lon\noutput.measured_names=I,II"}},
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
