#ifdef PRECORDIA_HAS_NIFTI
#include "precordia/io/mesh/image_file.hpp"

#include <zlib.h>

#include "io/nifti_bytes.hpp"
#include "support/catch.hpp"
#include "support/files.hpp"

namespace image_file_test {
using namespace precordia;

struct Reading {
  LabelImage operator()(const NiftiBytes& file) {
    return read_label_image(scratch.write("sample.nii", file.bytes),
                            [this](const std::string& said) { warnings += said; });
  }
  /// Where the voxel (1, 2, 1) lies.
  Point corner(const NiftiBytes& file) { return (*this)(file).to_world * Point(1, 2, 1); }

  Scratch scratch;
  std::string warnings;
};

TEST_CASE("a label image is read in either byte order, with its qform or its sform", "[io]") {
  Reading read;
  NiftiBytes file(GENERATE(false, true));
  CHECK((read(file).size == Eigen::Array3i(2, 3, 2)).all());
  CHECK(read(file).labels[7] == 7);
  CHECK(read.corner(file).isApprox(Point(8.5, 16, 38)));
  CHECK(read.corner(file.put<float>(76, {-1})).isApprox(Point(8.5, 16, 22)));
  file.put<std::int16_t>(254, {1}).put<float>(280, {0, 2, 0, 1, 1.5F, 0, 0, 2, 0, 0, 8, 3});
  CHECK(read.corner(file).isApprox(Point(5, 3.5, 11)));
  CHECK(read.corner(file.put<char>(123, {1})).isApprox(Point(5000, 3500, 11000)));  // in metres
  CHECK(read(file.put<float>(112, {2, 1})).labels[7] == 15);
  CHECK(read.warnings.empty());
}

TEST_CASE("a NIfTI-2 image is read", "[io]") {
  Reading read;
  NiftiBytes file(GENERATE(false, true));
  file.bytes.clear();  // the offsets are those of nifti2.h
  file.put<std::int32_t>(0, {540}).put<char>(4, {'n', '+', '2', 0, '\r', '\n', 26, '\n'});
  file.put<std::int16_t>(12, {4, 16}).put<std::int64_t>(16, {3, 2, 3, 2, 1, 1, 1, 1});
  file.put<double>(104, {1, 1.5, 2, 8}).put<std::int64_t>(168, {544});
  file.put<std::int32_t>(344, {1, 0}).put<double>(352, {0, 0, 1, 10, 20, 30});
  file.put<std::int16_t>(544, {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11});
  CHECK(read(file).labels[7] == 7);
  CHECK(read.corner(file).isApprox(Point(8.5, 16, 38)));
}

TEST_CASE("an image whose axes are in doubt gives a warning", "[io]") {
  Reading read;
  NiftiBytes file;
  CHECK(read.corner(file.put<std::int16_t>(252, {0, 0})).isApprox(Point(1.5, 4, 8)));
  CHECK_THAT(read.warnings, says("neither a qform nor an sform"));
  file.put<std::int16_t>(254, {2}).put<float>(280, {-1, 0, 0, 0, 0, -1, 0, 0, 0, 0, 1, 0});
  CHECK(read.corner(file).isApprox(Point(-1.5, -4, 8)));
  CHECK_THAT(read.warnings, says("its sform has voxels of 1 unit"));
}

TEST_CASE("a compressed image is read", "[io]") {
  const Scratch scratch;
  const std::string bytes = NiftiBytes().bytes;
  gzFile file = gzopen((scratch / "a.nii.gz").c_str(), "wb");
  gzwrite(file, bytes.data(), bytes.size());
  gzclose(file);
  CHECK(read_label_image(scratch / "a.nii.gz").labels.back() == 11);
}

TEST_CASE("an image that is damaged, too large or not of labels is refused", "[io]") {
  Reading read;
  const auto refused = [&read](const NiftiBytes& file, const std::string& message) {
    CHECK_THROWS_WITH(read(file), says("sample.nii: ") && says(message));
  };
  refused(NiftiBytes().put<std::int16_t>(42, {30000, 30000, 30000}), "at most 268435456");
  refused(NiftiBytes().put<std::int16_t>(42, {500, 500, 500}), "cut off");
  refused(NiftiBytes().put<std::int16_t>(40, {4, 2, 3, 2, 25}), "25 frames");
  refused(NiftiBytes().put<std::int16_t>(352, {-1000}), "the value -1000");
  refused(NiftiBytes().put<float>(112, {0.5F}), "the value 0.5");
  refused(NiftiBytes().put<std::int16_t>(70, {128, 24}), "RGB24");
  refused(NiftiBytes().put<std::int32_t>(0, {7}), "not a NIfTI image");
  CHECK_THROWS_WITH(read_label_image(read.scratch / "absent.nii"), says("no such file"));
}

}  // namespace image_file_test
#endif
