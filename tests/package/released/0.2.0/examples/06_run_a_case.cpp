// Runs a case file from C++ and reads its ECG, without writing a file. The demo leaves a case that
// will do. Settings may follow, as the program's --set takes them.
//
// Run it with: mpirun -n 2 build-examples/06_run_a_case out/demo/case.toml heart.refine=0

#include <iostream>
#include <precordia/cases.hpp>

int main(int argc, char** argv) {
  using namespace precordia;
  const Environment env(argc, argv);
  const bool speaks = env.world().rank() == 0;
  if (argc < 2) {
    std::cerr << "usage: 06_run_a_case CASE [KEY=VALUE]...\n";
    return 2;
  }
  try {
    Case study = read_case(argv[1], env.world());
    study.set("time.end", 160).set("output.heart", 0).set("output.maps", 0);
    for (int i = 2; i < argc; ++i) study.set(argv[i]);

    const CaseResults results = run_case(study, env.world());

    const Signals& ecg = results.ecg;
    for (Index lead = 0; speaks && lead < ecg.values.cols(); ++lead) {
      std::cout << ecg.names[lead] << ": from " << ecg.values.col(lead).minCoeff() << " to "
                << ecg.values.col(lead).maxCoeff() << " mV\n";
    }
    if (speaks && results.measurements && results.measurements->qrs_duration)
      std::cout << "QRS: " << *results.measurements->qrs_duration << " ms\n";
  } catch (const std::exception& error) {
    env.abort_if_alone(error.what());
    if (speaks) std::cerr << error.what() << '\n';
    return 1;
  }
  return 0;
}
