#include "precordia/ecg/beats.hpp"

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

}  // namespace beats_test
