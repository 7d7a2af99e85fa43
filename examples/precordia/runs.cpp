// The commands that work on a case.

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <csignal>

#include "commands.hpp"

namespace precordia::cli {
namespace {

volatile std::sig_atomic_t stop_requested = 0;

/// The first signal asks for a clean stop. A second SIGINT ends the process at once.
void listen_for_signals() {
  struct sigaction action{};
  action.sa_handler = [](int) { stop_requested = 1; };
  action.sa_flags = SA_RESTART;
  sigaction(SIGTERM, &action, nullptr);
  action.sa_flags |= static_cast<int>(SA_RESETHAND);
  sigaction(SIGINT, &action, nullptr);
}

Case case_of(const Arguments& arguments, const Communicator& comm) {
  Case study = read_case(arguments.first, comm);
  for (const std::string& setting : arguments.settings) study.set(setting);
  return study;
}

std::string on_ranks(const Communicator& comm) {
  return fmt::format("on {} rank{}", comm.size(), comm.size() == 1 ? "" : "s");
}

RunOptions options_of(const Arguments& arguments, Console& console) {
  return {.folder = arguments.out,
          .existing = arguments.existing(),
          .on_start =
              [&arguments, &console](const CaseReview& review, double time) {
                for (const auto& [name, value] : review.facts)
                  console.say(fmt::format("{}: {}", name, value));
                if (arguments.resume) console.say(fmt::format("Resuming at {:g} ms", time));
                listen_for_signals();  // until now there was nothing to save
              },
          .on_progress = [&console](double time, double end) { console.progress(time, end); },
          .should_stop = [] { return stop_requested != 0; }};
}

void say_measurements(const Measurements& found, Console& console) {
  std::vector<std::string> parts;
  if (found.qrs_duration) parts.push_back(fmt::format("QRS {:.0f} ms", *found.qrs_duration));
  if (found.frontal_axis) parts.push_back(fmt::format("axis {:.0f} degrees", *found.frontal_axis));
  if (found.qt) parts.push_back(fmt::format("QT {:.0f} ms", *found.qt));
  if (found.largest_deflection)
    parts.push_back(fmt::format("largest deflection {:.2f} mV", *found.largest_deflection));
  if (!parts.empty()) console.say(fmt::format("ECG: {}", fmt::join(parts, ", ")));
}

void conclude(const CaseResults& results, const Arguments& arguments, Console& console) {
  if (results.measurements) say_measurements(*results.measurements, console);
  if (!results.completed) {
    const bool resumable = std::filesystem::exists(arguments.out / "checkpoint.h5");
    throw Error(fmt::format("stopped by a signal at {:g} ms. The results so far are in {}{}",
                            results.time, arguments.out.string(),
                            resumable ? "; add --resume to go on." : "."));
  }
  console.say(fmt::format("Done in {}. Results are in {}; start with report.html.",
                          Console::duration(console.seconds()), arguments.out.string()));
}

}  // namespace

void demo_command(const Arguments& arguments, const Communicator& comm, Console& console) {
  console.say(fmt::format("{} the built-in heart and torso {}",
                          arguments.resume ? "Setting up" : "Meshing and setting up",
                          on_ranks(comm)));
  conclude(run_demo(arguments.settings, comm, options_of(arguments, console)), arguments, console);
}

void run_command(const Arguments& arguments, const Communicator& comm, Console& console) {
  const Case study = case_of(arguments, comm);
  console.say(fmt::format("Setting up {} {}", arguments.first.string(), on_ranks(comm)));
  conclude(run_case(study, comm, options_of(arguments, console)), arguments, console);
}

void fit_command(const Arguments& arguments, const Communicator& comm, Console& console) {
  const Case study = case_of(arguments, comm);
  console.say(fmt::format("Fitting {} to {} {}", arguments.first.string(),
                          arguments.second.string(), on_ranks(comm)));
  const FitOptions options{
      options_of(arguments, console), arguments.format,
      [&console](std::string_view stage, double fraction) { console.stage(stage, fraction); }};
  const FitResults results = fit_case(study, arguments.second, comm, options);
  if (!results.run.completed)
    throw Error(fmt::format("stopped by a signal. The fitted case is in {}, and can be run.",
                            (arguments.out / "fitted.toml").string()));
  for (const auto& [name, value] : results.facts) console.say(fmt::format("{}: {}", name, value));
  conclude(results.run, arguments, console);
}

void check_command(const Arguments& arguments, const Communicator& comm, Console& console) {
  const CaseReview review = check_case(case_of(arguments, comm), comm);
  for (const auto& [name, value] : review.facts)
    console.print(fmt::format("{}: {}\n", name, value));
  console.print(arguments.first.string() + " is ready to run.\n");
}

}  // namespace precordia::cli
