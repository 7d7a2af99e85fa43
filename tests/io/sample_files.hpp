#pragma once

#include <zlib.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <initializer_list>
#include <string>
#include <utility>
#include <vector>

#include "precordia/io/detail/hdf5_handle.hpp"
#include "support/files.hpp"

/// One small mesh in every format, built from the specifications without the library's help.
/// It has five nodes; two tetrahedra with the tags 7 and 8 and the fibres (1, 0, 0) and (0, 2, 0);
/// and a triangle with the tag 3. The tests read these files, and the fuzzer starts from them.
namespace sample_files {

/// Extensions and contents. The first is the file to open.
using Files = std::vector<std::pair<std::string, std::string>>;

inline std::filesystem::path write(const Scratch& scratch, const Files& files) {
  for (const auto& [extension, bytes] : files) scratch.write("sample" + extension, bytes);
  return scratch / ("sample" + files[0].first);
}

template <class Number>
std::string packed(const std::vector<double>& numbers, bool big = false) {
  std::string bytes;
  for (const double number : numbers) {
    auto raw = std::bit_cast<std::array<char, sizeof(Number)>>(static_cast<Number>(number));
    if (big != (std::endian::native == std::endian::big)) std::ranges::reverse(raw);
    bytes.append(raw.data(), raw.size());
  }
  return bytes;
}

inline std::string padded(std::string header, std::size_t size = 1024, char filler = '\0') {
  header.resize(size, filler);
  return header;
}

inline std::string base64(const std::string& bytes) {
  const std::string letters = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  std::string out;
  for (std::size_t at = 0; at < bytes.size(); at += 3) {
    const std::string group = bytes.substr(at, 3);
    unsigned bits = 0;
    for (const char byte : padded(group, 3)) bits = bits * 256 + static_cast<unsigned char>(byte);
    for (std::size_t i = 0; i < 4; ++i)
      out += i > group.size() ? '=' : letters[(bits >> (18 - 6 * i)) % 64];
  }
  return out;
}

inline std::string deflated(const std::string& bytes) {
  uLongf size = compressBound(bytes.size());
  std::string out(size, '\0');
  compress(reinterpret_cast<Bytef*>(out.data()), &size,
           reinterpret_cast<const Bytef*>(bytes.data()), bytes.size());
  return out.substr(0, size);
}

inline const std::vector<double> xyz{0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0, 1, 1, 1, 1};
inline const std::vector<double> connectivity{0, 1, 2, 3, 0, 1, 2, 1, 2, 3, 4};
inline const std::vector<double> cell_fibres{1, 0, 0, 0, 0, 1, 0, 2, 0};  // the triangle is second
inline const std::string xyz_text = "0 0 0\n1 0 0\n0 1 0\n0 0 1\n1 1 1\n";

inline Files carp() {
  return {{".pts", "5\n" + xyz_text},
          {".elem", "3\nTt 0 1 2 3 7\nTr 0 1 2 3\nTt 1 2 3 4 8\n"},
          {".lon", "2\n1 0 0 0 1 0\n0 0 1 1 0 0\n0 2 0 0 0 1\n"}};
}

inline Files carp_binary(bool big) {
  const std::string tail = big ? " 1 666" : " 0 666";
  return {{".bpts", padded("5" + tail) + packed<float>(xyz, big)},
          {".belem",
           padded("2" + tail) + packed<std::int32_t>({0, 0, 1, 2, 3, 7, 0, 1, 2, 3, 4, 8}, big)},
          {".blon", padded("1 2" + tail) + packed<float>({1, 0, 0, 0, 2, 0}, big)},
          {".surf", "1 base\nTr 0 1 2 3\n"}};
}

/// Its nodes are numbered from 1 with a gap, and its elements have ten nodes.
inline Files tetgen() {
  return {{".node",
           "# nodes\n5 3 1 1\n1 0 0 0 .5 1\n2 1 0 0 .5 1\n3 0 1 0 .5 1\n\n9 0 0 1 .5 0\n5 1 1 1 .5 "
           "0 # last\n"},
          {".ele", "2 10 1\n1 1 2 3 9 5 5 5 5 5 5 7\n2 2 3 9 5 1 1 1 1 1 1 8.0\n"},
          {".face", "1 1\n1 1 2 3 5 5 5 3 1 -1\n"},
          {".ortho", "2\n1 0 0 0 1 0 0 0 1\n0 2 0 0 0 1 1 0 0\n"}};
}

inline Files chaste_binary() {
  const auto row = [](const std::vector<double>& nodes, double tag) {
    return packed<std::uint32_t>(nodes) + packed<double>({tag});
  };
  return {{".node", "5\t3\t0\t0\tBIN\n" + packed<double>(xyz) + "#\n# a remark\n"},
          {".ele", "2\t4\t1\tBIN\n" + row({0, 1, 2, 3}, 7) + row({1, 2, 3, 4}, 8)},
          {".face", "1\t1\tBIN\n" + row({0, 1, 2}, 3)},
          {".axi", "2\tBIN\n" + packed<double>({1, 0, 0, 0, 2, 0})}};
}

inline Files vtk_ascii() {
  return {
      {".vtk", "# vtk DataFile Version 2.0\n\nASCII\nDATASET UNSTRUCTURED_GRID\nPOINTS 5 float\n" +
                   xyz_text +
                   "CELLS 3 20\n10 0 1 2 3 4 4 4 4 4 4\n3 0 1 2\n4 1 2 3 4\nCELL_TYPES 3\n24 5 10\n"
                   "CELL_DATA 3\nSCALARS elemTag int\nLOOKUP_TABLE default\n7 3 8\nVECTORS fibre "
                   "double\n1 0 0 0 0 1 0 2 0\n"
                   "POINT_DATA 5\nFIELD f 2\nwall%20depth 1 5 float\n1 2 3 4 5\nnames 1 5 "
                   "string\na\n\nc\nd\ne\n"}};
}

inline Files vtk_binary() {
  return {
      {".vtk",
       "# vtk DataFile Version 5.1\ntitle\nBINARY\nDATASET UNSTRUCTURED_GRID\nPOINTS 5 double\n" +
           packed<double>(xyz, true) +
           "\nMETADATA\nCOMPONENT_NAMES\nx\n\nz\nINFORMATION 0\n\nCELLS 4 11\nOFFSETS "
           "vtktypeint64\n" +
           packed<std::int64_t>({0, 4, 7, 11}, true) + "\nCONNECTIVITY vtktypeint32\n" +
           packed<std::int32_t>(connectivity, true) + "\nCELL_TYPES 3\n" +
           packed<std::int32_t>({10, 5, 10}, true) +
           "\nCELL_DATA 3\nSCALARS Region short 1\nLOOKUP_TABLE default\n" +
           packed<std::int16_t>({7, 3, 8}, true) +
           "\nFIELD FieldData 3\nbits 1 3 bit\n\xA0\nnames 1 3 string\n\xC1"
           "a\xC0\xC1"
           "c\nfibre 3 3 float\n" +
           packed<float>(cell_fibres, true) + "\n"}};
}

struct VtuForm {
  bool appended = false;
  bool raw = false;
  bool compressed = false;
  bool wide = false;  ///< headers of 64 bits
  bool big = false;
};

inline Files vtu(VtuForm form) {
  std::string appendix;
  const auto array = [&](const std::string& attributes, const std::string& bytes) {
    constexpr std::size_t block = 24;
    std::vector<double> header{static_cast<double>(bytes.size())};
    std::string body = form.compressed ? "" : bytes;
    if (form.compressed) header = {0, block, static_cast<double>(bytes.size() % block)};
    for (std::size_t at = 0; form.compressed && at < bytes.size(); at += block, ++header[0]) {
      const std::string part = deflated(bytes.substr(at, block));
      header.push_back(static_cast<double>(part.size()));
      body += part;
    }
    const std::string head = form.wide ? packed<std::uint64_t>(header, form.big)
                                       : packed<std::uint32_t>(header, form.big);
    const std::string data = form.raw          ? head + body
                             : form.compressed ? base64(head) + base64(body)
                                               : base64(head + body);
    if (!form.appended)
      return "<DataArray " + attributes + " format='binary'>\n" + data + "\n</DataArray>\n";
    appendix += data;
    return "<DataArray " + attributes + " format='appended' offset='" +
           std::to_string(appendix.size() - data.size()) + "'/>\n";
  };
  std::string xml = "<VTKFile type='UnstructuredGrid'";
  xml += form.big ? " byte_order='BigEndian'" : " byte_order='LittleEndian'";
  xml += form.wide ? " header_type='UInt64'" : "";
  xml += form.compressed ? " compressor='vtkZLibDataCompressor'" : "";
  xml += "><UnstructuredGrid>\n<Piece NumberOfPoints='5' NumberOfCells='3'><Points>";
  xml += array("type='Float64' NumberOfComponents='3'", packed<double>(xyz, form.big)) +
         "</Points><Cells>";
  xml += array("type='Int32' Name='connectivity'", packed<std::int32_t>(connectivity, form.big));
  xml += array("type='Int64' Name='offsets'", packed<std::int64_t>({4, 7, 11}, form.big));
  xml +=
      array("type='UInt8' Name='types'", packed<std::uint8_t>({10, 5, 10})) + "</Cells><CellData>";
  xml += array("type='UInt16' Name='gmsh:physical'", packed<std::uint16_t>({7, 3, 8}, form.big));
  xml += array("type='Float32' Name='fibre' NumberOfComponents='3'",
               packed<float>(cell_fibres, form.big));
  xml += "</CellData></Piece></UnstructuredGrid>\n";
  if (form.appended)
    xml += std::string("<AppendedData encoding='") + (form.raw ? "raw" : "base64") + "'>\n _" +
           appendix + "\n</AppendedData>";
  return {{".vtu", xml + "</VTKFile>\n"}};
}

/// The second piece repeats the first one's tetrahedron, as a ghost.
inline Files vtu_in_pieces() {
  const auto array = [](const std::string& name, const std::string& numbers) {
    return "<DataArray type='Float64' format='ascii' Name='" + name +
           (name == "fibre" ? "' NumberOfComponents='3'>" : "'>") + numbers + "</DataArray>";
  };
  return {{".vtu",
           "<VTKFile type='UnstructuredGrid'><UnstructuredGrid>\n<Piece NumberOfPoints='4' "
           "NumberOfCells='2'><Points>" +
               array("p", "0 0 0 1 0 0 0 1 0 0 0 1") + "</Points><Cells>" +
               array("connectivity", "0 1 2 3 0 1 2") + array("offsets", "4 7") +
               array("types", "10 5") + "</Cells><CellData>" + array("tags", "7 3") +
               array("fibre", "1 0 0 0 0 1") +
               "</CellData></Piece>\n<Piece NumberOfPoints='5' NumberOfCells='2'><Points>" +
               array("p", "1 1 1 0 0 1 0 1 0 1 0 0 0 0 0") + "</Points><Cells>" +
               array("connectivity", "3 2 1 0 1 2 3 4") + array("offsets", "4 8") +
               array("types", "10 10") + "</Cells><CellData>" + array("tags", "8 7") +
               array("fibre", "0 2 0 1 0 0") + "</CellData></Piece></UnstructuredGrid></VTKFile>"}};
}

/// A mixed topology that counts from 1, with a line in it, and tags that are cut out of a larger
/// array.
inline Files xdmf_inline() {
  return {{".xdmf", "<Xdmf Version='2.0'><Domain><DataItem Name='x' Dimensions='5 3'>" + xyz_text +
                        R"(</DataItem>
<Grid><Topology Type='Mixed' NumberOfElements='4' BaseOffset='1'><DataItem>6 1 2 3 4 2 2 1 5 4 1 2 3 6 2 3 4 5</DataItem></Topology>
<Geometry><DataItem Reference='XML'>/Xdmf/Domain/DataItem[@Name="x"]</DataItem></Geometry>
<Attribute Name='material' Center='Cell'><DataItem ItemType='HyperSlab'><DataItem>0 1 1 1 4 1</DataItem>
<DataItem Dimensions='4 2'>0 7 0 0 0 3 0 8</DataItem></DataItem></Attribute>
<Attribute Name='fibre' Center='Cell'><DataItem>1 0 0 0 0 0 0 0 0 0 2 0</DataItem></Attribute></Grid></Domain></Xdmf>)"}};
}

inline std::string hdf5_bytes() {
  using precordia::detail::Hdf5Handle;
  const Scratch scratch;
  {
    const Hdf5Handle file(
        H5Fcreate((scratch / "a.h5").c_str(), H5F_ACC_TRUNC, H5P_DEFAULT, H5P_DEFAULT));
    const auto add = [&file](const char* name, hid_t type, hsize_t size,
                             const std::vector<double>& values) {
      const Hdf5Handle space(H5Screate_simple(1, &size, nullptr));
      const Hdf5Handle data(
          H5Dcreate2(file, name, type, space, H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT));
      if (!values.empty())
        H5Dwrite(data, H5T_NATIVE_DOUBLE, H5S_ALL, H5S_ALL, H5P_DEFAULT, values.data());
    };
    add("points", H5T_IEEE_F32BE, 15, xyz);
    add("cells", H5T_STD_U64LE, 8, {0, 1, 2, 3, 1, 2, 3, 4});
    add("unwritten", H5T_IEEE_F64LE, 3'000'000'000'000, {});
  }
  return contents(scratch / "a.h5");
}

/// As DOLFINx lays it out: tags are grids of their own, here in another order, and fields are
/// series.
inline Files xdmf_with_hdf5() {
  return {{".xdmf", R"xml(<!DOCTYPE Xdmf SYSTEM "Xdmf.dtd" [<!ENTITY Heavy "sample.h5">]>
<Xdmf Version='3.0' xmlns:xi='http://www.w3.org/2001/XInclude'><Domain>
<Grid Name='mesh'><Topology TopologyType='tetrahedron'><DataItem Dimensions='2 4' Format='HDF'>sample.h5:/cells</DataItem></Topology>
<Geometry GeometryType='XYZ'><DataItem Dimensions='5 3' Format='HDF'> &Heavy;:/points </DataItem></Geometry></Grid>
<Grid><xi:include xpointer='xpointer(/Xdmf/Domain/Grid/Geometry)'/><Topology TopologyType='Tetrahedron'><DataItem>4 3 2 1 0 1 2 3</DataItem></Topology>
<Attribute Name='Cell tags' Center='Cell'><DataItem>8 7</DataItem></Attribute></Grid>
<Grid><xi:include xpointer='element(/1/1/1/2)'/><Topology TopologyType='Triangle'><DataItem>0 1 2</DataItem></Topology>
<Attribute Name='facet_tags' Center='Cell'><DataItem>3</DataItem></Attribute></Grid>
<Grid GridType='Collection' CollectionType='Temporal'>
<Grid><xi:include xpointer='xpointer(//Grid[@Name="mesh"]/*[self::Topology or self::Geometry])'/>
<Attribute Name='fibre' Center='Cell'><DataItem>1 0 0 0 2 0</DataItem></Attribute></Grid><Grid Name='later, and never read'/></Grid>
</Domain></Xdmf>)xml"},
          {".h5", hdf5_bytes()}};
}

/// The first tetrahedron is listed twice, and the view has two steps.
inline Files gmsh_ascii() {
  return {{".msh",
           "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n5\n1 0 0 0\n2 1 0 0\n3 0 1 0\n4 0 0 1\n9 "
           "1 1 1\n$EndNodes\n"
           "$Elements\n4\n5 2 2 3 1 1 2 3\n6 4 2 7 1 1 2 3 4\n7 4 2 8 1 1 2 3 4\n8 4 2 8 2 2 3 4 "
           "9\n$EndElements\n"
           "$ElementData\n1\n\"fibre\"\n1\n0\n3\n0\n3\n2\n8 0 2 0\n7 1 0 0\n$EndElementData\n"
           "$ElementData\n1\n\"fibre\"\n1\n1\n3\n1\n3\n1\n8 9 9 9\n$EndElementData\n"
           "$NodeData\n1\n\"wall depth\"\n0\n3\n0\n1\n2\n9 5\n1 1\n$EndNodeData\n"}};
}

inline Files gmsh_binary() {
  const auto ints = [](const std::vector<double>& numbers) {
    return packed<std::int32_t>(numbers);
  };
  const auto sizes = [](const std::vector<double>& numbers) {
    return packed<std::uint64_t>(numbers);
  };
  const auto entity = [&](double id, double group) {
    return ints({id}) + packed<double>({0, 0, 0, 1, 1, 1}) + sizes({1}) + ints({group}) +
           sizes({0});
  };
  return {{".msh", "$MeshFormat\n4.1 1 8\n" + ints({1}) + "\n$EndMeshFormat\n$Entities\n" +
                       sizes({0, 0, 1, 2}) + entity(1, 3) + entity(1, 7) + entity(2, 8) +
                       "\n$EndEntities\n$Nodes\n" + sizes({1, 5, 1, 5}) + ints({3, 1, 0}) +
                       sizes({5, 1, 2, 3, 4, 5}) + packed<double>(xyz) +
                       "\n$EndNodes\n$Elements\n" + sizes({3, 3, 1, 3}) + ints({2, 1, 2}) +
                       sizes({1, 1, 1, 2, 3}) + ints({3, 1, 4}) + sizes({1, 2, 1, 2, 3, 4}) +
                       ints({3, 2, 4}) + sizes({1, 3, 2, 3, 4, 5}) +
                       "\n$EndElements\n$ElementData\n1\n\"fibre\"\n0\n3\n0\n3\n2\n" + ints({2}) +
                       packed<double>({1, 0, 0}) + ints({3}) + packed<double>({0, 2, 0}) +
                       "\n$EndElementData\n"}};
}

inline std::vector<Files> volumes() {
  std::vector<Files> all{carp(),          carp_binary(false), carp_binary(true), tetgen(),
                         chaste_binary(), vtk_ascii(),        vtk_binary(),      vtu_in_pieces(),
                         xdmf_inline(),   xdmf_with_hdf5(),   gmsh_ascii(),      gmsh_binary()};
  for (int i = 0; i < 24; ++i)
    all.push_back(vtu({i >= 8, i >= 16, (i & 4) != 0, (i & 2) != 0, (i & 1) != 0}));
  return all;
}

/// The unit square, as the triangles 0 1 2 and 0 2 3.
inline std::vector<Files> squares() {
  const std::string corners = "0 0 0\n1 0 0\n1 1 0\n0 1 0\n";
  const auto facet = [](const std::vector<double>& vertices) {
    return packed<float>({0, 0, 1}) + packed<float>(vertices) + "  ";
  };
  return {{{".stl",
            "solid a\nfacet normal 0 0 1\nouter loop\nvertex 0 0 0\nvertex 1 0 0\nvertex 1 1 "
            "0\nendloop\nendfacet\nendsolid a\n"
            "SOLID\nFACET NORMAL -1.#IND 0 0\nOUTER LOOP\nVERTEX -0 0 0\nVERTEX 1e0 1 0\nVERTEX 0 "
            "1 0\nENDLOOP\nENDFACET\nENDSOLID"}},
          {{".obj",
            "v 0 0 0\nv 1 0 0 1\nv 1 1 0\nvn 0 0 1\nusemtl a\nf -3/1/1 2//1 \\\n -1/2\nv 0 1 0\ng "
            "b\nf 1 3 -1 # last\n"}},
          {{".stl", padded("solid, but binary", 80, ' ') + packed<std::uint32_t>({2}) +
                        facet({0, 0, 0, 1, 0, 0, 1, 1, 0}) + facet({0, 0, 0, 1, 1, 0, 0, 1, 0})}},
          {{".obj", "v 0 0 0\r\nv 1 0 0\r\nv 1 1 0\r\nv 0 1 0\r\nf 1 2 3 4\r\n"}},
          {{".ply",
            "ply\nformat ascii 1.0\nelement vertex 4\nproperty float x\nproperty float y\nproperty "
            "float z\nelement face 1\n"
            "property list uchar int vertex_indices\nend_header\n" +
                corners + "4 0 1 2 3\n"}},
          {{".ply",
            "ply\nformat binary_big_endian 1.0\nelement vertex 4\nproperty short x\nproperty short "
            "y\nproperty short z\nelement face 1\n"
            "property list int int vertex_indices\nend_header\n" +
                packed<std::int16_t>({0, 0, 0, 1, 0, 0, 1, 1, 0, 0, 1, 0}, true) +
                packed<std::int32_t>({4, 0, 1, 2, 3}, true)}},
          {{".vtk", "# vtk DataFile Version 4.2\nt\nASCII\nDATASET POLYDATA\nPOINTS 4 int\n" +
                        corners + "LINES 1 3\n2 0 1\nPOLYGONS 1 5\n4 0 1 2 3\n"}},
          {{".vtp",
            "<VTKFile type='PolyData'><PolyData><Piece NumberOfPoints='4' "
            "NumberOfStrips='1'><Points><DataArray>" +
                corners +
                "</DataArray></Points><Strips><DataArray Name='connectivity'>1 2 0 "
                "3</DataArray><DataArray Name='offsets'>4</DataArray>"
                "</Strips></Piece></PolyData></VTKFile>"}}};
}

/// Two frames of three nodes.
inline std::string igb(const std::string& settings, const std::string& data) {
  return padded("x:3 y:1 z:1 t:2 " + settings + "\r\n# a remark, x:9\r\n", 1023, ' ') + '\f' + data;
}

}  // namespace sample_files
