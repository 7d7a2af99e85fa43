#pragma once

#include <optional>
#include <string>
#include <utility>

#include "precordia/cases/detail/case_run.hpp"
#include "precordia/cases/detail/identity.hpp"
#include "precordia/cases/run.hpp"
#include "precordia/mesh/summary.hpp"

// Checking, running and resuming a case.

namespace precordia {
namespace detail {

/// Whether a heart uses one of the defaults that differ from those of release 0.1.0.
inline bool has_corrected_defaults(const CaseSettings& settings) {
  const HeartCase& heart = settings.heart;
  const Propagation& wave = heart.propagation;
  return (wave.stimuli.empty() && wave.early_sites.empty()) || heart.cell == "ttp06" ||
         (wave.velocity && settings.keys_at_default.contains("/heart/velocity"));
}

/// Collective. It is called before the long set-up, so that a wrong folder is refused at once.
inline Checkpoint open_checkpoint(const CaseSettings& settings, const std::string& identity,
                                  const OutputFolder& folder, const Communicator& comm) {
  const std::string name = (folder / "checkpoint.h5").string();
  if (settings.heart.model == "recorded") {
    throw InputError(
        "a recorded heart writes no checkpoint, so it cannot be resumed. Run it again, and "
        "overwrite its results (--overwrite).");
  }
  on_root(comm, [&] {
    refuse_newer_run(folder.path());
    if (std::filesystem::exists(name)) return;
    throw InputError(name +
                     ": does not exist, so there is nothing to resume. Start a new run (without "
                     "--resume), or name the earlier run's folder (--out).");
  });
  for (const char* file : {"heart.h5", "bspm.h5", "heart.h5.earlier", "bspm.h5.earlier"})
    refuse_newer_file(folder / file, fields_version, comm);
  refuse_newer_file(folder / "lead_fields.h5", lead_fields_version, comm);
  Checkpoint checkpoint(name, comm);
  require_same_case(identity, settings.keys_at_default, checkpoint.identity(), name);
  if (checkpoint.time() > *settings.end + 1e-9) {
    throw InputError(text(name, ": is at ", checkpoint.time(), " ms, and time.end is ",
                          *settings.end, " ms. Give a later end."));
  }
  if (has_corrected_defaults(settings) &&
      Hdf5File(name, Hdf5File::Mode::read, comm).read_version(checkpoint_version) == 1)
    comm.warn(text(name,
                   ": is of release 0.1.0, whose default early sites, speeds and graded cells have "
                   "since been corrected. "
                   "The run goes on with the new ones, so a beat that is under way at ",
                   checkpoint.time(),
                   " ms is a mixture of both. Use only later beats, or run the case again."));
  return checkpoint;
}

PRECORDIA_CASES_FUNCTION CaseResults run_in_folder(const Case& study, const Communicator& outer,
                                                   const RunOptions& options,
                                                   const OutputFolder* folder) {
  const double started = wall_seconds();
  const WarningLog log(outer);
  const Communicator& comm = log.comm();
  if (folder != nullptr) folder->protect_results();
  auto loaded = load_case(study, folder != nullptr, comm);
  const CaseSettings& settings = loaded.first;
  std::string identity;
  std::optional<Checkpoint> earlier;
  if (folder != nullptr) {
    if (settings.heart.replays())
      folder->protect_input(settings.heart.vm->path, "this run's heart.vm");
    on_root(comm, [&] {
      for (const std::string_view name : OutputFolder::generic_parts) {
        if (!folder->holds_any(name, settings.files)) folder->protect(name);
      }
    });
    if (!folder->resumes() && std::filesystem::exists(*folder / "fit.json")) {
      comm.warn(
          text(folder->path().string(),
               ": holds a fit. Its fitted.toml, fit.json, spread.csv and measured_beat.csv are "
               "kept, but they do not describe the results of this run."));
    }
    identity = identity_of(settings, loaded.second);
    if (folder->resumes()) earlier = open_checkpoint(settings, identity, *folder, comm);
  }

  Simulation simulation(settings, std::move(loaded.second), comm);
  std::optional<OutputFiles> files;
  if (folder != nullptr) files.emplace(settings, simulation, *folder, identity);
  if (earlier) {
    earlier->restore(simulation.heart());
    if (simulation.ecg) simulation.ecg->resume(earlier->potentials());
    files->resume(earlier->time());
    earlier.reset();
  }
  const CaseReview review{facts_of(settings, simulation), log.all()};
  together(comm, [&] {
    if (options.on_start) options.on_start(review, simulation.heart().time());
  });
  if (folder != nullptr) folder->clear();
  // A resumed run has written them, and the user may have edited them since.
  if (files && !folder->resumes()) files->write_generic_parts();
  simulation.generic_torso.reset();

  const double setup = wall_seconds() - started;
  CaseResults results = CaseRun(settings, simulation, files ? &*files : nullptr, options, log)();
  results.timings.setup += setup;
  results.warnings = log.all();
  results.summary = run_summary(settings, simulation, results, wall_seconds() - started,
                                options.folder.value_or(""));
  if (folder != nullptr)
    on_root(comm, [&] { write_atomically(*folder / "run.json", results.summary); });
  return results;
}

inline void describe_mesh(const std::string& name, const Mesh& mesh, Facts& facts) {
  const MeshSummary summary = summary_of(mesh);
  std::vector<std::string> parts;
  parts.reserve(summary.tetrahedron_tags.size());
  for (const auto& [tag, size] : summary.tetrahedron_tags)
    parts.push_back(text("tag ", tag, " with ", size, " tetrahedra"));
  facts.emplace_back(name + " mesh",
                     text(summary.nodes, " nodes, ", summary.tetrahedra, " tetrahedra, ",
                          rounded(summary.bounds.diagonal().norm(), 4), " mm across"));
  facts.emplace_back(name + " regions", listed(parts));
}

/// Collective, in MB. Set-up has been done in full. A run adds the lead fields, and working vectors
/// for solves and output.
inline double memory_estimate(const Simulation& simulation) {
  constexpr Index most_lead_fields = 256;
  const Space& space = simulation.heart().space();
  const Index working_vectors = simulation.coupled ? 72 : 12;  // a torso's solves come in bundles
  const Index vectors = std::min(count(simulation.electrodes), most_lead_fields) + working_vectors;
  return sum(space.communicator(), peak_memory_mb()) +
         1e-6 * sizeof(double) * vectors * space.size();
}

}  // namespace detail

PRECORDIA_CASES_FUNCTION CaseResults run_case(const Case& study, const Communicator& comm,
                                              const RunOptions& options) {
  if (options.folder) {
    const detail::OutputFolder folder(*options.folder, options.existing, comm);
    return detail::run_in_folder(study, comm, options, &folder);
  }
  if (options.existing != ExistingResults::refuse) {
    throw InputError(
        "the run is to resume or overwrite results, but has no output folder. Give "
        "RunOptions::folder.");
  }
  return detail::run_in_folder(study, comm, options, nullptr);
}

PRECORDIA_CASES_FUNCTION CaseReview check_case(const Case& study, const Communicator& comm) {
  const detail::WarningLog log(comm);
  auto [settings, inputs] = detail::load_case(study, true, log.comm());
  detail::Facts facts;
  detail::describe_mesh("Heart", inputs.heart, facts);
  if (settings.torso) detail::describe_mesh("Torso", inputs.torso, facts);
  for (const Region& region : settings.heart.tissue.regions)
    facts.emplace_back("Region", region.label);

  const detail::Simulation simulation(settings, std::move(inputs), log.comm());
  for (const auto& fact : detail::facts_of(settings, simulation)) facts.push_back(fact);
  facts.emplace_back("Memory estimate",
                     detail::with_decimals(detail::memory_estimate(simulation), 0) + " MB");
  return {std::move(facts), log.all()};
}

}  // namespace precordia
