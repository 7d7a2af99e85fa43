// Fits the demo's heart to an ECG that it makes itself, and compares the result with the truth.
// The truth is a pseudo-bidomain with other fibres and speeds than the fit expects. Settings may
// follow, as the program's --set takes them.
//
// Run it with: mpirun -n 2 build-examples/08_fit_an_ecg out/demo/case.toml

#include <cmath>
#include <iostream>
#include <precordia/cases.hpp>

int main(int argc, char** argv) {
  using namespace precordia;
  const Environment env(argc, argv);
  const bool speaks = env.world().rank() == 0;
  if (argc < 2) {
    std::cerr << "usage: 08_fit_an_ecg CASE [KEY=VALUE]...\n";
    return 2;
  }
  try {
    Case anatomy = read_case(argv[1], env.world());
    anatomy.set("heart.refine", 0).set("output.heart", 0).set("output.maps", 0);
    for (int i = 2; i < argc; ++i) anatomy.set(argv[i]);

    Case person = anatomy;
    person.set("heart.velocity", {0.7, 0.4, 0.25}).set("heart.fast_layer.velocity", 1.4);
    person.set("heart.fibre_angles.helix_endo", 75);
    const CaseResults truth = run_case(person, env.world());

    const FitResults fit = fit_case(anatomy.set("fit.ensemble", 5), truth.ecg, env.world());

    const Vector true_times = truth.space->gather(truth.activation_times);
    const Eigen::ArrayXd errors =
        fit.heart.activation.values.array() + fit.heart.offset - true_times.array();
    const auto inside = errors.abs() <= fit.heart.activation.spread.array();
    if (!speaks) return 0;
    for (const auto& [name, value] : fit.facts) std::cout << name << ": " << value << '\n';
    std::cout << "Activation error: " << std::sqrt(errors.square().mean()) << " ms rms\n"
              << "Truth inside the spread: " << 100 * inside.cast<double>().mean()
              << "% of the nodes\n";
  } catch (const std::exception& error) {
    env.abort_if_alone(error.what());
    if (speaks) std::cerr << error.what() << '\n';
    return 1;
  }
  return 0;
}
