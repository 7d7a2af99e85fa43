#include "precordia/coupling/staggered_coupler.hpp"
#include "precordia/heart/bidomain.hpp"
#include "precordia/heart/monodomain.hpp"
#include "precordia/time/bdf2_imex.hpp"
#include "support/catch.hpp"
#include "support/fields.hpp"
#include "support/manufactured.hpp"
#include "support/ranks.hpp"

namespace convergence_test {
using namespace precordia;

/// The unit cube, or a slice of it one element thick.
Heart domain(int dimensions, int cells) {
  const double h = 1.0 / cells;
  return {slab({1, dimensions > 1 ? 1 : h, dimensions > 2 ? 1 : h}, h), {}, World()};
}

Function exact(const Manufactured::Params& cell, double factor) {
  return [=](const Point& p) { return factor * std::sqrt(2.0) * Manufactured::shape(cell, p); };
}

TEST_CASE("the monodomain converges at order 2 in space", "[heart]") {
  const Mass mass = GENERATE(Mass::consistent, Mass::lumped);
  const auto error = [mass](int cells) {
    auto params = manufactured_problem({3}, 1, 0.025);
    params.propagation.mass = mass;
    Monodomain<Manufactured, Bdf2Imex> model(domain(3, cells), params);
    model.advance_to(1);
    return l2_error(model.space(), model.vm(), exact({3}, 1));
  };
  CHECK(std::log2(error(16) / error(32)) == Approx(2).margin(0.2));
}

TEST_CASE("the bidomain converges at order 2 in P1 and 3 in P2", "[heart]") {
  const int order = GENERATE(1, 2);
  const auto errors = [order](int cells) {
    Bidomain<Manufactured, Bdf2Imex> model(domain(2, cells),
                                           manufactured_problem({2, true}, order, 0.005));
    model.embed([](detail::SparseMatrix bulk) {
      return detail::insulated_medium(std::move(bulk), detail::make_solver<Amg>, {1e-8});
    });
    model.advance_to(1);
    return std::array{
        l2_error(model.space(), model.vm(), exact({2}, 1)),
        l2_error(model.space(), extracellular_potential(model), exact({2}, -Manufactured::k))};
  };
  const auto coarse = errors(16 / order), fine = errors(32 / order);
  for (int i = 0; i < 2; ++i)
    CHECK(std::log2(coarse[i] / fine[i]) == Approx(order + 1).margin(0.25));
}

/// Two blocks that touch the tissue at x = 0 and x = 1, with tag 1 there.
Mesh bath(double h) {
  Mesh both;
  for (const double start : {-1.0, 1.0}) {
    const Mesh block = slab({1, h, h}, h);
    const Index first = detail::count(both.nodes);
    for (const Point& node : block.nodes) both.nodes.emplace_back(node + Point(start, 0, 0));
    for (const auto [a, b, c, d] : block.tetrahedra)
      both.tetrahedra.push_back({first + a, first + b, first + c, first + d});
  }
  for (const Triangle& t : detail::boundary_triangles(both)) {
    if (std::abs(detail::centroid(both.nodes, t).x() - 0.5) < 0.5 + 1e-9)
      both.triangles.push_back(t);
  }
  both.triangle_tags.assign(both.triangles.size(), 1);
  return both;
}

// The published problem adds a steady current through the bath. Its part of the solution is
// piecewise linear, which the elements hold exactly, so it is left out: a skin is insulated.
TEST_CASE("the bidomain with a bath converges at order 2 in P1 and 3 in P2", "[heart]") {
  const int order = GENERATE(1, 2);
  const auto errors = [order](int cells) {
    const auto ep = manufactured_problem({1, true}, order, 0.004);
    StaggeredCoupler<Bidomain<Manufactured, Bdf2Imex>> model(
        domain(1, cells), bath(1.0 / cells),
        {.ep = ep,
         .torso = {.conductivity = ep.tissue.extra.fibre / 2,
                   .interface = {1},
                   .order = order,
                   .solver = {1e-9}}});
    model.run(1);
    const Function potential = [](const Point& p) {
      return exact({1}, -Manufactured::k)({std::clamp(p[0], 0.0, 1.0), 0, 0});
    };
    return std::array{l2_error(model.ep().space(), model.ep().vm(), exact({1}, 1)),
                      l2_error(model.ep().space(), model.extracellular_potential(), potential),
                      l2_error(model.torso().space(), model.torso_potential(), potential)};
  };
  const auto coarse = errors(16 / order), fine = errors(32 / order);
  for (int i = 0; i < 2; ++i)
    CHECK(std::log2(coarse[i] / fine[i]) == Approx(order + 1).margin(0.25));
  CHECK(fine[2] < 2 * fine[1]);  // the bath is as accurate as the tissue that drives it
}

}  // namespace convergence_test
