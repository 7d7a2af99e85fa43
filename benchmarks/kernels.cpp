// The inner loops, each beside a plain scalar baseline, and the machine's own limits.
//   cmake --preset benchmarks && cmake --build build && build/bin/precordia_benchmarks

#include <benchmark/benchmark.h>

#include <Eigen/SparseCore>

#include "precordia/cell/ttp06.hpp"
#include "precordia/core/environment.hpp"
#include "precordia/front/detail/eikonal_wave.hpp"
#include "precordia/linalg/detail/sliced_matrix.hpp"
#include "precordia/mesh/slab.hpp"
#include "precordia/time/bdf2_imex.hpp"
#include "precordia/time/rush_larsen.hpp"
#include "precordia/time/single_cell.hpp"
#include "precordia/tissue/detail/explicit_diffusion.hpp"
#include "precordia/tissue/detail/grouped_cells.hpp"
#include "precordia/torso/one_way.hpp"
#include "precordia/transfer/l2.hpp"

namespace kernels {
using namespace precordia;
using detail::count;

/// Times `work`, and reports the seconds for each of its items.
void measure(benchmark::State& state, double items, const std::invocable auto& work) {
  for ([[maybe_unused]] const auto round : state) {
    work();
    benchmark::ClobberMemory();
  }
  state.counters["each"] = benchmark::Counter(
      items, benchmark::Counter::kIsIterationInvariantRate | benchmark::Counter::kInvert);
}

Space cube(int cells) { return {slab({1, 1, 1}, 1.0 / cells), 1, Communicator(MPI_COMM_SELF)}; }

/// Oblique fibres, so that all 15 entries of a row are there, as on a real mesh.
detail::Tensor oblique(Index /*element*/) {
  return {{9, 4, 1}, Point(1, 2, 2) / 3, Point(2, 1, -2) / 3};
}

void limit_multiply_add(benchmark::State& state) {
  using B = detail::Batch<float>;
  std::array<B, 12> sums;
  for (int k = 0; k < count(sums); ++k) sums[k] = B(static_cast<float>(k));
  measure(state, 1000.0 * count(sums), [&] {
    auto local = sums;
    for (int i = 0; i < 1000; ++i) {
#pragma GCC unroll 12
      for (B& sum : local) sum = xsimd::fma(sum, B(0.999F), B(0.5F));
    }
    benchmark::DoNotOptimize(sums = local);
  });
}

void limit_read_byte(benchmark::State& state) {
  const detail::Aligned<float> values(16 << 20, 1);
  measure(state, 4.0 * count(values), [&] {
    detail::Batch<float> total(0);
    for (Index i = 0; i < count(values); i += detail::lanes<float>)
      total += detail::load(&values[i]);
    benchmark::DoNotOptimize(total);
  });
}

void cell_scalar_baseline(benchmark::State& state) {
  std::vector<detail::LoneCell<Ttp06, RushLarsen>> cells(1000);
  for (auto& lone : cells) lone.patch.cell = Ttp06::initial({}, {});
  measure(state, count(cells), [&] {
    for (auto& lone : cells) RushLarsen::step(lone, {0.05, false});
  });
}

template <TimeIntegrator Integrator, bool Exact>
void cell_simd(benchmark::State& state) {
  constexpr Index size = 60000;
  const detail::Kinetics kinetics = detail::make_kinetics<Ttp06, Integrator>({});
  const auto cells = detail::make_cells(kinetics, kinetics.cell_at({}).replicate(1, size), Exact);
  const detail::AnyDiffusion none = detail::diffusion_in_precision<detail::Diffusion>(Exact);
  const detail::FlushSubnormals guard;
  cells->step(0, {0.05, true}, none);
  measure(state, size, [&] { cells->step(0, {0.05, false}, none); });
}

/// For each cell and step. The argument is the percentage of cells that are active.
void cell_stride(benchmark::State& state) {
  constexpr Index size = 60000;
  const detail::Kinetics kinetics = detail::make_kinetics<Ttp06, RushLarsen>({});
  const auto cells = detail::make_cells(kinetics, kinetics.cell_at({}).replicate(1, size), false);
  const detail::AnyDiffusion none = detail::diffusion_in_precision<detail::Diffusion>(false);
  const Communicator alone(MPI_COMM_SELF);
  const detail::FlushSubnormals guard;
  cells->allow_strides();
  double time = 0;
  const auto stride = [&] {
    for (Index i = 0; i < size / 100 * state.range(0); ++i) cells->stir(i, time);
    cells->begin_stride({time, 0.05, 5}, alone);
    for (int number = 0; number < 5; ++number) cells->step_in_stride(number, none);
    time += 0.25;
  };
  for (int n = 0; n < 200; ++n) stride();  // the others find their rest
  measure(state, 5.0 * size, stride);
}

/// With a stable step of twenty times the nominal one, as on a heart's mesh of 1 mm.
detail::DiffusionProblem coarse_diffusion(int order) {
  return {Space(slab(Point::Constant(66), order), order, Communicator(MPI_COMM_SELF)),
          [](Index e) {
            detail::Tensor tensor = oblique(e);
            tensor.values /= 90;
            return tensor;
          },
          [order](Index) { return detail::ElementMass{order == 1 ? 1.0 : 0.0}; },
          order == 1,
          0.05,
          5};
}

/// For each row and step. The argument is 1 if some cell is active, and 0 if the heart is quiet.
void diffusion_stride(benchmark::State& state) {
  const detail::DiffusionProblem problem = coarse_diffusion(1);
  detail::MonodomainDiffusion<float> diffusion(problem);
  detail::Aligned<float> vm(detail::padded<float>(problem.space.size()), 1);
  measure(state, 20.0 * problem.space.size(), [&] {
    for (int n = 0; n < 20; ++n)
      diffusion.diffuse_in_stride(vm, {0, 0.05, 5, n / 5, true, false, {}, state.range(0) > 0},
                                  n % 5);
  });
}

/// For each P2 unknown and step, while a plane front of 100 mV sweeps the block.
void diffusion_implicit(benchmark::State& state) {
  const detail::DiffusionProblem problem = coarse_diffusion(2);
  detail::MonodomainDiffusion<float> diffusion(problem);
  const auto points = problem.space.points();
  detail::Aligned<float> vm(detail::padded<float>(count(points)));
  const detail::FlushSubnormals guard;
  double front = 20;
  const auto step = [&] {
    front = front < 50 ? front + 0.03 : 20;
    for (Index i = 0; i < count(points); ++i)
      vm[i] = static_cast<float>(std::clamp(200 * (front - points[i].x()), 0.0, 100.0));
    diffusion.diffuse_implicitly(vm, 0.033);
  };
  for (int n = 0; n < 3; ++n) step();  // these make the matrix, and the history of the guess
  measure(state, count(points), step);
}

/// For each node, with the voltages at rest.
void wave_times(benchmark::State& state) {
  constexpr Index size = 300000;
  const detail::Aligned<float> vm(size, -85);
  detail::WaveEvents events{Vector::Constant(size, -1), Vector::Constant(size, -1)};
  detail::WaveTimes<float> times(vm, events);
  times.watch(0, -100, 0);
  detail::Activity<float> activity(size, times, 0);
  measure(state, size, [&] { activity.record_all(vm, 0, 0.05, 0.25); });
}

void product_scalar_baseline(benchmark::State& state) {
  const detail::SparseMatrix matrix = detail::stiffness_matrix(cube(66), oblique);
  const Fields x(matrix.rows().size(), 1);
  measure(state, x.rows(), [&] { benchmark::DoNotOptimize(matrix * x); });
}

void product_sliced(benchmark::State& state) {
  const detail::SlicedMatrix<float> matrix(detail::stiffness_matrix(cube(66), oblique));
  detail::Aligned<float> x(matrix.length(), 1), y(matrix.length());
  measure(state, matrix.size(), [&] {
    matrix.multiply(
        x, [&y](Index i, const auto& /*own*/, const auto& sum) { sum.store_aligned(&y[i]); });
  });
}

void assembly_triplet_baseline(benchmark::State& state) {
  const Mesh mesh = slab({1, 1, 1}, 1.0 / 40);
  measure(state, count(mesh.tetrahedra), [&] {
    std::vector<Eigen::Triplet<double>> entries;
    for (const Tetrahedron& t : mesh.tetrahedra) {
      const auto block = detail::linear_stiffness({mesh.nodes, t}, oblique(0));
      for (int k = 0; k < 16; ++k) entries.emplace_back(t[k / 4], t[k % 4], block[k / 4][k % 4]);
    }
    Eigen::SparseMatrix<double> matrix(count(mesh.nodes), count(mesh.nodes));
    matrix.setFromTriplets(entries.begin(), entries.end());
  });
}

void assembly(benchmark::State& state) {
  const Space space = cube(40);
  measure(state, detail::local_of(space).element_count,
          [&] { benchmark::DoNotOptimize(detail::stiffness_matrix(space, oblique)); });
}

/// For each node of the mesh that two refinements give.
void refinement(benchmark::State& state) {
  const Heart heart = Heart(slab({1, 1, 1}, 1.0 / 16), {}, Communicator(MPI_COMM_SELF)).refined(2);
  measure(state, 65 * 65 * 65,
          [&] { benchmark::DoNotOptimize(detail::anatomy_of(heart).space(1)); });
}

/// A block of 300,763 nodes, 1 mm apart, whose fibres turn from one side to the other.
struct EikonalBlock {
  static Tissue turning(const Mesh& mesh) {
    ElementOrientations fibres;
    for (const Tetrahedron& t : mesh.tetrahedra) {
      const double angle = detail::centroid(mesh.nodes, t).z() / 10;
      fibres.values.push_back({{std::cos(angle), std::sin(angle), 0}, {0.3, 0, 1}});
    }
    return {.fibres = fibres};
  }

  Heart heart{slab({66, 66, 66}, 1), {}, Communicator(MPI_COMM_SELF)};
  Myocardium myocardium{heart, turning(heart.mesh())};
  Propagation settings{.stimuli = {{.zone = {.sphere = Sphere{Point(20, 30, 0), 4}}}}};
  detail::Kinetics kinetics = detail::make_kinetics<Ttp06, RushLarsen>({Ttp06::Type::epi});
  detail::CellKinds kinds{kinetics, myocardium.regions(), settings};
  detail::SpeedMap speeds{myocardium, settings, kinds};
  Stimulation stimulation{myocardium, settings.stimuli};
};

/// The times alone, on a stencil that is there already.
void eikonal_solve(benchmark::State& state) {
  const EikonalBlock block;
  const detail::EikonalSolver fresh({block.myocardium, block.speeds, true}, false);
  std::optional<detail::EikonalSolver> solver;
  measure(state, block.myocardium.space().size(), [&] {
    state.PauseTiming();
    solver = fresh;
    state.ResumeTiming();
    for (const Index i : block.stimulation.sites()[0].unknowns) solver->offer(i, 0);
    solver->solve();
  });
}

/// With the stencil, the rays and the correction for curvature.
void eikonal_with_setup(benchmark::State& state) {
  EikonalBlock block;
  const detail::NodeTraits traits(block.myocardium, block.kinds);
  measure(state, block.myocardium.space().size(), [&] {
    benchmark::DoNotOptimize(detail::EikonalWave(block.myocardium, block.stimulation, block.speeds,
                                                 traits, block.kinds, false));
  });
}

void transfer_brute_force_baseline(benchmark::State& state) {
  const Surface heart = cube(40).boundary(), cavity = cube(11).boundary();
  measure(state, count(cavity.nodes), [&] {
    for (const Point& node : cavity.nodes) {
      for (const auto [a, b, c] : heart.triangles)
        benchmark::DoNotOptimize(
            detail::closest_in_triangle(node, {heart.nodes[a], heart.nodes[b], heart.nodes[c]}));
    }
  });
}

template <InterfaceTransfer Transfer>
void transfer(benchmark::State& state) {
  const Space heart = cube(40), cavity = cube(11);
  measure(state, count(cavity.boundary().nodes), [&] {
    benchmark::DoNotOptimize(
        Transfer::weights(heart.boundary(), cavity.boundary(), heart.communicator()));
  });
}

/// The baseline's preconditioner.
class Jacobi {
 public:
  explicit Jacobi(const detail::SparseMatrix& matrix)
      : inverse_(matrix.diagonal().cwiseInverse()) {}
  Fields operator()(Fields residual) const {
    residual.scale(inverse_);
    return residual;
  }

 private:
  Vector inverse_;
};

/// For each unknown and right-hand side, from a zero guess.
template <LinearSolver Solver, int Columns>
void torso_solve(benchmark::State& state) {
  Mesh mesh = slab({1, 1, 1}, 1.0 / 40);
  mesh.tetrahedron_tags.clear();
  std::erase_if(mesh.tetrahedra, [&mesh](const Tetrahedron& t) {
    return (detail::centroid(mesh.nodes, t) - Point(0.4, 0.5, 0.6)).norm() < 0.15;
  });
  const OneWayTorso<Solver> torso(mesh, {.solver = {.max_iterations = 5000}},
                                  Communicator(MPI_COMM_SELF));
  Fields weights(torso.space().size(), Columns);
  for (int j = 0; j < Columns; ++j) weights.row(torso.skin().unknowns[500 * j])[j] = 1;
  measure(state, Columns * weights.rows(),
          [&] { benchmark::DoNotOptimize(torso.transposed(weights)); });
}

BENCHMARK(limit_multiply_add);
BENCHMARK(limit_read_byte);
BENCHMARK(cell_scalar_baseline);
BENCHMARK(cell_simd<RushLarsen, true>)->Name("cell_exact");
BENCHMARK(cell_simd<RushLarsen, false>)->Name("cell_fast");
BENCHMARK(cell_simd<Bdf2Imex, false>)->Name("cell_fast_bdf2");
BENCHMARK(cell_stride)->Arg(0)->Arg(20);
BENCHMARK(wave_times);
BENCHMARK(diffusion_stride)->Arg(0)->Arg(1);
BENCHMARK(diffusion_implicit);
BENCHMARK(product_scalar_baseline);
BENCHMARK(product_sliced);
BENCHMARK(assembly_triplet_baseline);
BENCHMARK(assembly);
BENCHMARK(refinement);
BENCHMARK(eikonal_solve)->MinTime(3);
BENCHMARK(eikonal_with_setup)->MinTime(3);
BENCHMARK(transfer_brute_force_baseline);
BENCHMARK(transfer<Barycentric>)->Name("transfer_barycentric");
BENCHMARK(transfer<L2>)->Name("transfer_l2");
BENCHMARK(torso_solve<Jacobi, 1>)->Name("torso_jacobi_baseline");
BENCHMARK(torso_solve<Amg, 1>)->Name("torso_amg");
BENCHMARK(torso_solve<Amg, 8>)->Name("torso_amg_bundle");

}  // namespace kernels

int main(int argc, char** argv) {
  const precordia::Environment environment(argc, argv);
  benchmark::Initialize(&argc, argv);
  benchmark::RunSpecifiedBenchmarks();
  return 0;
}
