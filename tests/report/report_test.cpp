#include "precordia/report/report.hpp"

#include <unistd.h>

#include <cmath>
#include <cstdlib>
#include <sstream>

#include "ecg/synthetic_beat.hpp"
#include "support/catch.hpp"
#include "support/files.hpp"

namespace report_test {
using namespace precordia;

/// A sphere with n by n nodes and no values.
SurfaceMap sphere(double radius, Index n) {
  SurfaceMap map;
  for (Index i = 0; i < n * n; ++i) {
    const Index ring = i / n;
    const double polar = synthetic::pi * ring / (n - 1), around = 2 * synthetic::pi * (i % n) / n;
    map.nodes.emplace_back(radius * std::sin(polar) * std::cos(around),
                           radius * std::sin(polar) * std::sin(around), radius * std::cos(polar));
    const Index next = ring * n + (i + 1) % n;
    if (ring + 1 == n) continue;
    map.triangles.push_back({i, next, i + n});
    map.triangles.push_back({next, i + n, next + n});
  }
  return map;
}

/// The subject faces +x, with the left at +y and the head at +z. The chest goes from negative to
/// positive. The heart activates from front to back, but for its top.
Report example(Index heart_nodes_around = 30) {
  Report report{.title = "A beat", .leads = synthetic::record(synthetic::normal_beat(), 500)};
  report.skin = sphere(200, 20);
  report.skin.times = {0, 100, 200, 300, 400};
  report.skin.values.resize(400, 5);
  for (Index node = 0; node < 400; ++node) {
    report.skin.values.row(node).setLinSpaced(-2, 2) *= report.skin.nodes[node].x() / 200;
  }
  report.activation = sphere(50, heart_nodes_around);
  report.activation.values.resize(detail::count(report.activation.nodes), 1);
  for (Index node = 0; const Point& at : report.activation.nodes) {
    report.activation.values(node++) = at.z() > 30 ? -1 : 60.25 - at.x();
  }
  report.electrodes = {
      {"RA", {0, -160, 120}}, {"LA", {0, 160, 120}}, {"LL", {0, 0, -200}}, {"V1", {192, -56, 0}}};
  return report;
}

bool has(const std::string& page, const std::string& part) {
  return page.find(part) != std::string::npos;
}

TEST_CASE("a report stands alone, and flags only what is outside the normal range", "[io]") {
  Report report = example();
  std::string page = detail::report_html(report);
  CHECK(has(page, "not for diagnosis"));
  for (const auto* link : {"src=", "href=", "url(", "@import"}) CHECK_FALSE(has(page, link));
  CHECK_FALSE(has(page, "class=\"outside\""));

  report.measured = report.leads;
  report.leads.values *= 3;
  page = detail::report_html(report);
  CHECK(has(page, "4.40 <small>high</small></td><td>1.47</td><td>0.7 to 3</td>"));
  CHECK(has(page, "<th>Mean</th><td>1.000</td><td>2.000</td>"));
}

TEST_CASE("a report leaves out what is empty, and says what it cannot compare", "[io]") {
  const std::string bare = detail::report_html({});
  for (const auto* part : {"<svg", "<canvas", "<table"}) CHECK_FALSE(has(bare, part));
  Report report = example();
  report.measured = Signals{{0, 1}, {"X"}, Eigen::Vector2d(0, 1)};
  CHECK(has(detail::report_html(report), "not compared: the ECGs have no lead in common"));
}

TEST_CASE("names in a report stay text", "[io]") {
  const std::string name = "</script><b>\"\\";
  Report report = example();
  report.title = report.leads.names[0] = report.electrodes[3].name = name;
  report.measured = report.leads;
  report.facts = {{name, name}};
  report.warnings = {name};
  CHECK_FALSE(has(detail::report_html(report), "<b>"));
}

TEST_CASE("unsound maps are refused", "[io]") {
  Report report = example();
  SECTION("node") { report.skin.triangles[3][1] = 400; }
  SECTION("times") { report.skin.times.pop_back(); }
  SECTION("value") { report.activation.values(7) = std::nanf(""); }
  SECTION("frames") { report.activation = report.skin; }
  SECTION("electrode") { report.electrodes[0].position.x() = std::nan(""); }
  CHECK_THROWS_AS(detail::report_html(report), InputError);
}

TEST_CASE("packing gives the base64 of RFC 4648", "[io]") {
  CHECK(detail::packed_json({0x6f66}, 2) == "\"Zm8=\"");
  CHECK(detail::packed_json({0x626f6f66}, 4) == "\"Zm9vYg==\"");
  CHECK(detail::packed_json({0x6f66, 0x626f, 0x7261}, 2) == "\"Zm9vYmFy\"");
}

TEST_CASE("the first view faces the chest, whatever the axes", "[io]") {
  const double angle = GENERATE(0.0, 1.0, 2.5), mirror = GENERATE(1.0, -1.0);
  const Eigen::Matrix3d axes = mirror * Eigen::AngleAxisd(angle, Point(1, 2, 2) / 3).matrix();
  auto electrodes = example().electrodes;
  for (auto& electrode : electrodes) electrode.position = axes * electrode.position;
  const Eigen::Matrix3d view = detail::anterior_view(electrodes).value();
  CHECK((view * axes * Point::UnitX()).isApprox(Point::UnitZ()));
  CHECK((view * axes * Point::UnitZ()).isApprox(Point::UnitY()));
  CHECK((view * axes * Point::UnitY()).isApprox(mirror * Point::UnitX()));
  electrodes[2].position = electrodes[0].position;
  CHECK_FALSE(detail::anterior_view(electrodes));
}

std::string find_chromium() {
  const char* path = std::getenv("PATH");
  std::istringstream folders(path == nullptr ? "" : path);
  for (std::string folder; std::getline(folders, folder, ':');) {
    for (const auto* name : {"/chromium", "/chromium-browser"}) {
      if (access((folder + name).c_str(), X_OK) == 0) return folder + name;
    }
  }
  return "";
}

/// Loads a report, runs a script after the page's own, and returns what that script noted.
std::string browse(const std::string& chromium, const Report& report, const std::string& steps) {
  const Scratch scratch;
  write_report(scratch / "report.html", report);
  const auto page = scratch.write("steps.html", contents(scratch / "report.html") + R"(<script>{
    const one = selector => document.querySelector(selector);
    const note = (...words) => one('h1').append(words.join(' ') + ';');
    const hue = (id, height = 0.5) => {
      const canvas = one(id + ' canvas'), size = canvas.width;
      const [r, g, b, a] = canvas.getContext('2d').getImageData(size / 2, size * height, 1, 1).data;
      return !a ? 'blank' : r > b + 40 ? 'red' : b > r + 40 ? 'blue' : 'grey';
    };
    one('h1').textContent = '';)" + steps + "}</script>");
  const std::string command = detail::text(
      "timeout 120 '", chromium, "' --headless --disable-gpu --disable-quic --no-first-run",
      " --disable-background-networking --disable-component-update --disable-sync",
      geteuid() == 0 ? " --no-sandbox" : "", " --user-data-dir=", scratch / "profile",
      " --window-size=1300,900 --dump-dom ", page, " >", scratch / "dom", " 2>", scratch / "log");
  // NOLINTNEXTLINE(bugprone-command-processor): the shell redirects the browser's output
  const int status = std::system(command.c_str());
  INFO(contents(scratch / "log"));
  REQUIRE(status == 0);
  const std::string dom = contents(scratch / "dom");
  REQUIRE(has(dom, "<h1>"));
  const auto start = dom.find("<h1>") + 4;
  return dom.substr(start, dom.find("</h1>") - start);
}

TEST_CASE("in a browser, the maps are drawn and follow the slider with the cursor", "[browser]") {
  const std::string chromium = find_chromium();
  if (chromium.empty()) {
    WARN("chromium is not on PATH, so the report was not tested in a browser");
    return;
  }
  // The heart has more nodes than 16 bits can number.
  const std::string notes = browse(chromium, example(260), R"(
    const state = () => {
      const mm = one('.cursor').getBBox().x - one('.span').getBBox().x;
      return [one('#clock').textContent, mm.toFixed(2), hue('#skin')].join(' ');
    };
    note('start', state());
    note('heart', hue('#activation'), hue('#activation', 0.1), hue('#activation', 0));
    note('scales', ...Array.from(document.querySelectorAll('.ticks span'), s => s.textContent));
    one('#slider').value = 4;
    one('#slider').dispatchEvent(new Event('input'));
    note('slid', state());
    one('#skin [value="180 0"]').click();
    note('back', hue('#skin'));
    const torso = one('#skin canvas');
    for (const [type, clientX] of [['pointerdown', 0], ['pointermove', 0.75 * torso.clientWidth]]) {
      torso.dispatchEvent(new PointerEvent(type, {clientX, pointerId: 1}));
    }
    note('dragged', hue('#skin'));
    const box = document.querySelectorAll('.span')[7].getBoundingClientRect();
    one('.ecg').dispatchEvent(
        new MouseEvent('click', {clientX: box.x + 0.4 * box.width, clientY: box.y + 5}));
    note('clicked', one('#slider').value, state());
    one('#play').click();
    note('button', one('#play').textContent);
    one('#play').click();)");
  CHECK_THAT(notes, says("start 0 ms 0.00 blue;"));
  CHECK_THAT(notes, says("heart red grey blank;"));
  CHECK_THAT(notes, says("scales -1.99 mV 0 mV 1.99 mV 10 ms 60.5 ms 111 ms;"));
  CHECK_THAT(notes, says("slid 400 ms 10.00 red;"));
  CHECK_THAT(notes, says("back blue;"));
  CHECK_THAT(notes, says("dragged red;"));
  CHECK_THAT(notes, says("clicked 2 200 ms 5.00 grey;"));
  CHECK_THAT(notes, says("button Pause;"));

  const Report heart_alone{.activation = example().activation};
  CHECK(browse(chromium, heart_alone,
               "note(hue('#activation', 0.1), one('#player').offsetHeight)") == "grey 0;");
}

}  // namespace report_test
