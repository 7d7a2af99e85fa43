#pragma once

#include <sys/resource.h>

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "precordia/cases/detail/ecg_json.hpp"
#include "precordia/cases/detail/json.hpp"
#include "precordia/cases/detail/shared_text.hpp"
#include "precordia/cases/detail/simulation.hpp"
#include "precordia/cases/results.hpp"
#include "precordia/core/simd.hpp"
#include "precordia/core/version.hpp"
#include "precordia/ecg/comparison.hpp"
#include "precordia/ecg/measurements.hpp"
#include "precordia/heart/detail/activation_review.hpp"
#include "precordia/io/detail/format_versions.hpp"

// What is said about a run, for people and in run.json.

namespace precordia::detail {

using Facts = std::vector<std::pair<std::string, std::string>>;

inline double peak_memory_mb() {
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
#ifdef __APPLE__
  constexpr double per_mb = 1024 * 1024;  // it counts bytes, where others count kB
#else
  constexpr double per_mb = 1024;
#endif
  return static_cast<double>(usage.ru_maxrss) / per_mb;
}

inline std::vector<TunedSpeed> joined(std::vector<TunedSpeed> first,
                                      const std::vector<TunedSpeed>& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

/// What stands in for the person's own anatomy, by the keys of run.json.
inline Facts generic_parts(const TorsoCase& torso) {
  Facts parts;
  if (torso.generic_mesh)
    parts.emplace_back("torso", torso.generic_electrodes
                                    ? "a typical trunk with lungs and blood"
                                    : "a trunk through the electrodes, with lungs and blood");
  if (torso.generic_mesh && torso.generic_electrodes)
    parts.emplace_back("pose", "the heart's typical place and direction in the chest");
  if (torso.generic_electrodes)
    parts.emplace_back("electrodes",
                       "the standard places, estimated from the shapes of skin and heart");
  return parts;
}

inline Facts facts_of(const CaseSettings& settings, const Simulation& simulation) {
  const auto unknowns = [](const Space& space) {
    return text(space.size(), " unknowns, P", space.order());
  };
  const HeartCase& heart = settings.heart;
  Facts facts{{"Heart", heart.model + ", " + unknowns(simulation.heart().space())}};
  if (const std::optional<Wave> wave = simulation.heart().wave()) {
    std::string cells = heart.cell + (heart.cellml ? " (" + heart.cellml->method + ")" : "");
    for (std::size_t r = 0; r < heart.region_cells.size(); ++r) {
      if (!heart.region_cells[r].empty())
        cells += text(", ", heart.region_cells[r], " in region ", r + 1);
      if (heart.region_cellml.contains(r)) cells += " (" + heart.region_cellml.at(r).method + ")";
    }
    facts.emplace_back("Cells",
                       text(cells, ", ", heart.integrator, " at ", heart.propagation.step, " ms"));
    std::map<int, std::vector<std::string>> speeds;
    for (const TunedSpeed& speed : joined(wave->speeds, wave->region_speeds)) {
      speeds[speed.region].push_back(speed.direction + " " +
                                     with_decimals(speed.reached, speed.region == 0 ? 2 : 3));
    }
    for (const auto& [region, values] : speeds)
      facts.emplace_back(region == 0 ? "Speeds" : text("Region ", region), listed(values) + " m/s");
  }
  if (simulation.coupled) {
    const InterfaceGap& gap = simulation.coupled->gap();
    facts.emplace_back("Torso", text(unknowns(simulation.coupled->torso().space()),
                                     settings.torso->two_way ? ", two-way" : ", one-way",
                                     settings.torso->l2 ? ", L2" : ", barycentric", " transfer"));
    facts.emplace_back("Interface gap", text(with_decimals(gap.mean, 2), " mm on average, ",
                                             with_decimals(gap.largest, 2), " mm at most"));
    for (const auto& [part, what] : generic_parts(*settings.torso))
      facts.emplace_back("Generic " + part, what);
  }
  return facts;
}

/// Collective. A run's sizes and costs.
inline Json costs_of(const Simulation& simulation, const Timings& spent, double total) {
  const Space& space = simulation.heart().space();
  const Communicator& comm = space.communicator();
  const auto by_rank = [&comm](double value) { return gather_all(comm, std::vector{value}); };
  const auto counts = [&comm](std::size_t value) { return gather_all(comm, std::vector{value}); };
  const auto mean = [&comm](double value) { return sum(comm, value) / comm.size(); };
  return {{"format_version", run_version},
          {"precordia", version},
          {"ranks", comm.size()},
          {"heart_dofs", space.size()},
          {"torso_dofs", simulation.coupled ? simulation.coupled->torso().space().size() : 0},
          {"peak_memory_mb", sum(comm, peak_memory_mb())},
          {"simd", Architecture::name()},
          {"time_ms", simulation.heart().time()},
          {"seconds",
           {{"setup", mean(spent.setup)},
            {"cells", mean(spent.cells)},
            {"diffusion", mean(spent.diffusion)},
            {"extracellular", mean(spent.extracellular)},
            {"transfer", mean(spent.transfer)},
            {"torso", mean(spent.torso)},
            {"output", mean(spent.output)},
            {"total", mean(total)}}},
          {"by_rank",
           {{"heart_dofs", counts(space.points().size())},
            {"heart_halo", counts(local_of(space).pattern->halo.ghosts().size())},
            {"cells_seconds", by_rank(spent.cells)},
            {"peak_memory_mb", by_rank(peak_memory_mb())}}},
          {"heart_solves",
           {{"count", simulation.heart().solves().count},
            {"iterations", simulation.heart().solves().iterations}}}};
}

/// Collective. The text of run.json.
inline std::string run_summary(const CaseSettings& settings, const Simulation& simulation,
                               const CaseResults& results, double total_seconds,
                               const std::filesystem::path& folder) {
  Json summary = costs_of(simulation, results.timings, total_seconds);
  if (simulation.coupled)
    summary["interface_gap_mm"] = {{"mean", simulation.coupled->gap().mean},
                                   {"largest", simulation.coupled->gap().largest}};
  for (const TunedSpeed& s : joined(results.speeds, results.region_speeds)) {
    Json& owner = s.region == 0 ? summary["speeds"] : summary["region_speeds"][text(s.region)];
    owner[s.direction] = {
        {"target", s.target}, {"reached", s.reached}, {"conductivity", s.conductivity}};
  }
  for (const auto& [part, what] : settings.torso ? generic_parts(*settings.torso) : Facts())
    summary["generic"].push_back(part);
  summary["case"] = Json::parse(settings.reported);
  summary["completed"] = results.completed;
  if (const std::optional<Wave> wave = simulation.heart().wave()) {
    const auto [last, missed] =
        activation_extent(*results.space, wave->activation_times, wave->excitable);
    summary["activation"] = {{"last_ms", or_null(last)}, {"nodes_never_activated", missed}};
  }
  if (results.measurements) summary["measurements"] = json_of(*results.measurements);
  if (results.comparison) summary["measured"] = json_of(*results.comparison);
  summary["warnings"] = without_folders(results.warnings, settings, folder);
  return summary.dump(2, ' ', false, Json::error_handler_t::replace) + "\n";
}

}  // namespace precordia::detail
