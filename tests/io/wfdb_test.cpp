#include "precordia/io/table/wfdb.hpp"

#include <limits>
#include <sstream>

#include "precordia/io/table/csv.hpp"
#include "support/catch.hpp"
#include "support/files.hpp"

namespace wfdb_test {
using namespace precordia;

std::vector<int> samples_in(const std::filesystem::path& path) {
  const std::string bytes = contents(path);
  std::vector<int> samples;
  for (std::size_t i = 0; i < bytes.size(); i += 2) {
    samples.push_back(256 * static_cast<signed char>(bytes[i + 1]) +
                      static_cast<unsigned char>(bytes[i]));
  }
  return samples;
}

TEST_CASE("A WFDB record has interleaved samples and checksums that wrap at 16 bits", "[io]") {
  const Scratch scratch;
  Signals signals{{10, 10.5, 11}, {"I", "V1\nlow"}, Eigen::MatrixXd(3, 2)};
  signals.values << 1, -0.5, 1.5, 0.00004, 0.25, -1.6;
  write_wfdb(scratch / "beat_1.hea", signals);
  CHECK(samples_in(scratch / "beat_1.dat") == std::vector{20000, -10000, 30000, 1, 5000, -32000});
  CHECK(contents(scratch / "beat_1.hea") ==
        "beat_1 2 2000 3\n"
        "beat_1.dat 16 20000(0)/mV 16 0 20000 -10536 0 I\n"
        "beat_1.dat 16 20000(0)/mV 16 0 -10000 23537 0 V1_low\n"
        "# The first sample is at 10 ms.\n");
}

TEST_CASE("No size of signal clips, and uneven times are resampled", "[io]") {
  const Scratch scratch;
  for (const double peak : {0.04, 3.2767, 3.2768, 90.0, 1e6}) {
    Signals ramp{{0, 1, 2, 2.25, 4}, {"I"}, Eigen::MatrixXd(5, 1)};
    for (int i = 0; i < 5; ++i) ramp.values(i, 0) = -peak * ramp.times[i] / 4;
    write_wfdb(scratch / "a.hea", ramp);
    const std::string header = contents(scratch / "a.hea");
    REQUIRE(header.starts_with("a 1 1000 5\na.dat 16 "));
    const double gain = std::stod(header.substr(20));
    const std::vector<int> samples = samples_in(scratch / "a.dat");
    for (int i = 0; i < 5; ++i) CHECK(samples.at(i) == Approx(-peak * gain * i / 4).margin(0.501));
    CHECK(samples[4] < -13000);
    CHECK(samples[4] > -32768);
  }
}

TEST_CASE("What WFDB cannot hold is refused, and nothing is written", "[io]") {
  const Scratch scratch;
  Signals signals{{0}, {"I"}, Eigen::MatrixXd::Zero(1, 1)};
  CHECK_THROWS_WITH(write_wfdb(scratch / "my beat.hea", signals), says("underscores"));
  CHECK_THROWS_WITH(write_wfdb(scratch / "a.hea", {}), says("at least one"));
  signals.values(0, 0) = std::numeric_limits<double>::quiet_NaN();
  CHECK_THROWS_WITH(write_wfdb(scratch / "a.hea", signals), says("finite"));
  CHECK_FALSE(std::filesystem::exists(scratch / "a.dat"));
}

TEST_CASE("A written record reads back, by any of its names", "[io]") {
  const Scratch scratch;
  const Signals signals{
      {10, 10.5, 11}, {"I", "Lead V1"}, Eigen::MatrixXd{{1, -0.5}, {1.5, 0}, {0.25, -1.6}}};
  write_wfdb(scratch / "beat.hea", signals);
  for (const char* name : {"beat.hea", "beat.dat", "beat"}) {
    const Signals read = read_signals(scratch / name);
    CHECK(read.times == signals.times);
    CHECK(read.names == signals.names);
    CHECK((read.values - signals.values).norm() < 1e-12);
  }
}

TEST_CASE("Each format of samples gives the same potentials", "[io]") {
  using namespace std::string_literals;
  const Scratch scratch;
  // The samples are 100, -2 and -120.
  const std::vector<std::pair<std::string, std::string>> formats{
      {"8", "\x00\x9A\x8A"s},
      {"16", "\x64\x00\xFE\xFF\x88\xFF"s},
      {"61", "\x00\x64\xFF\xFE\xFF\x88"s},
      {"80", "\xE4\x7E\x08"s},
      {"160", "\x64\x80\xFE\x7F\x88\x7F"s},
      {"212", "\x64\xF0\xFE\x88\x0F"s},
      {"24", "\x64\x00\x00\xFE\xFF\xFF\x88\xFF\xFF"s},
      {"32+2", "ab\x64\x00\x00\x00\xFE\xFF\xFF\xFF\x88\xFF\xFF\xFF"s}};
  for (const auto& [format, bytes] : formats) {
    CAPTURE(format);
    scratch.write("a.dat", bytes);
    const Signals read = read_signals(scratch.write(
        "a.hea", "a 1 250 3\r\na.dat " + format + " 0.2(-20)/uV 12 7 100 -22 0 V1\r\n"));
    CHECK(read.times == std::vector<double>{0, 4, 8});
    CHECK((read.values - Eigen::Vector3d(0.6, 0.09, -0.5)).norm() < 1e-12);
  }
}

TEST_CASE("A record may have several files, other signals, skews and faster signals", "[io]") {
  const Scratch scratch;
  scratch.write("a.dat", "\x81\x90\x82\x91\x83\x92");
  scratch.write("b.dat", "\x81\x83\x85\x87\x89\x8B");
  const auto read = [&](const std::string& header) {
    return read_signals(scratch.write("r.hea", header));
  };
  const Signals record = read(
      "# remark\nr 3 500/1(0)\na.dat 80:1 0 8 1 0 0 0 ECG lead I\na.dat 80 10/mmHg\nb.dat 80x2 "
      "2\n");
  CHECK(record.names == std::vector<std::string>{"ECG lead I", "signal 2"});
  CHECK((record.values - Eigen::MatrixXd{{0.005, 1}, {0.01, 3}}).norm() < 1e-12);
  CHECK_THROWS_WITH(read("r 1 500 7\na.dat 80\n"), says("a.dat holds 6 samples"));
  CHECK_THROWS_WITH(read("r 1 500 6\na.dat 80 200 8 0 1 58\n"), says("checksum 57, not 58"));
  CHECK_THROWS_WITH(read("r 1 500\na.dat 516\n"), says("format 516"));
  CHECK_THROWS_WITH(read("r/2 1 500\n"), says("several segments"));
  CHECK_THROWS_WITH(read("r 1\nc.dat 16\n"), says("c.dat: no such file"));
  scratch.write("c.dat", std::string("\x01\x00\x00\x80", 4));
  CHECK_THROWS_WITH(read("r 1\nc.dat 16\n"), says("sample 1") && says("missing"));
  const Signals gapped = read_signals(scratch.write("r.hea", "r 1\nc.dat 16\n"), {.gaps = true});
  CHECK((gapped.values(0, 0) == Approx(0.005) && std::isnan(gapped.values(1, 0))));
}

#ifdef PRECORDIA_REFERENCE_DIR
TEST_CASE("Clinical records are read, and meet their checksums", "[io]") {
  for (const auto& file : std::filesystem::directory_iterator(reference("data/ludb"))) {
    if (file.path().extension() == ".hea")
      CHECK(read_signals(file.path()).values.size() == 12 * 5000);
  }
  const Signals record = read_signals(reference("data/ludb/10.hea"));
  CHECK(record.times.back() == Approx(9998));
  CHECK(record.values(0, 1) ==
        Approx((-72.0 + 4) / 634));  // the first sample that its header lists
}
#endif

}  // namespace wfdb_test
