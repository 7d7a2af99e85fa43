#include "precordia/ecg/beats.hpp"

#include <limits>
#include <random>

#include "ecg/synthetic_beat.hpp"
#include "support/catch.hpp"

namespace beats_test {
using namespace precordia;

void add_at(synthetic::Beat& all, synthetic::Beat beat, double time) {
  for (synthetic::Wave& wave : beat) {
    wave.start += time;
    all.push_back(wave);
  }
}

/// Noise, mains hum and a wandering baseline, each with its own phase in every lead.
Signals disturbed(Signals record, double hertz) {
  std::mt19937 random(5);
  std::normal_distribution noise(0.0, 0.012);
  for (Index lead = 0; lead < record.values.cols(); ++lead) {
    for (Index row = 0; row < record.values.rows(); ++row) {
      const double turn = 2e-3 * synthetic::pi * record.times[row];
      record.values(row, lead) += noise(random) + 0.1 * std::sin(hertz * turn + lead) +
                                  0.25 * std::sin(0.2 * turn + 2 * lead) + lead;
    }
  }
  return record;
}

TEST_CASE("the median of a disturbed record is the beat, and an ectopic one is set apart",
          "[ecg]") {
  synthetic::Beat waves;
  for (const double time : {300, 1100, 2700, 3500}) {
    add_at(waves, synthetic::normal_beat(), time);
    waves.push_back({{0.1, 0.12, 0.02}, time - 140, 45, 45});
  }
  add_at(waves, synthetic::blocked_beat(150), 1680);
  const Rhythm rhythm = find_beats(disturbed(synthetic::record(waves, 4200, 2), 60));
  REQUIRE(rhythm.groups.size() == 2);
  CHECK(*rhythm.rr == Approx(800).margin(2));
  const BeatGroup& usual = rhythm.groups[0];
  REQUIRE(usual.onsets.size() == 4);
  CHECK(usual.onsets[2] == Approx(2720).margin(7));
  CHECK(*usual.measurements.qrs_duration == Approx(90).margin(12));
  CHECK(*usual.measurements.qt == Approx(400).margin(15));
  const Signals clean = detail::excerpt(synthetic::record(waves, 800), 310, 740);
  const Eigen::MatrixXd errors = detail::resampled(usual.median, clean.times).values - clean.values;
  CHECK(std::sqrt(errors.cwiseAbs2().mean()) < 0.025);  // mV; the disturbances have 0.19
  CHECK(rhythm.groups[1].onsets.at(0) == Approx(1700).margin(10));
  CHECK_FALSE(usual.paced);
  CHECK(rhythm.dead_leads.empty());
}

TEST_CASE("a pacing spike is taken out, and starts the QRS", "[ecg]") {
  synthetic::Beat waves;
  for (const double time : {200, 1000}) {
    add_at(waves, synthetic::blocked_beat(150), time);
    waves.push_back({{3, -2, 4}, time + 8, 2, 2});
  }
  const BeatGroup group = find_beats(synthetic::record(waves, 1700)).groups.at(0);
  CHECK(group.paced);
  CHECK(group.onsets == std::vector<double>{210, 1010});
  CHECK(detail::signals_at(group.median, 210).norm() < 0.05);
}

TEST_CASE("a computed beat is measured as a run measures it, at any rate and from eight leads",
          "[ecg]") {
  for (const double step : {0.25, 1.0, 2.0}) {
    const Signals beat = synthetic::record(synthetic::normal_beat(), 500, step);
    const Rhythm rhythm = find_beats(beat);
    const Measurements wanted = measure(beat), &found = rhythm.groups.at(0).measurements;
    CHECK_FALSE(rhythm.rr);
    CHECK(*found.qrs_duration == Approx(*wanted.qrs_duration).margin(1.5));
    CHECK(*found.qt == Approx(*wanted.qt).margin(1));
    const Signals eight{
        beat.times,
        {"I", "II", "V1", "V2", "V3", "V4", "V5", "V6"},
        beat.values(Eigen::seqN(0, beat.values.rows()), {0, 1, 6, 7, 8, 9, 10, 11})};
    const Measurements from_eight = find_beats(eight).groups.at(0).measurements;
    CHECK(*from_eight.frontal_axis == Approx(*wanted.frontal_axis).margin(1));
    CHECK(from_eight.leads.at(4).r == Approx(wanted.leads.at(4).r).margin(0.005));
  }
}

TEST_CASE("faulty leads are named, and a useless record is refused", "[ecg]") {
  Signals beat = synthetic::record(synthetic::normal_beat(), 500);
  beat.values.col(7).setConstant(2);
  beat.values.col(8) =
      disturbed(beat, 0).values.col(7) - detail::moving_mean(disturbed(beat, 0).values.col(7), 9);
  beat.values.col(11) = beat.values.col(11).cwiseMin(0.9);
  const Rhythm rhythm = find_beats(beat);
  CHECK(rhythm.dead_leads == std::vector<std::string>{"V2", "V3"});
  CHECK(rhythm.groups.at(0).clipped_leads == std::vector<std::string>{"V6"});
  CHECK_THROWS_WITH(find_beats(synthetic::record({}, 500), "a.csv"), says("a.csv: is flat"));
  CHECK_THROWS_WITH(find_beats(synthetic::record(synthetic::normal_beat(), 50)),
                    says("is too short, at 50 ms"));
  CHECK_THROWS_WITH(find_beats(synthetic::record(synthetic::normal_beat(), 500, 20)),
                    says("100 samples a second"));
}

synthetic::Beat repeated(const synthetic::Beat& beat, const std::vector<double>& times) {
  synthetic::Beat waves;
  for (const double time : times) add_at(waves, beat, time);
  return waves;
}

/// It is as blunt as some T waves. Its QRS lasts from 20 to 170 ms.
synthetic::Beat ectopic_beat() {
  return {{{1.2, -0.2, -1.6}, 20, 75, 75}, {{-0.6, 0.1, 0.8}, 140, 180, 110}};
}

TEST_CASE("an early beat is not taken for a T wave, and loses the one that it lies on", "[ecg]") {
  synthetic::Beat waves = repeated(synthetic::normal_beat(), {200, 900, 1600, 2900});
  add_at(waves, ectopic_beat(), 1920);
  const Rhythm rhythm = find_beats(synthetic::record(waves, 3500, 1000.0 / 360));
  REQUIRE(rhythm.groups.size() == 2);
  CHECK(*rhythm.rr == Approx(675).margin(2));
  const Signals alone = synthetic::record(repeated(ectopic_beat(), {1920}), 2400);
  const Signals wanted = detail::excerpt(alone, 1930, 2300);
  const Signals found = detail::resampled(rhythm.groups[1].median, wanted.times);
  CHECK((found.values - wanted.values).cwiseAbs().maxCoeff() < 0.04);  // mV; the T wave has 0.35
  CHECK(*rhythm.groups[1].measurements.qrs_duration == Approx(150).margin(12));
}

TEST_CASE("fast beats that alternate in height are all found", "[ecg]") {
  synthetic::Beat tall = synthetic::normal_beat();
  tall.back() = {{0.3, 0.2, 0.15}, 130, 90, 60};
  synthetic::Beat small = tall, waves = repeated(tall, {100, 780, 1460});
  for (synthetic::Wave& wave : small) wave.dipole *= 0.75;
  for (const double time : {440, 1120}) add_at(waves, small, time);
  CHECK(*find_beats(synthetic::record(waves, 1850, 4)).rr == Approx(340).margin(2));
}

TEST_CASE("wander, a loose electrode, gaps and padding leave the measurements", "[ecg]") {
  const Signals plain = disturbed(
      synthetic::record(repeated(synthetic::normal_beat(), {200, 950, 1700, 2450}), 3200, 4), 50);
  const Measurements wanted = find_beats(plain).groups.at(0).measurements;
  CHECK(*wanted.qrs_duration == Approx(90).margin(14));
  const auto beats_in = [&wanted](const Signals& record) {
    Rhythm rhythm = find_beats(record);
    REQUIRE(rhythm.groups.size() == 1);
    CHECK(*rhythm.rr == Approx(750).margin(2));
    const Measurements& found = rhythm.groups[0].measurements;
    CHECK(*found.qrs_duration == Approx(*wanted.qrs_duration).margin(5));
    CHECK(*found.qt == Approx(*wanted.qt).margin(12));
    CHECK(*found.frontal_axis == Approx(*wanted.frontal_axis).margin(6));
    return rhythm;
  };
  constexpr double missing = std::numeric_limits<double>::quiet_NaN();
  Signals record = plain;
  std::mt19937 random(2);
  std::normal_distribution step(0.0, 0.05);
  const auto rows = static_cast<Index>(record.values.rows());
  for (Index row = 1; row < rows; ++row) {
    record.values(row, 8) = record.values(row - 1, 8) + step(random);
    record.values.row(row).array() += 0.8 *
                                      std::sin(2e-3 * 0.3 * synthetic::pi * record.times[row]) *
                                      Eigen::RowVectorXd::LinSpaced(12, 0, 1).array().square();
  }
  record.values.col(0).segment(300, 40).setConstant(missing);
  record.values(60, 10) = missing;
  Rhythm rhythm = beats_in(record);
  CHECK(rhythm.dead_leads == std::vector<std::string>{"I", "V3"});
  CHECK_THAT(rhythm.warnings.at(0), says("samples that it lacks, 1 in all"));

  for (const double filler : {0.0, missing}) {
    record = plain;
    record.values.conservativeResizeLike(
        Eigen::MatrixXd::Constant(3 * Eigen::Index{rows}, 12, filler));
    while (detail::count(record.times) < 3 * rows) record.times.push_back(record.times.back() + 4);
    rhythm = beats_in(record);
    CHECK_THAT(rhythm.warnings.at(0), says("only the part from 0 to 3200 ms"));
  }
}

TEST_CASE("a lone QRS needs no rest after it, but must be whole", "[ecg]") {
  const auto duration = [](double end) {
    Signals qrs = synthetic::record({ectopic_beat().front()}, end);
    std::mt19937 random(4);
    std::normal_distribution noise(0.0, 0.02);
    for (double& value : qrs.values.reshaped()) value += noise(random);
    return find_beats(qrs).groups.at(0).measurements.qrs_duration;
  };
  CHECK(duration(172).value_or(0) == Approx(150).margin(12));
  CHECK_FALSE(duration(140));
}

TEST_CASE("a record of noise has no heart rate", "[ecg]") {
  Signals noise = synthetic::record({}, 5000, 8);
  std::mt19937 random(3);
  std::normal_distribution sample(0.0, 0.05);
  for (double& value : noise.values.reshaped()) value = sample(random);
  CHECK_THROWS_WITH(find_beats(noise), says("only noise"));
}

}  // namespace beats_test
