#include "precordia/io/table/wfdb.hpp"

#include <limits>
#include <sstream>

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

}  // namespace wfdb_test
