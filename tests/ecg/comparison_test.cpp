#include "precordia/ecg/comparison.hpp"

#include <cmath>
#include <random>

#include "ecg/synthetic_beat.hpp"
#include "support/catch.hpp"

namespace comparison_test {
using namespace precordia;

Signals trace(const std::vector<double>& times, const std::vector<double>& values) {
  return {times, {"I"}, Eigen::Map<const Eigen::VectorXd>(values.data(), detail::count(values))};
}

TEST_CASE("rmse and correlation match a worked example", "[ecg]") {
  const Comparison result = compare(trace({0, 1, 2}, {1, 2, 2}), trace({0, 1, 2}, {1, 2, 3}));
  CHECK(result.leads.at(0).rmse.value() == Approx(1.0 / 3));
  CHECK(result.leads.at(0).correlation.value() == Approx(std::sqrt(3.0) / 2));
  CHECK(result.start == 0);
  CHECK(result.end == 2);
}

TEST_CASE("a change of gain shows in the rmse and not in the correlation", "[ecg]") {
  std::mt19937 random(2);
  const Signals reference = synthetic::record(synthetic::normal_beat(), 450);
  for (int trial = 0; trial < 10; ++trial) {
    const double gain = std::uniform_real_distribution(-4.0, 4.0)(random);
    Signals other = reference;
    other.values *= gain;
    const Comparison result = compare(reference, other);
    CHECK(result.mean_rmse.value() == Approx(std::abs(gain - 1)));
    CHECK(result.mean_correlation.value() == Approx(std::copysign(1, gain)));
  }
}

TEST_CASE("leads are matched by name, and undefined figures stay out of the means", "[ecg]") {
  Signals reference{{0, 1, 2}, {"aVR", "flat", "silent", "level", "alone"}, Eigen::MatrixXd(3, 5)};
  reference.values << 1, 0, 0, 0.1, 5, 2, 0, 0, 0.1, 6, 4, 0, 0, 0.1, 7;
  Signals other{{0, 1, 2}, {"level", "silent", "flat", "AVR"}, Eigen::MatrixXd(3, 4)};
  other.values << 0.1, 1, 0, 2, 0.1, 2, 0, 4, 0.1, 3, 0, 8;
  const Comparison result = compare(reference, other);
  REQUIRE(result.leads.size() == 4);
  CHECK(result.leads[0].name == "aVR");
  CHECK(result.leads[1].rmse == 0.0);
  CHECK_FALSE(result.leads[2].rmse);
  for (const int flat : {1, 2, 3}) CHECK_FALSE(result.leads[flat].correlation);
  CHECK(result.mean_rmse.value() == Approx(1.0 / 3));
  CHECK(result.mean_correlation.value() == Approx(1));
  CHECK_FALSE(compare(trace({0, 1}, {0, 0}), trace({0, 1}, {1, 2})).mean_rmse);
}

TEST_CASE("different time axes are compared at the coarser one's times", "[ecg]") {
  // The two agree at 1.5 and 5.5 ms, and nowhere between.
  const Signals fine = trace({0, 1, 2, 3, 4, 5, 6}, {0, 1, 3, 50, -50, 6, 8});
  const Signals coarse = trace({-2.5, 1.5, 5.5, 9.5}, {9, 2, 7, 9});
  for (const Comparison& result : {compare(fine, coarse), compare(coarse, fine)}) {
    CHECK(result.mean_rmse.value() == Approx(0).margin(1e-14));
    CHECK(result.start == 1.5);
    CHECK(result.end == 5.5);
  }
  CHECK(compare(trace({0, 0.1 + 0.2}, {1, 2}), trace({0, 0.3}, {1, 2})).end == Approx(0.3));
}

TEST_CASE("ECGs with nothing in common are refused", "[ecg]") {
  const Signals reference = trace({0, 1}, {1, 2});
  Signals renamed = reference;
  renamed.names = {"V1"};
  CHECK_THROWS_AS(compare(reference, renamed), InputError);
  CHECK_THROWS_WITH(compare(reference, renamed), says("no lead in common"));
  CHECK_THROWS_WITH(compare(reference, trace({5, 6}, {1, 2})), says("from 5 to 6 ms"));
  CHECK_THROWS_WITH(compare(reference, trace({1, 0}, {1, 2})), says("times that increase"));
  CHECK_THROWS_WITH(compare(reference, {}), says("no samples"));
}

}  // namespace comparison_test
