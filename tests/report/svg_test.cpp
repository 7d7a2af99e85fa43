#include "precordia/report/svg.hpp"

#include <sstream>

#include "ecg/synthetic_beat.hpp"
#include "support/catch.hpp"
#include "support/files.hpp"

namespace svg_test {
using namespace precordia;

/// The bounds, in mm of paper, of each path of a class.
std::vector<Eigen::AlignedBox2d> bounds(const std::string& svg, const std::string& role) {
  const std::string opening = "class=\"" + role + "\" d=\"";
  std::vector<Eigen::AlignedBox2d> boxes;
  for (auto at = svg.find(opening); at != std::string::npos; at = svg.find(opening, at)) {
    at += opening.size();
    std::istringstream path(svg.substr(at, svg.find('"', at) - at));
    boxes.emplace_back();
    char command = 0;
    for (Eigen::Vector2d point; path >> command >> point.x() >> point.y();) {
      boxes.back().extend(point);
    }
  }
  return boxes;
}

TEST_CASE("traces are to scale, apart and on the sheet, at any length and size", "[io]") {
  const auto [scale, gain] = GENERATE(std::pair(1.0, 10.0), std::pair(4.0, 5.0),
                                      std::pair(8.0, 2.5), std::pair(20.0, 1.0));
  const double duration = GENERATE(150.0, 600.0, 4000.0, 10000.0);
  CAPTURE(scale, duration);
  Signals leads = synthetic::record(synthetic::normal_beat(), duration, 2);
  leads.values *= scale;
  leads.values.row(1).setConstant(-scale);
  const std::string svg = detail::ecg_svg(leads);
  CHECK_THAT(svg, says(detail::text("25 mm/s, ", gain, " mm/mV")));
  CHECK_THAT(svg, says(detail::text("h2v", -gain, "h5v", gain)));
  CHECK((svg.find("Reduced gain") != std::string::npos) == (gain < 10));

  Eigen::AlignedBox2d sheet(Eigen::Vector2d::Zero());
  std::istringstream(svg.substr(svg.find("viewBox=\"0 0") + 12)) >> sheet.max().x() >>
      sheet.max().y();
  const auto traces = bounds(svg, "trace");
  REQUIRE(traces.size() == 12);
  for (int lead = 0; lead < 12; ++lead) {
    const double range = leads.values.col(lead).maxCoeff() - leads.values.col(lead).minCoeff();
    CHECK(traces[lead].sizes().x() == Approx(duration / 40));
    CHECK(traces[lead].sizes().y() == Approx(gain * range).margin(0.011));
    CHECK(sheet.contains(traces[lead]));
    for (int other = 0; other < lead; ++other) CHECK_FALSE(traces[lead].intersects(traces[other]));
  }
}

TEST_CASE("positive is up, and an overlay is matched by name and cut to the same times", "[io]") {
  const Signals leads{{100, 300}, {"V1"}, Eigen::Vector2d(0, 1)};
  Signals overlay{{0, 200}, {"X", "v1"}, Eigen::MatrixXd(2, 2)};
  overlay.values << 9, 0, 9, -2;
  const std::string svg = detail::ecg_svg(leads, &overlay);
  const auto trace = bounds(svg, "trace").at(0), under = bounds(svg, "overlay").at(0);
  CHECK(under.min().x() == trace.min().x());
  CHECK(under.sizes().x() == Approx(2.5));
  CHECK(under.min().y() - trace.max().y() == Approx(10));
  CHECK(under.max().y() - trace.max().y() == Approx(20));
}

TEST_CASE("the file holds names as text, and an empty ECG is refused", "[io]") {
  const Scratch scratch;
  write_svg(scratch / "ecg.svg", {{0}, {"a<b> & \"c\""}, Eigen::MatrixXd::Zero(1, 1)});
  CHECK_THAT(contents(scratch / "ecg.svg"), says(">a&lt;b&gt; &amp; &quot;c&quot;<"));
  CHECK_THROWS_AS(write_svg(scratch / "empty.svg", {}), InputError);
  CHECK_FALSE(std::filesystem::exists(scratch / "empty.svg"));
}

}  // namespace svg_test
