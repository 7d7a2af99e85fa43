#include <random>

#include "ecg/synthetic_beat.hpp"
#include "precordia/ecg/detail/electrode_review.hpp"
#include "precordia/ecg/detail/signal_review.hpp"
#include "precordia/io/table/csv.hpp"
#include "support/catch.hpp"
#include "support/files.hpp"

namespace ecg_review_test {
using namespace precordia;

/// x is anterior, y left and z up.
struct Body {
  std::vector<NamedPoint> electrodes{
      {"RA", {0, -180, 130}}, {"LA", {0, 180, 130}},  {"LL", {50, 100, -300}},
      {"V1", {110, -25, 0}},  {"V2", {110, 25, 0}},   {"V3", {108, 60, -20}},
      {"V4", {98, 100, -42}}, {"V5", {60, 148, -45}}, {"V6", {0, 165, -45}}};
  detail::BodyLayout layout{{0, 0, -80}, {40, 30, -30}};

  Body& move_electrodes(const Point& factors) {
    for (NamedPoint& electrode : electrodes) electrode.position.array() *= factors.array();
    return *this;
  }
  Body& mirror_heart() {
    layout.heart.y() *= -1;
    return *this;
  }
  Body& declare_mirrored() {
    layout.mirrored = true;
    return *this;
  }
  Body& exchange(int a, int b) {
    std::swap(electrodes[a].name, electrodes[b].name);
    return *this;
  }

  /// After a random turn of the whole body, with each electrode off by up to 5 mm an axis.
  [[nodiscard]] std::string doubts(unsigned seed) const {
    std::mt19937 random(seed);
    const auto draw = [&random] {
      Point p;
      for (double& x : p) x = std::uniform_real_distribution(-1.0, 1.0)(random);
      return p;
    };
    const Point axis = draw().normalized();
    const auto turn = [&](const Point& p) -> Point {
      return detail::turned(p, axis, 47.0 * seed) + Point(500, 0, 90);
    };
    std::vector<NamedPoint> moved = electrodes;
    for (NamedPoint& electrode : moved) electrode.position = turn(electrode.position + 5 * draw());
    return detail::listed(
        detail::ElectrodeReview(moved, {turn(layout.trunk), turn(layout.heart), layout.mirrored})
            .doubts());
  }
};

void check_exchanges(const Body& body, unsigned seed) {
  CHECK(body.doubts(seed) == "none");
  for (int a = 0; a < 9; ++a) {
    for (int b = a + 1; b < (a < 3 ? 3 : 9); ++b) {
      CAPTURE(seed, a, b);
      const std::string& name = body.electrodes[a].name;
      CHECK_THAT(Body(body).exchange(a, b).doubts(seed),
                 says(a >= 3   ? "lie in the order"
                      : b == 1 ? "RA lies on the left"
                               : name + " lies where the left leg's"));
    }
  }
}

TEST_CASE("every exchange of two limb or two chest electrodes is named, in any axes", "[ecg]") {
  for (unsigned seed = 0; seed < 10; ++seed) check_exchanges({}, seed);
  Body on_wrists;
  on_wrists.electrodes[0].position = {0, -260, -400};
  on_wrists.electrodes[1].position = {0, 260, -400};
  on_wrists.electrodes[2].position = {0, 100, -1200};
  check_exchanges(on_wrists, 3);
}

TEST_CASE("mirrored electrodes, mirrored hearts and dextrocardia are told apart", "[ecg]") {
  const Point mirror(1, -1, 1);
  for (unsigned seed = 0; seed < 10; ++seed) {
    CHECK_THAT(Body().move_electrodes(mirror).doubts(seed), says("mirrored against the meshes"));
    CHECK_THAT(Body().move_electrodes(mirror).mirror_heart().doubts(seed),
               says("left-handed") && says("heart.mirrored = true"));
    CHECK(Body().move_electrodes(mirror).mirror_heart().declare_mirrored().doubts(seed) == "none");
    CHECK_THAT(Body().mirror_heart().doubts(seed), says("dextrocardia"));
    CHECK(Body().mirror_heart().declare_mirrored().doubts(seed) == "none");
    CHECK_THAT(Body().declare_mirrored().doubts(seed), says("heart.mirrored is set"));
    CHECK_THAT(Body().move_electrodes({-1, 1, 1}).doubts(seed), says("front to back"));
    CHECK_THAT(Body().move_electrodes({-1, -1, 1}).doubts(seed), says("half a turn"));
    CHECK_THAT(Body().move_electrodes(mirror).exchange(0, 1).doubts(seed),
               says("run to the right side"));
  }
}

#ifdef PRECORDIA_REFERENCE_DIR
TEST_CASE("the electrodes of three people pass, and their exchanges do not", "[ecg]") {
  for (const std::string person : {"subject", "wpw", "young_male"}) {
    CAPTURE(person);
    Body body;
    const auto given = read_electrodes(reference("data/" + person + "/electrodes.csv"));
    for (NamedPoint& electrode : body.electrodes)
      electrode = given.at(*detail::find_name(detail::names_of(given), electrode.name));
    check_exchanges(body, 1);
    CHECK(detail::review_of_ecg(read_signals(reference("data/" + person + "/measured_ecg.csv")), "",
                                "", "")
              .empty());
  }
}
#endif

TEST_CASE("an ECG in other units, or whose limb leads disagree, is warned of", "[ecg]") {
  const auto review = [](const auto& change) {
    Signals ecg = synthetic::record(synthetic::normal_beat(), 500, 2);
    change(ecg);
    return detail::listed(detail::review_of_ecg(ecg, "ecg.csv", "unit", "time_unit"));
  };
  for (const double gain : {0.2, 1.0, 4.0})
    CHECK(review([gain](Signals& s) { s.values = gain * s.values.array() + 100; }) == "none");
  CHECK_THAT(review([](Signals& s) { s.values *= 1e3; }), says("set unit to \"uV\""));
  CHECK_THAT(review([](Signals& s) { s.values /= 1e3; }), says("set unit to \"V\""));
  CHECK_THAT(review([](Signals& s) {
               for (double& time : s.times) time /= 1e3;
             }),
             says("set time_unit to \"s\""));
  CHECK_THAT(review([](Signals& s) { std::swap(s.names[1], s.names[2]); }),
             says("Einthoven") && says("III is"));
  CHECK_THAT(review([](Signals& s) { s.values.col(3) *= -1; }), says("aVR is"));
}

TEST_CASE("leads match under their other names, and the rest are listed", "[ecg]") {
  const Signals ours = synthetic::record(synthetic::normal_beat(), 300);
  Signals theirs = ours;
  theirs.names = {"Lead I", "lead_II", "ECG III", "LeadaVR", "avl", "foot",
                  "C1",     "c2",      "Lead V3", "C4",      "C5",  "C6"};
  const Comparison comparison = compare(theirs, ours);
  CHECK(comparison.mean_rmse.value() == 0);
  CHECK(comparison.only_in_reference == std::vector<std::string>{"foot"});
  CHECK(comparison.only_in_other == std::vector<std::string>{"aVF"});
  CHECK(
      detail::missing_lead_electrodes({"R", "L", "F", "C1", "C2", "C3", "C4", "C5", "C6"}).empty());
  CHECK(detail::find_name({"C1", "V1"}, "V1") == 1);
  CHECK_FALSE(detail::find_name({"A1", "B1", "C1"}, "V1"));
}

TEST_CASE("a QRS that does not end with the activation is doubted", "[ecg]") {
  const Measurements beat{.qrs_onset = 0, .qrs_offset = 90, .qrs_duration = 90};
  for (const double last : {86.0, 105.0}) CHECK_FALSE(detail::doubt_about_qrs(beat, last, 1));
  CHECK_THAT(detail::doubt_about_qrs(beat, 75, 1).value(), says("ST segment is taken for QRS"));
  CHECK_THAT(detail::doubt_about_qrs(beat, 130, 1).value(), says("too little signal"));
}

}  // namespace ecg_review_test
