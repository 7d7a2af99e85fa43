#include "precordia/ecg/leads.hpp"

#include <cmath>
#include <random>

#include "support/catch.hpp"

namespace leads_test {
using namespace precordia;

Signals electrodes() {
  Signals potentials{{0}, {"V6", "back", "LL", "v1", "V2", "V3", "ra", "V4", "V5", "La"}, {}};
  potentials.values.resize(1, 10);
  potentials.values << 16, 99, 7, 11, 12, 13, -2, 14, 15, 4;
  return potentials;
}

TEST_CASE("the 12 leads follow their definitions, whatever the order and case", "[ecg]") {
  const Signals leads = twelve_leads(electrodes());
  CHECK(detail::listed(leads.names) == "I, II, III, aVR, aVL, aVF, V1, V2, V3, V4, V5, V6");
  Eigen::RowVectorXd expected(12);
  expected << 6, 9, 3, -7.5, 1.5, 6, 8, 9, 10, 11, 12, 13;
  CHECK(leads.values == expected);
  CHECK(leads.times == std::vector{0.0});
}

TEST_CASE("limb electrodes may go by R, L and F", "[ecg]") {
  Signals renamed = electrodes();
  renamed.names[2] = "f";
  renamed.names[6] = "R";
  renamed.names[9] = "L";
  CHECK(twelve_leads(renamed).values == twelve_leads(electrodes()).values);
  CHECK(detail::limb_electrodes(renamed.names) == std::array<Index, 3>{6, 9, 2});
  CHECK(detail::limb_electrodes({"R", "RA", "LA", "LL"}) == std::array<Index, 3>{1, 2, 3});
  CHECK_FALSE(detail::limb_electrodes({"RA", "LA", "RL"}));
}

TEST_CASE("leads obey Einthoven and Goldberger, and ignore the reference", "[ecg]") {
  std::mt19937 random(1);
  std::normal_distribution<double> normal;
  Signals potentials = electrodes();
  for (int trial = 0; trial < 50; ++trial) {
    for (double& value : potentials.values.reshaped()) value = normal(random);
    const Eigen::RowVectorXd leads = twelve_leads(potentials).values;
    CHECK(leads[0] + leads[2] == Approx(leads[1]).margin(1e-12));
    CHECK(leads.segment(3, 3).sum() == Approx(0).margin(1e-12));
    potentials.values.array() += 40;
    CHECK((twelve_leads(potentials).values - leads).norm() < 1e-12);
  }
}

TEST_CASE("missing, doubled and unsound electrodes are refused", "[ecg]") {
  Signals potentials = electrodes();
  SECTION("missing") {
    potentials.names[2] = "RL";
    potentials.names[5] = "V3R";
    CHECK(detail::missing_lead_electrodes(potentials.names) ==
          std::vector<std::string>{"LL", "V3"});
    CHECK_THROWS_AS(twelve_leads(potentials), InputError);
    CHECK_THROWS_WITH(twelve_leads(potentials), says("electrodes LL, V3:"));
  }
  SECTION("doubled") {
    potentials.names[1] = "v6";
    CHECK_THROWS_WITH(twelve_leads(potentials), says("V6 appears more than once"));
  }
  SECTION("not finite") {
    potentials.values(0, 2) = std::nan("");
    CHECK_THROWS_WITH(twelve_leads(potentials), says("LL is nan at 0 ms"));
  }
  SECTION("misshapen") {
    potentials.times.push_back(1);
    CHECK_THROWS_WITH(twelve_leads(potentials), says("a row for each time"));
  }
}

}  // namespace leads_test
