#include "precordia/io/table/csv.hpp"

#include <cmath>
#include <limits>
#include <locale>
#include <random>
#include <string>
#include <vector>

#include "support/catch.hpp"
#include "support/files.hpp"

namespace csv_test {
using namespace precordia;

std::vector<NamedPoint> points(const std::string& content) {
  return read_electrodes(Scratch().write("e.csv", content));
}

Signals signals(const std::string& content) {
  return read_signals(Scratch().write("s.csv", content));
}

TEST_CASE("Electrodes are the same however they are saved", "[io]") {
  const std::string content = GENERATE(
      as<std::string>(), "name,x,y,z\nV1,1.5,-20,300\nRA,4,5,6\n",
      "\xEF\xBB\xBFName,X,Y,Z\r\nV1,1.5,-20,300\r\nRA,4,5,6",
      "name;x;y;z\nV1;1,5;-20;300\nRA;4;5;6\n", "sep=;\nname;x;y;z;\nV1;1.5;-20;300;\nRA;4;5;6;\n",
      "name\tx\ty\tz\nV1\t1,5\t-20\t300\nRA\t4\t5\t6\n",
      "name\t\tx\ty\tz\nV1\t1.5\t\t-20\t300\nRA\t4\t5\t6\n",
      "  name  x (mm)  y (mm)  z (mm)\n  V1  +1.5  \u221220  3e2\n  RA  4 5\t6\n",
      "\"name\",\"x\",\"y\",\"z\"\n\"V1\",\"1,5\",\"-20\",\"300\"\n 'RA' , 4 , 5 , 6\u00A0\n",
      "Positions: x, y, z\nSession,2024,1,2\n\nname,x,y,z\n,,,\nV1,1.5,-20,300\n# "
      "moved\nRA,4,5,6\n",
      "z_mm,id,Label,y_mm,x_error,x_mm\n300,1,V1,-20,9,1.5\n6,2,RA,5,9,4\n",
      "name,x,y,z,notes\nV1,1.5,-20,300,\"two\nlines, \"\"quoted\"\"\"\nRA,4,5,6\n",
      ",name,x,y,z\n0,V1,1.5,-20,300\n1,RA,4,5,6\n",
      "name,x [cm],Y position in m,z (\xB5m)\nV1,0.15,-0.02,3e5\nRA,0.4,0.005,6000\n",
      "name,x,y,z\n,cm,cm,cm\nV1,0.15,-2,30\nRA,0.4,0.5,0.6\n",
      "name,x,y,z\n-,-,-,-\nV1,1.5,-20,300\nRA,4,5,6\n", "# z y x name\n300 -20 1.5 V1\n6 5 4 RA\n",
      "V1,1.5,-20,300\nRA,4,5,6\n", "My electrodes\nV1;1,5;-20;300;chest\nRA;4;5;6\n",
      "% in mm\nV1 1,5 -20 300\nRA 4 5 6\n");
  CAPTURE(content);
  const std::vector<NamedPoint> read = points(content);
  REQUIRE(read.size() == 2);
  CHECK(read[0].name == "V1");
  CHECK(read[1].name == "RA");
  CHECK(read[0].position.isApprox(Point(1.5, -20, 300), 1e-14));
  CHECK(read[1].position.isApprox(Point(4, 5, 6), 1e-14));
}

TEST_CASE("An ambiguous or broken table of electrodes is refused with its line", "[io]") {
  const auto refused = [](const std::string& content, int line, const std::string& cause) {
    CAPTURE(content);
    CHECK_THROWS_WITH(points(content), says(detail::text("e.csv:", line, ':')) && says(cause));
  };
  refused("name,x,y,z\nV1,1,2,3\nV2,1,2", 3, "3 of 4 values");
  refused("name,x,y,z,note\nV1,1,2,3,a\nV2,1,2,3", 3, "cut off");
  refused("name,x,y,z,ohm\nV1,1,3,50\nV2,1,2,3,50\n", 2, "4 of 5 values");
  refused("name,x,y,z\nV1,1,5,2,5,3,5\n", 2, "decimals with a point");
  refused("V1,1,5,2,5,3,5\n", 1, "Add a header");
  refused("name,x,y,z\nV1,1,2,3\n\nv1,4,5,6\n", 4, "named twice, here and on line 2");
  refused("name,x,y,z\nV1,1,nan,3\n", 2, "\"nan\" in column \"y\"");
  refused("name,x,y,z\nV1,1,,3\n", 2, "column \"y\" is empty");
  refused("name,x,y,z\n,1,2,3\n", 2, "needs a name");
  refused("name,x,y,z\n\"V1,1,2,3\nV2,4,5,6\n", 2, "quote");
  refused("name,x,y,z\nV1,1,2,3\nTotal,1,2,3\n", 3, "summary");
  refused("V1,1,2x,3\nV2,4,5,6\n", 1, "\"2x\"");
  refused("1,2,3\n4,5,6\n", 1, "no name");
  refused("name,a,b,c\nV1,1,2,3\n", 1, "name,x,y,z");
  refused("# x y z positions\n1 10 20 30\n", 1, "which column holds the names");
  refused("name,x,y,z,x_cm\nV1,1,2,3,4\n", 1, "both give x");
  refused("name,x (in),y (in),z (in)\nV1,1,2,3\n", 1, "unit \"in\"");
  refused("name,x_cm,y,z\nV1,1,2,3\n", 1, "only some");
  refused("# all in m\nV1,1,2,3\n", 1, "mentions \"m\"");
  refused("Electrodes (cm)\nname,x,y,z\nV1,1,2,3\n", 1, "mentions \"cm\"");
  refused("name,x,y,z,unit\nV1,1,2,3,cm\n", 2, "\"cm\"");
  refused("name;x;y;z\nV1;1,5;2;3\nV2;1.234;2;3\n", 3, "decimal mark");
  refused("name\tx\ty\tz\nV1\t1,234\t2\t3\n", 2, "thousands");
  CHECK_THROWS_WITH(points(""), says("no points"));
  CHECK_THROWS_WITH(points("name,x,y,z\n"), says("no points"));
}

TEST_CASE("Signals are the same however they are saved", "[io]") {
  const std::string content = GENERATE(
      as<std::string>(), "time_ms,I,V1\n0,1,-2.5\n0.5,3,4\n",
      "Time: noon; lead set 3\nTime (ms);I;V1\n0;1;-2,5\n0,5;3;4\n",
      "# t_s I V1\n0 1 -2.5\n5D-4 3 4\n", "time_us,I (\xB5V),V1_mV\n0,1000,-2.5\n500,3000,4\n",
      "'Elapsed time','I','V1'\n'seconds','mV','V'\n0,1,-0.0025\n0.0005,3,0.004\n",
      ",I,time_ms,event,V1,\n0,1,0,start,-2.5,\n1,3,0.5,,4,\n");
  CAPTURE(content);
  const Signals read = signals(content);
  CHECK(read.names == std::vector<std::string>{"I", "V1"});
  CHECK(read.times == std::vector{0.0, 0.5});
  CHECK(read.values.isApprox(Eigen::Matrix2d{{1, -2.5}, {3, 4}}, 1e-14));
}

TEST_CASE("An ambiguous or broken table of signals is refused with its line", "[io]") {
  const auto refused = [](const std::string& content, int line, const std::string& cause) {
    CAPTURE(content);
    CHECK_THROWS_WITH(signals(content), says(detail::text("s.csv:", line, ':')) && says(cause));
  };
  refused("0,1\n1,2\n", 1, "time_ms");
  refused("time,I\n0,1\n", 1, "unit of \"time\"");
  refused("time_min,I\n0,1\n", 1, "unit of \"time_min\"");
  refused("time_ms,I\n", 1, "no rows");
  refused("time_ms,I,I\n0,1,2\n", 1, "two columns");
  refused("time_ms,I\n0,1\n1,1\n1,2\n", 4, "must increase");
  refused("time_ms,I,II\n0,1,2\n1,1\n", 3, "2 of 3 values");
  refused("time_ms,I,II\n0,1,NaN\n1,1,NaN\n", 2, "not finite");
  refused("time_ms,I,II\n0,1,\n1,1,2\n", 2, "column \"II\" has no number");
  refused("time_ms,I\n0,1\n#N/A,2\n", 3, "\"#N/A\"");
  refused("time_s,I\n1e308,1\n", 2, "not finite");
  refused("# in µV\ntime_ms,I\n0,1\n", 1, "mentions \"uv\"");
  refused("time_ms,I,unit\n0,1,uV\n", 2, "\"uV\"");
}

TEST_CASE("A damaged table is refused, or gives finite values", "[io]") {
  const std::string intact = "# a\ntime_ms,name,x,y,z\n0,\"A\",1.5,2,3\n1,B,4,5,6\n";
  const std::string letters = ",;\t \n\"'#.-e0(\xB5";
  std::mt19937 random(5);
  for (int trial = 0; trial < 2000; ++trial) {
    std::string content = intact.substr(0, intact.size() - random() % 20);
    for (int i = 0; i <= trial % 6; ++i) {
      content[random() % content.size()] = letters[random() % letters.size()];
    }
    CAPTURE(content);
    try {
      const bool finite = trial % 2 == 0 ? points(content).at(0).position.allFinite()
                                         : signals(content).values.allFinite();
      REQUIRE(finite);
    } catch (const InputError& error) {
      REQUIRE_THAT(error.what(), says(".csv"));
    }
  }
}

TEST_CASE("Tables are written in short, plain form in any locale", "[io]") {
  struct DecimalComma : std::numpunct<char> {
    [[nodiscard]] char do_decimal_point() const override { return ','; }
  };
  const Scratch scratch;
  const Signals written{{0.05 * 3}, {"I", "a,b", "=1+1"}, Eigen::RowVector3d(1.0 / 3, -0.0, 1e-12)};
  const std::locale before = std::locale::global({std::locale::classic(), new DecimalComma});
  write_csv(scratch / "s.csv", written);
  write_csv(scratch / "e.csv", std::vector<NamedPoint>{{"V1", {1.5, -2, 3}}});
  const Point position = read_electrodes(scratch / "e.csv")[0].position;
  std::locale::global(before);
  CHECK(contents(scratch / "s.csv") == "time_ms,I,\"a,b\",\"'=1+1\"\n0.15,0.333333333,0,1e-12\n");
  CHECK(contents(scratch / "e.csv") == "name,x,y,z\nV1,1.5,-2,3\n");
  CHECK(position == Point(1.5, -2, 3));
}

TEST_CASE("Written tables read back, whatever the names", "[io]") {
  const Scratch scratch;
  Signals written{.names = {"-aVR", "a \"b\"", "#1", "x;y", "'q'", "'=z", "two\nlines", "12", "é"}};
  std::mt19937 random(7);
  std::uniform_real_distribution<double> exponent(-30, 30);
  written.values = Eigen::MatrixXd::NullaryExpr(20, 9, [&] { return std::sinh(exponent(random)); });
  for (int row = 0; row < 20; ++row) written.times.push_back(1e6 + row / 512.0);
  write_csv(scratch / "s.csv", written);
  const Signals back = read_signals(scratch / "s.csv");
  CHECK(back.names == written.names);
  CHECK(back.times.back() == Approx(written.times.back()).epsilon(1e-11));
  CHECK((back.values.array() / written.values.array() - 1).abs().maxCoeff() < 1e-8);

  std::vector<NamedPoint> named;
  named.reserve(written.names.size());
  for (const std::string& name : written.names) named.push_back({name});
  write_csv(scratch / "e.csv", named);
  CHECK(
      std::ranges::equal(read_electrodes(scratch / "e.csv"), written.names, {}, &NamedPoint::name));
}

TEST_CASE("A value that is not finite is not written", "[io]") {
  const Scratch scratch;
  const auto path = scratch.write("s.csv", "earlier");
  const double nan = std::numeric_limits<double>::quiet_NaN();
  CHECK_THROWS_WITH(write_csv(path, Signals{{2}, {"I", "II"}, Eigen::RowVector2d(0, nan)}),
                    says("II is nan at 2 ms"));
  CHECK_THROWS_AS(write_csv(path, Signals{{2}, {"I"}, Eigen::RowVector2d(0, 1)}), Error);
  CHECK_THROWS_AS(write_csv(path, std::vector<NamedPoint>{{"V1", {nan, 0, 0}}}), Error);
  CHECK(contents(path) == "earlier");
}

#ifdef PRECORDIA_REFERENCE_DIR
TEST_CASE("A real subject's tables are read", "[io]") {
  CHECK(read_electrodes(reference("data/subject/electrodes.csv")).size() == 9);
  CHECK(read_signals(reference("data/subject/vm_4mm.csv")).values.cols() == 8167);
  const Eigen::MatrixXd leads = read_signals(reference("data/subject/measured_ecg.csv")).values;
  CHECK((leads.col(0) + leads.col(2) - leads.col(1)).cwiseAbs().maxCoeff() < 1e-3);  // Einthoven
}
#endif

}  // namespace csv_test
