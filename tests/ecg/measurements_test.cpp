#include "precordia/ecg/measurements.hpp"

#include <cmath>
#include <random>

#include "ecg/synthetic_beat.hpp"
#include "precordia/io/table/csv.hpp"
#include "support/catch.hpp"
#include "support/files.hpp"

namespace measurements_test {
using namespace precordia;
using synthetic::blocked_beat;
using synthetic::normal_beat;
using synthetic::record;

Approx near(double value, double margin) { return Approx(value).margin(margin); }

TEST_CASE("a normal beat gives its known intervals and amplitudes", "[ecg]") {
  const double step = GENERATE(0.5, 1.0, 2.0, 3.0, 4.0);
  CAPTURE(step);
  const Measurements beat = measure(record(normal_beat(), 500, step));
  CHECK(beat.qrs_onset.value() == near(20, 2));
  CHECK(beat.qrs_offset.value() == near(110, 2));
  CHECK(beat.qrs_duration.value() == near(90, 3));
  CHECK(beat.qt.value() == near(normal_beat().back().tangent_end() - 20, 3));
  CHECK(beat.largest_deflection.value() == near(0.6 + std::sqrt(0.75), 0.02));  // R in II
  // A raised cosine's area is its height times its rise time.
  const double leftward = -0.15 * 12 + 1.2 * 24 - 0.3 * 17, downward = 1.0 * 24 - 0.1 * 17;
  CHECK(beat.frontal_axis.value() == near(std::atan2(downward, leftward) / detail::degree, 0.5));
  const auto& lead = beat.leads.at(0);
  CHECK(lead.q == near(-0.15, 0.01));
  CHECK(lead.r == near(1.2, 0.01));
  CHECK(lead.s == near(-0.3, 0.01));
  CHECK(lead.qrs_area == near(leftward, 0.3));
  CHECK(lead.st.value() == near(0, 0.005));
  CHECK(lead.t.value() == near(0.3, 0.005));
  CHECK(beat.leads.at(3).t.value() < 0);
}

TEST_CASE("the frontal axis follows the dipole all the way round", "[ecg]") {
  for (int axis = -165; axis < 180; axis += 30) {
    const auto beat = measure(record({{synthetic::frontal(axis), 10, 40, 40}}, 300));
    CHECK(beat.frontal_axis.value() == near(axis, 1e-6));
  }
  const Point left = Point::UnitX();
  CHECK_FALSE(measure(record({{left, 10, 20, 20}, {-left, 40, 20, 20}}, 300)).frontal_axis);
}

TEST_CASE("gain, offsets and the clock's origin change nothing else", "[ecg]") {
  std::mt19937 random(3);
  std::uniform_real_distribution uniform(-1.0, 1.0);
  const Measurements plain = measure(record(normal_beat(), 500));
  for (int trial = 0; trial < 10; ++trial) {
    const double gain = std::pow(1000, uniform(random));
    Signals leads = record(normal_beat(), 500);
    leads.values *= gain;
    for (auto lead : leads.values.colwise()) lead.array() += 5 * uniform(random);
    for (double& time : leads.times) time += 1000;
    const Measurements beat = measure(leads);
    CHECK(beat.qrs_duration.value() == Approx(*plain.qrs_duration));
    CHECK(beat.qt.value() == Approx(*plain.qt));
    CHECK(beat.frontal_axis.value() == Approx(*plain.frontal_axis));
    CHECK(beat.largest_deflection.value() == Approx(gain * *plain.largest_deflection));
  }
}

TEST_CASE("a wide QRS ends at its J point, not at its notch or in the T wave", "[ecg]") {
  const double step = GENERATE(0.5, 1.0, 4.0), duration = GENERATE(120.0, 150.0, 180.0);
  CAPTURE(step, duration);
  const Measurements beat = measure(record(blocked_beat(duration), 600, step));
  CHECK(beat.qrs_duration.value() == near(duration, 5));
  CHECK(beat.qt.value() == near(blocked_beat(duration).back().tangent_end() - 20, 3));
  CHECK(beat.leads.at(11).t.value() == near(-0.6, 0.01));
  CHECK(beat.leads.at(7).q == near(-1.6, 0.01));  // a QS complex
  CHECK(beat.leads.at(7).s == 0);
}

TEST_CASE("a slow terminal wave belongs to the QRS", "[ecg]") {
  auto waves = normal_beat();
  waves[2] = {{-0.3, 0, 0.5}, 76, 45, 45};
  CHECK(measure(record(waves, 500)).qrs_duration.value() == near(146, 8));
}

TEST_CASE("ST elevation moves neither the J point nor the end of the T wave", "[ecg]") {
  const double elevation = GENERATE(0.2, 0.6, 1.2);
  CAPTURE(elevation);
  auto waves = normal_beat();
  const double qt = waves.back().tangent_end() - 20;
  waves.push_back({{0, 0, elevation}, 50, 50, 70, 130});  // injured tissue recovers early
  const Measurements beat = measure(record(waves, 500));
  CHECK(beat.qrs_duration.value() == near(90, 4));
  CHECK(beat.leads.at(7).st.value() == near(elevation, 0.01));
  CHECK(beat.qt.value() == near(qt, 3));
}

TEST_CASE("an ST segment that shifts as the QRS ends is not part of it", "[ecg]") {
  const double step = GENERATE(1.0, 2.0), shift = GENERATE(-1.0, 0.4, 2.0),
               start = GENERATE(100.0, 115.0);
  CAPTURE(step, shift, start);
  const Measurements plain = measure(record(normal_beat(), 500, step));
  auto waves = normal_beat();
  waves.push_back({{0, 0, shift}, start, 70, 90, 100});
  const Measurements beat = measure(record(waves, 500, step));
  CHECK(beat.qrs_duration.value() == near(90, 5));
  CHECK(beat.frontal_axis.value() == near(*plain.frontal_axis, 1));
  CHECK(beat.largest_deflection.value() == near(*plain.largest_deflection, 0.01));
}

TEST_CASE("a record cut off anywhere gives the right answer or none", "[ecg]") {
  auto biphasic = normal_beat();
  biphasic.back() = {{0.3, 0.2, 0.15}, 180, 70, 70};
  biphasic.push_back({{-0.3, -0.2, -0.15}, 260, 70, 70});
  for (const auto& waves : {normal_beat(), blocked_beat(180), biphasic}) {
    const Measurements whole = measure(record(waves, 600));
    for (int end = 0; end < 600; end += 3) {
      CAPTURE(*whole.qrs_duration, end);
      const Measurements part = measure(record(waves, end));
      if (part.qrs_duration) CHECK(*part.qrs_duration == near(*whole.qrs_duration, 2));
      if (part.qt) CHECK(*part.qt == near(*whole.qt, 2));
      if (end > *whole.qrs_offset + 90) CHECK(part.qrs_duration);
      if (end > *whole.qt + 50) CHECK(part.qt);
      CHECK(part.leads.empty() == !part.qrs_duration);
    }
  }
  const Measurements qrs_only = measure(record(normal_beat(), 120));
  CHECK(qrs_only.qrs_duration);
  CHECK_FALSE(qrs_only.leads.at(0).st);
  CHECK_FALSE(qrs_only.leads.at(0).t);
}

TEST_CASE("of several beats, the last complete one is measured", "[ecg]") {
  const double cycle = GENERATE(500.0, 800.0), tail = GENERATE(60.0, 250.0);
  CAPTURE(cycle, tail);
  synthetic::Beat waves;
  for (int beat = 0; beat < 4; ++beat) {
    for (auto wave : beat == 2 ? blocked_beat(150) : normal_beat()) {
      wave.start += beat * cycle;
      waves.push_back(wave);
    }
  }
  const Measurements beat = measure(record(waves, 3 * cycle + tail));
  CHECK(beat.qrs_onset.value() == near(2 * cycle + 20, 2));
  CHECK(beat.qrs_duration.value() == near(150, 5));
  CHECK(beat.qt.value() == near(blocked_beat(150).back().tangent_end() - 20, 3));
}

TEST_CASE("a few microvolts of noise move the intervals little", "[ecg]") {
  std::mt19937 random(4);
  std::normal_distribution noise(0.0, 0.002);
  for (int trial = 0; trial < 20; ++trial) {
    Signals leads = record(normal_beat(), 500);
    for (double& value : leads.values.reshaped()) value += noise(random);
    const Measurements beat = measure(leads);
    CHECK(beat.qrs_duration.value() == near(90, 5));
    CHECK(beat.qt.value() == near(normal_beat().back().tangent_end() - 20, 6));
  }
}

TEST_CASE("a flat record has no measurements, and a missing lead is refused", "[ecg]") {
  Signals leads = record({}, 300);
  leads.values.array() += 0.3;
  CHECK_FALSE(measure(leads).qrs_onset);
  CHECK_FALSE(measure({{}, leads.names, Eigen::MatrixXd(0, 12)}).qrs_onset);
  leads.names[4] = "X";
  CHECK_THROWS_WITH(measure(leads), says("lacks the leads aVL:"));
}

#ifdef PRECORDIA_REFERENCE_DIR
TEST_CASE("a healthy person's measured ECG reads as normal", "[ecg]") {
  const Measurements beat = measure(read_signals(reference("data/subject/measured_ecg.csv")));
  CHECK(beat.qrs_onset.value() == near(0, 3));
  CHECK(beat.qrs_duration.value() == near(95, 10));
  CHECK(beat.frontal_axis.value() == near(70, 15));
  CHECK(beat.qt.value() == near(370, 15));
  CHECK(beat.largest_deflection.value() == near(1.5, 0.02));
  CHECK(beat.leads.at(8).t.value() == near(0.54, 0.02));
}
#endif

}  // namespace measurements_test
