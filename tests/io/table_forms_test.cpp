#include "precordia/io/table/csv.hpp"
#include "support/catch.hpp"
#include "support/files.hpp"

namespace table_forms_test {
using namespace precordia;

struct Form {
  std::string content;
  SignalFormat format;
};

/// As a spreadsheet on the Continent saves it, and as Windows does.
std::vector<std::string> spellings(const std::string& content) {
  std::string continental = content, wide = "\xFF\xFE";
  std::ranges::replace(continental, ',', ';');
  std::ranges::replace(continental, '.', ',');
  for (const char letter : content)
    wide += letter == '\n' ? std::string("\r\0\n\0", 4)
                           : std::string{letter == ',' ? '\t' : letter, '\0'};
  return {content, continental, wide};
}

TEST_CASE("An ECG is the same in every layout, encoding and separator", "[io]") {
  const Scratch scratch;
  const std::vector<std::string> names{"I", "V1"};
  const std::vector<Form> forms{
      {"I,V1\n0.5,-1\n1.5,-2\n2.5,-3\n3.5,-4\n", {.rate = 500}},
      {"sample,I (uV),V1 (uV)\n1,500,-1000\n2,1500,-2000\n3,2500,-3000\n4,3500,-4000\n",
       {.rate = 500}},
      {",I,V1\n,uV,mV\n0,500,-1\n1,1500,-2\n2,2500,-3\n3,3500,-4\n", {.rate = 500}},
      {"0.5,-1\n1.5,-2\n2.5,-3\n3.5,-4\n", {.rate = 500, .names = names}},
      {"0,1\n0.5,-1\n1.5,-2\n2.5,-3\n3.5,-4\n", {.rate = 500, .names = names}},
      {"0,0.5,-1\n0.002,1.5,-2\n0.004,2.5,-3\n0.006,3.5,-4\n",
       {.time_unit = TimeUnit::second, .names = names}},
      {"time,I,V1\n0,500,-1000\n0.002,1500,-2000\n0.004,2500,-3000\n0.006,3500,-4000\n",
       {VoltageUnit::microvolt, TimeUnit::second}},
      {"time_ms,a,b\n0,0.5,-1\n0.002,1.5,-2\n0.004,2.5,-3\n0.006,3.5,-4\n",
       {.time_unit = TimeUnit::second, .names = names}},
      {"# ECG export of one patient\n0.5,-1\n1.5,-2\n2.5,-3\n3.5,-4\n",
       {.rate = 500, .names = names}},
      {",0,1\n0,0.5,-1\n1,1.5,-2\n2,2.5,-3\n3,3.5,-4\n", {.rate = 500, .names = names}},
      {"Unnamed: 0,ms,I,V1\n0,0,0.5,-1\n1,2,1.5,-2\n2,4,2.5,-3\n3,6,3.5,-4\n", {}},
      {"Time,I,V1\n0:00,0.5,-1\n0:00,1.5,-2\n0:00,2.5,-3\n0:00,3.5,-4\n", {.rate = 500}},
      {"Lead I,0.5,1.5,2.5,3.5\nLead V1,-1,-2,-3,-4\n", {.rate = 500, .names = names}},
      {"I,,V1,Remarks\n-,,-,-\n0.5,,-1,\n1.5,,-2,noisy\n2.5,,-3,\n3.5,,-4,\n", {.rate = 500}},
      {"I,0.5,1.5,2.5,3.5\nV1,-1,-2,-3,-4\n", {.rate = 500}},
      {"TIME_MS,0,2,4,6\nI,0.5,1.5,2.5,3.5\nV1,-1,-2,-3,-4\n", {}},
      {"Lead,0,1,2,3\nI,0.5,1.5,2.5,3.5\nV1,-1,-2,-3,-4\n", {.rate = 500}},
      {"lead,s1,s2,s3,s4\nI,0.5,1.5,2.5,3.5\nV1,-1,-2,-3,-4\n", {.rate = 500}},
      {"0.0005,0.0015,0.0025,0.0035\n-0.001,-0.002,-0.003,-0.004\n",
       {.unit = VoltageUnit::volt, .rate = 500, .names = names}}};
  for (const auto& [content, format] : forms) {
    for (const std::string& bytes : spellings(content)) {
      CAPTURE(content, bytes.size());
      const Signals read = read_signals(scratch.write("ecg.csv", bytes), format);
      CHECK(read.names == names);
      REQUIRE(read.values.rows() == 4);
      CHECK((Eigen::Vector4d(read.times.data()) - Eigen::Vector4d(0, 2, 4, 6)).norm() < 1e-9);
      CHECK((read.values - Eigen::MatrixXd{{0.5, -1}, {1.5, -2}, {2.5, -3}, {3.5, -4}}).norm() <
            1e-9);
    }
  }
}

TEST_CASE("What a table leaves open is asked for, not guessed", "[io]") {
  const Scratch scratch;
  const auto read = [&](const std::string& content, const SignalFormat& format) {
    return read_signals(scratch.write("ecg.csv", content), format);
  };
  const SignalFormat two{.rate = 500, .names = {"I", "II"}};
  CHECK_THROWS_WITH(read("I,II\n1,2\n3,4\n", {}), says("give the rate"));
  CHECK_THROWS_WITH(read("1,2\n3,4\n5,6\n", {.rate = 500}), says("give the names"));
  CHECK_THROWS_WITH(read("1,2\n3,4\n", two), says("could run either way"));
  CHECK_THROWS_WITH(read("5,2,3,4\n3,4,5,6\n1,1,1,1\n2,2,2,2\n", two), says("neither fits"));
  CHECK_THROWS_WITH(read("I,1,2,3\nII,4,5\n", {.rate = 500}),
                    says("ecg.csv:2") && says("same length"));
  CHECK_THROWS_WITH(read("I,1,2,3\nI,4,5,6\n", {.rate = 500}), says("two signals are named"));
  CHECK_THROWS_WITH(read("In microvolts\nI,1,2,3\nII,4,5,6\n", {.rate = 500}), says("microvolts"));
  CHECK_THROWS_WITH(read("I,II\n1,2\n3,4\n", {.rate = 0}), says("the rate is 0"));
  // A unit among the remarks is never passed over, but V also labels a ventricular beat.
  CHECK_THROWS_WITH(read("I,II,scale\n1,2,uV\n3,4,uV\n", {.rate = 500}), says("move the unit"));
  CHECK_THROWS_WITH(read("time_ms,I,scale\n0,2,uV\n1,4,uV\n", {}), says("move the unit"));
  CHECK_THROWS_WITH(read("I,II,unit\n1,2,V\n3,4,V\n", {.rate = 500}), says("move the unit"));
  CHECK(read("I,II,label\n1,2,N\n3,4,V\n", {.rate = 500}).names == two.names);
  for (const std::string gap : {"", "NaN", "NA"}) {
    const std::string table = "time_ms,I,II\n0,1,2\n1," + gap + ",4\n";
    CHECK_THROWS_WITH(read(table, {}), says("ecg.csv:3"));
    CHECK(read(table, {.gaps = true}).values.array().isNaN().count() == 1);
  }
}

TEST_CASE("An empty cell is a gap wherever it lies, in every layout", "[io]") {
  const Scratch scratch;
  const auto read = [&](const std::string& content, SignalFormat format) {
    format.gaps = true;
    return read_signals(scratch.write("ecg.csv", content), format);
  };
  const Eigen::Matrix<double, 4, 3> whole{{5, 2, 7}, {3, 9, 4}, {8, 1, 6}, {2, 7, 3}};
  const std::vector<std::string> names{"I", "II", "V1"};
  const SignalFormat rated{.rate = 500};
  // Each lead has a gap at each sample in turn, and then at all of them.
  for (int lead = 0; lead < 3; ++lead) {
    for (int sample = 0; sample <= 4; ++sample) {
      Eigen::MatrixXd wanted = whole;
      wanted.col(lead).segment(sample % 4, sample == 4 ? 4 : 1).setConstant(-1);
      const auto cell = [&](int row, int column) {
        return wanted(row, column) < 0 ? "" : std::to_string(wanted(row, column));
      };
      std::string timed = "time_ms,I,II,V1,note\n", untimed = "I,II,V1\n", across;
      for (int row = 0; row < 4; ++row) {
        const std::string cells = cell(row, 0) + "," + cell(row, 1) + "," + cell(row, 2);
        timed += std::to_string(2 * row) + "," + cells + (row == 2 ? ",cough\n" : ",\n");
        untimed += cells + "\n";
      }
      for (int column = 0; column < 3; ++column) {
        across += names[column];
        for (int row = 0; row < 4; ++row) across += "," + cell(row, column);
        across += "\n";
      }
      std::vector<Signals> found{read(timed, {}), read(untimed, rated)};
      if (lead > 0 || sample < 4) found.push_back(read(across, rated));  // or else it is a title
      for (const Signals& signals : found) {
        CAPTURE(lead, sample);
        REQUIRE(signals.names == names);
        CHECK(signals.times == std::vector<double>{0, 2, 4, 6});
        CHECK((signals.values.array().isNaN().select(-1, signals.values.array()) == wanted.array())
                  .all());
      }
    }
  }
  // Without times, skipping an empty row would move all later samples.
  CHECK_THROWS_WITH(read("I,II\n5,2\n,\n3,4\n", rated), says("ecg.csv:3") && says("Write NaN"));
  CHECK(read("I,II\n,\n5,2\n\n3,4\n,\n", rated).times.size() == 2);
  CHECK(read("sample,I,II\n0,5,2\n,,\n1,3,4\n", rated).times.size() == 2);
}

TEST_CASE("Points without names take them from a list, or are numbered", "[io]") {
  const Scratch scratch;
  const PointFormat named{.names = {"RA", "V1"}};
  for (const std::string content :
       {"1.5,2,3\n4,5,6\n", "X,Y,Z\n1.5,2,3\n4,5,6\n", "a,1.5,2,3\nb,4,5,6\n",
        "x_cm,y_cm,z_cm\n0.15,0.2,0.3\n0.4,0.5,0.6\n"}) {
    for (const std::string& bytes : spellings(content)) {
      CAPTURE(content, bytes.size());
      const auto points = read_electrodes(scratch.write("e.csv", bytes), named);
      REQUIRE(detail::names_of(points) == named.names);
      CHECK((points[0].position - Point(1.5, 2, 3)).norm() < 1e-12);
    }
  }
  const auto carp = scratch.write("e.pts", "2\n1500 2000 3000\n4000 5000 6000\n");
  CHECK(read_electrodes(carp, named).at(1).position == Point(4, 5, 6));
  CHECK(read_electrodes(carp, {.unit = LengthUnit::millimetre, .numbered = true}).at(1).name ==
        "E2");
  CHECK_THROWS_WITH(read_electrodes(carp, {.names = {"RA"}}), says("2 points and 1 names"));
  CHECK_THROWS_WITH(read_electrodes(carp, {.names = {"RA", "ra"}}), says("a name of its own"));
  CHECK_THROWS_WITH(read_electrodes(scratch.write("e.csv", "1,2,3,1\n4,5,6,1\n"), named),
                    says("four numbers"));
  CHECK(read_electrodes(scratch.write("table.pts", "V1 1 2 3\n")).at(0).position == Point(1, 2, 3));
}

}  // namespace table_forms_test
