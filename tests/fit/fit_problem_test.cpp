#ifdef PRECORDIA_HAS_GMSH
#include "precordia/fit/detail/fit_problem.hpp"
#include "precordia/cell/ttp06.hpp"
#include "precordia/fit/detail/variation.hpp"
#include "precordia/mesh/slab.hpp"
#include "precordia/meshing/builtin.hpp"
#include "support/catch.hpp"
#include "support/ranks.hpp"

namespace fit_problem_test {
using namespace precordia;
using namespace precordia::detail;

FitSetting setting_on(const Anatomy& anatomy) {
  const MeasuredLeads leads = measured_leads({standard_leads.begin(), standard_leads.end()},
                                             names_of(anatomy.electrodes), "ecg");
  const Signals beat{{0, 40, 500}, leads.names, Vector::Unit(3, 1).replicate(1, 12)};
  return {Heart(anatomy.heart, {1, 2, 3, 4}, World()),
          {},
          {.velocity = expected_velocity, .prepace = Prepacing{}},
          CellModel::of<Ttp06>({Ttp06::Type::endo}),
          ttp06_duration_map(),
          expected_anisotropy,
          {&anatomy.torso, {}, {}, anatomy.electrodes},
          leads,
          BeatTarget(beat, {.qrs_onset = 0, .qrs_duration = 110, .qt = 390}, leads),
          FitKind::fusion};
}

TEST_CASE("a fit's derivatives are those of finite differences", "[fit]") {
  const Anatomy anatomy = builtin_anatomy({.heart = 4, .cavity = 10, .skin = 50});
  const FitSetting setting = setting_on(anatomy);
  FitGround ground(setting);
  const Point focus = setting.heart.position({Ventricle::left, 0.6, 0.5, 180});
  Candidate candidate(ground, ground.myocardium, {Conduction::normal, 15, focus});
  const VariableLayout& at = candidate.layout;
  FitProblem problem(candidate, ground.signals, ground, Vector::Zero(at.size()));
  NormalNumbers normal(3, 0);
  const Vector x = 0.2 * normal(at.size());
  Eigen::MatrixXd jacobian;
  problem.df(x, jacobian);
  const Index rows = problem.values() - at.size();

  // The correction for curvature is left out of the derivatives, and the focus's sphere is only as
  // round as the mesh. The other variables act smoothly.
  struct Block {
    Index first, end;
    double step, tolerance;
  };
  for (const auto& [first, end, step, tolerance] : {Block{0, at.focus(), 0.05, 0.15},
                                                    {at.focus(), at.speeds(), 0.05, 0.4},
                                                    {at.speeds(), at.speed_map(), 0.1, 0.15},
                                                    {at.speed_map(), at.map(), 0.1, 0.15},
                                                    {at.map(), at.amplitude(), 0.01, 0.03},
                                                    {at.amplitude(), at.size(), 0.01, 1e-3}}) {
    Vector direction = Vector::Zero(at.size()), after, before;
    direction.segment(first, end - first) = step * normal(end - first);
    problem(x + direction, after);
    problem(x - direction, before);
    const Vector change = (after - before).head(rows) / 2;
    CAPTURE(first);
    CHECK((product(jacobian.topRows(rows), direction) - change).norm() / change.norm() < tolerance);
  }
}

TEST_CASE("a fit leaves the parameters that a region sets, as a run does", "[fit]") {
  const Heart heart(slab({4, 1, 1}, 1), {}, World());
  Tissue tissue{.fibres = Orientation{{1, 0, 0}}};
  tissue.regions.push_back({.zone = {.sphere = Sphere{Point(0, 0, 0), 1.5}},
                            .set = {{"g_cal", 3.98e-5}, {"g_kr", 0.153}, {"g_ks", 0.392}}});
  const Myocardium myocardium(heart, tissue);
  const ActionPotentialFamily family(myocardium, {.prepace = Prepacing{}},
                                     kinetics_of(CellModel::of<Ttp06>({Ttp06::Type::endo})),
                                     ttp06_duration_map(), 500, 1);
  for (Index i = 0; i < count(myocardium.space().points()); ++i) {
    const double shortening = family.duration(i, 0) - family.duration(i, 0.5);
    if (myocardium.space().points()[i].norm() < 1.5) {
      CHECK(shortening == Approx(0).margin(1e-6));
    } else {
      CHECK(shortening > 40);
    }
  }
}

TEST_CASE("measured leads become combinations of the electrodes", "[fit]") {
  const std::vector<std::string> electrodes{"V1", "R", "L", "F"};
  const MeasuredLeads leads = measured_leads({"Lead I", "aVF", "III", "C1"}, electrodes, "ecg");
  const Eigen::MatrixXd wanted{{0, 0, 0, 3}, {-3, -1.5, 0, -1}, {3, -1.5, -3, -1}, {0, 3, 3, -1}};
  CHECK((3 * leads.weights - wanted).norm() < 1e-12);
  CHECK(leads.kin[0] == std::vector<Index>{0, 2});  // aVF is at right angles to I
  CHECK(leads.kin[3] == std::vector<Index>{3});
  CHECK_THROWS_WITH(measured_leads({"I", "V7"}, electrodes, "ecg"), says("no electrodes for V7"));
  // Without the limbs, no reference is assumed.
  const MeasuredLeads map = measured_leads({"A", "B"}, {"A", "B", "C"}, "map");
  CHECK(map.weights.colwise().sum().norm() < 1e-12);
  CHECK(map.referenced(Eigen::MatrixXd{{5, 7}}) == Eigen::MatrixXd{{-1, 1}});
}

TEST_CASE("a prior has its covariance, and keeps to its bounds", "[fit]") {
  Prior prior(2);
  prior.set(0, {"a", 1, 3, -100, 100});
  prior.set(1, {"b", 0, 1, -50, 60});
  prior.share(0, 2, 2);
  prior.factorise();
  const Eigen::MatrixXd root = prior.derivatives(Vector::Zero(2));
  CHECK((product(root, root.transpose()) - Eigen::MatrixXd{{13, 4}, {4, 5}}).norm() < 1e-9);
  CHECK(prior.at_bounds(prior.variables(Vector::Zero(2))).empty());
  const Vector far = prior.variables(Vector::Unit(2, 1) * 1e4);
  CHECK(far[1] == Approx(60));
  CHECK(prior.at_bounds(far) == std::vector<std::string>{"b is at its upper bound"});
}

}  // namespace fit_problem_test
#endif
