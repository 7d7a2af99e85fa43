#include <limits>

#include "io/sample_files.hpp"
#include "precordia/io/table/csv.hpp"
#include "support/catch.hpp"

namespace igb_test {
using namespace precordia;
using sample_files::packed;

Signals parse(const std::string& settings, const std::string& data) {
  const Scratch scratch;
  return read_signals(scratch.write("vm.IGB", sample_files::igb(settings, data)));
}

TEST_CASE("IGB frames are scaled to mV and timed in ms", "[io]") {
  const std::vector<double> values{-80, -40, 0, 10, 20, 30};
  for (const Signals& signals :
       {parse("type:float systeme:little_endian org_t:5 inc_t:2 dim_t:2 unites:mV",
              packed<float>(values)),
        parse("type:double systeme:big_endian org_t:5 dim_t:2",
              packed<double>(values, true) + '\f'),
        parse("type:long systeme:big_endian org_t:5 inc_t:2 dim_t:4",
              packed<std::int32_t>(values, true)),
        parse("type:short systeme:little_endian facteur:0.01 zero:0.01 unites:V org_t:0.005 "
              "inc_t:0.002 unites_t:s",
              packed<std::int16_t>({-9, -5, -1, 0, 1, 2}))}) {
    CHECK(signals.names == std::vector<std::string>{"n0", "n1", "n2"});
    CHECK(signals.times.at(0) == Approx(5));
    CHECK(signals.times.at(1) == Approx(7));
    for (int i = 0; i < 6; ++i)
      CHECK(signals.values(i / 3, i % 3) == Approx(values[i]).margin(1e-9));
  }
}

TEST_CASE("An IGB file whose size, times or values are in doubt is refused", "[io]") {
  const std::string floats = "type:float systeme:little_endian ";
  const std::string data(24, '\0');
  CHECK_THROWS_WITH(parse(floats + "inc_t:1", data.substr(12)),
                    says("announces 2 frames") && says("holds 1."));
  CHECK_THROWS_WITH(parse(floats, data), says("inc_t"));
  CHECK_THROWS_WITH(parse(floats + "inc_t:1 dim_t:10", data), says("dim_t"));
  CHECK_THROWS_WITH(parse(floats + "inc_t:1 unites:mM", data), says("mV"));
  CHECK_THROWS_WITH(parse("type:vec3f", data), says("scalar"));
  CHECK_THROWS_WITH(parse(floats + "inc_t:1",
                          packed<float>({0, 0, 0, 0, std::numeric_limits<double>::infinity(), 0})),
                    says("node 1 is inf at 1 ms"));
}

}  // namespace igb_test
