#include <csignal>

#include "commands.hpp"
#include "results.hpp"

namespace precordia::cli {
namespace {

volatile std::sig_atomic_t stop_requested = 0;

/// Thrown on all ranks, between two samples, once any has had SIGINT or SIGTERM.
struct Stopped {};

/// The first signal asks for a clean stop. A second SIGINT ends the process at once.
void listen_for_signals() {
  struct sigaction action{};
  action.sa_handler = [](int) { stop_requested = 1; };
  action.sa_flags = SA_RESTART;
  sigaction(SIGTERM, &action, nullptr);
  action.sa_flags |= static_cast<int>(SA_RESETHAND);
  sigaction(SIGINT, &action, nullptr);
}

std::pair<Case, Inputs> load(const CaseOptions& options, const Communicator& comm) {
  std::pair<Case, Inputs> loaded;
  detail::together(comm, [&] {
    loaded.first = parse_case(detail::read_text(options.file), options.file, options.settings);
    loaded.second = read_inputs(loaded.first);
  });
  for (const std::string& warning : loaded.first.warnings) comm.warn(warning);
  return loaded;
}

/// Opens the checkpoint before the long set-up, so that a wrong one is refused at once.
std::pair<detail::Hdf5File, detail::Checkpoint> open_checkpoint(const Case& settings,
                                                                const std::string& identity,
                                                                const OutputFolder& folder,
                                                                const Communicator& comm) {
  const std::string name = (folder / "checkpoint.h5").string();
  if (settings.heart.model == "recorded")
    throw InputError(
        "--resume: a recorded heart writes no checkpoint. Run it again with --overwrite.");
  detail::on_root(comm, [&name] {
    if (!std::filesystem::exists(name))
      throw InputError(name +
                       ": does not exist, so there is nothing to resume. Leave out --resume, or "
                       "name the earlier run's folder with --out.");
  });
  detail::Hdf5File file(name, detail::Hdf5File::Mode::read, comm);
  detail::Checkpoint checkpoint = detail::read_checkpoint(file, name);
  require_same_case(identity, checkpoint.identity, name);
  if (checkpoint.time > *settings.end + 1e-9) {
    throw InputError(detail::text(name, ": is at ", checkpoint.time, " ms, and time.end is ",
                                  *settings.end, " ms. Give a later end."));
  }
  return {std::move(file), std::move(checkpoint)};
}

/// Runs to the end or to a signal, with checkpoints on the way. False if it was stopped.
template <HeartOrCoupler Model>
bool advance(Model& model, const Case& settings, const AnyHeart& heart, const std::string& identity,
             bool resumed, Results& results, Console& console, Timings& spent) {
  const Communicator& comm = heart.space().communicator();
  const double start = heart.time();
  const double end = settings.end ? *settings.end : heart.schedule().times.back();
  const double last = end - settings.torso_step + 1e-9;
  detail::Cadence checkpoints(settings.output.checkpoint);
  checkpoints.start_after(start);
  const auto observer = [&](Model& current) {
    {
      const detail::Stopwatch watch(spent.output);
      if (!resumed || heart.time() > start) results.record(current);
      const bool stop = detail::maximum(comm, stop_requested) > 0;
      const bool due =
          settings.output.checkpoint > 0 && (checkpoints.due(heart.time()) || heart.time() > last);
      if ((stop || due) && heart.simulated() != nullptr) results.checkpoint(identity);
      if (stop) throw Stopped();
    }
    console.progress(heart.time(), end);
  };
  try {
    if constexpr (CoupledModel<Model>) {
      model.run(end, observer);
    } else {
      run(model, end, settings.torso_step, observer);
    }
  } catch (const Stopped&) {
    return false;
  } catch (const Error&) {
    try {
      results.write_signals();  // what was computed before the failure is sound
    } catch (const Error& also) {
      comm.warn(also.what());
    }
    throw;
  }
  return true;
}

}  // namespace

void run_case(const CaseOptions& options, const OutputFolder& folder, const Communicator& comm,
              Console& console) {
  const double started = detail::wall_seconds();
  folder.protect_results();
  auto loaded = load(options, comm);
  const Case& settings = loaded.first;
  if (settings.heart.replays()) folder.protect_input(*settings.heart.vm);
  const std::string identity = identity_of(settings, loaded.second);
  auto earlier = folder.resumes() ? std::optional(open_checkpoint(settings, identity, folder, comm))
                                  : std::nullopt;

  console.say(fmt::format("Setting up {} on {} rank{}", options.file.string(), comm.size(),
                          comm.size() == 1 ? "" : "s"));
  Simulation simulation(settings, std::move(loaded.second), comm);
  for (const auto& [name, value] : facts_of(settings, simulation))
    console.say(fmt::format("{}: {}", name, value));
  Results results(settings, simulation, folder, console);
  if (earlier) {
    detail::ExcitableHeart& heart =
        *(simulation.coupled ? simulation.coupled->ep() : *simulation.alone).simulated();
    heart.restore(earlier->second.time,
                  earlier->first.read<double>("state", heart.space().node_numbers()));
    results.resume(earlier->second);
    console.say(fmt::format("Resuming at {:g} ms", heart.time()));
    earlier.reset();
  }
  listen_for_signals();
  folder.clear();

  Timings spent{.setup = detail::wall_seconds() - started};
  bool completed = false;
  Json findings;
  const auto go = [&]<HeartOrCoupler Model>(Model& model) {
    completed = advance(model, settings, simulation.heart(), identity, folder.resumes(), results,
                        console, spent);
    const detail::Stopwatch watch(spent.output);
    findings = results.conclude(model);
  };
  if (simulation.coupled) {
    // Solves are made on demand, from within the output, and are counted apart from it.
    const double built = simulation.coupled->timings().setup;
    go(*simulation.coupled);
    const Timings inner = simulation.coupled->timings();
    spent.setup += inner.setup - built;
    spent.extracellular = inner.extracellular;
    spent.transfer = inner.transfer;
    spent.torso = inner.torso;
    spent.output -= inner.setup - built + inner.extracellular + inner.transfer + inner.torso;
  } else {
    go(*simulation.alone);
  }
  spent.cells = simulation.heart().timings().cells;
  spent.diffusion = simulation.heart().timings().diffusion;

  Json summary = run_summary(settings, simulation, spent, detail::wall_seconds() - started);
  summary["completed"] = completed;
  summary.update(findings);
  summary["warnings"] = console.warnings();
  detail::on_root(comm, [&] {
    detail::write_atomically(folder / "run.json",
                             summary.dump(2, ' ', false, Json::error_handler_t::replace) + "\n");
  });
  if (!completed) {
    throw Error(
        fmt::format("stopped by a signal at {:g} ms. The results so far are in {}{}",
                    simulation.heart().time(), folder.path().string(),
                    simulation.heart().simulated() != nullptr ? "; add --resume to go on." : "."));
  }
  console.say(fmt::format("Done in {}. Results are in {}; start with report.html.",
                          Console::duration(detail::wall_seconds() - started),
                          folder.path().string()));
}

void check_case(const CaseOptions& options, const Communicator& comm) {
  auto [settings, inputs] = load(options, comm);
  Facts facts;
  const auto describe = [&facts](const std::string& name, const Mesh& mesh) {
    std::map<int, Index> regions;
    for (const int tag : mesh.tetrahedron_tags) ++regions[tag];
    std::vector<std::string> parts;
    parts.reserve(regions.size());
    for (const auto& [tag, size] : regions)
      parts.push_back(fmt::format("tag {} with {} tetrahedra", tag, size));
    facts.emplace_back(name + " mesh",
                       fmt::format("{} nodes, {} tetrahedra, {:.4g} mm across", mesh.nodes.size(),
                                   mesh.tetrahedra.size(), detail::extent_of(mesh.nodes)));
    facts.emplace_back(name + " regions", detail::listed(parts));
  };
  describe("Heart", inputs.heart);
  if (settings.torso) describe("Torso", inputs.torso);
  for (const Region& region : settings.heart.tissue.regions)
    facts.emplace_back("Region", region.label);

  const Simulation simulation(settings, std::move(inputs), comm);
  if (simulation.coupled) static_cast<void>(simulation.coupled->attach(simulation.electrodes));
  for (const auto& fact : facts_of(settings, simulation)) facts.push_back(fact);
  // Set-up has been done in full. A run adds the lead fields, and working vectors for solves and
  // output.
  const double vectors =
      static_cast<double>(std::min<std::size_t>(simulation.electrodes.size(), 256) + 12);
  facts.emplace_back(
      "Memory estimate",
      fmt::format("{:.0f} MB", detail::sum(comm, peak_memory_mb()) +
                                   vectors * 8e-6 * simulation.heart().space().size()));
  if (comm.rank() != 0) return;
  for (const auto& [name, value] : facts) fmt::print("{}: {}\n", name, value);
  fmt::print("{} is ready to run.\n", options.file.string());
}

}  // namespace precordia::cli
