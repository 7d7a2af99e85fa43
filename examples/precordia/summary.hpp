#pragma once

#include <fmt/format.h>
#include <sys/resource.h>

#include <optional>
#include <string>
#include <vector>

#include "precordia/core/version.hpp"
#include "precordia/ecg/comparison.hpp"
#include "precordia/ecg/measurements.hpp"
#include "simulation.hpp"

// What the program says about a run, for people and in run.json.

namespace precordia::cli {

using Facts = std::vector<std::pair<std::string, std::string>>;

inline double peak_memory_mb() {
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  return static_cast<double>(usage.ru_maxrss) / 1024;
}

inline Facts facts_of(const Case& settings, const Simulation& simulation) {
  const auto unknowns = [](const Space& space) {
    return fmt::format("{} unknowns, P{}", space.size(), space.order());
  };
  const HeartCase& heart = settings.heart;
  Facts facts{{"Heart", fmt::format("{}, {}", heart.model, unknowns(simulation.heart().space()))}};
  if (const detail::ExcitableHeart* cells = simulation.heart().simulated()) {
    facts.emplace_back("Cells", fmt::format("{}, {} at {:g} ms", heart.cell, heart.integrator,
                                            heart.propagation.step));
    std::vector<std::string> speeds;
    for (const TunedSpeed& speed : cells->speeds())
      speeds.push_back(fmt::format("{} {:.2f}", speed.direction, speed.reached));
    if (!speeds.empty()) facts.emplace_back("Speeds", detail::listed(speeds) + " m/s");
  }
  if (simulation.coupled) {
    const InterfaceGap& gap = simulation.coupled->gap();
    facts.emplace_back(
        "Torso", fmt::format("{}, {}, {} transfer", unknowns(simulation.coupled->torso().space()),
                             settings.torso->two_way ? "two-way" : "one-way",
                             settings.torso->l2 ? "L2" : "barycentric"));
    facts.emplace_back("Interface gap", fmt::format("{:.2f} mm on average, {:.2f} mm at most",
                                                    gap.mean, gap.largest));
  }
  return facts;
}

inline Json or_null(const std::optional<double>& value) { return value ? Json(*value) : Json(); }

inline Json to_json(const Measurements& found) {
  Json leads = Json::object();
  for (const Measurements::Lead& lead : found.leads) {
    leads[lead.name] = {{"q_mv", lead.q},
                        {"r_mv", lead.r},
                        {"s_mv", lead.s},
                        {"qrs_area_mv_ms", lead.qrs_area},
                        {"st_mv", or_null(lead.st)},
                        {"t_mv", or_null(lead.t)}};
  }
  return {{"qrs_onset_ms", or_null(found.qrs_onset)},
          {"qrs_duration_ms", or_null(found.qrs_duration)},
          {"frontal_axis_degrees", or_null(found.frontal_axis)},
          {"qt_ms", or_null(found.qt)},
          {"largest_deflection_mv", or_null(found.largest_deflection)},
          {"leads", leads}};
}

inline Json to_json(const Comparison& comparison) {
  Json leads = Json::object();
  for (const Comparison::Lead& lead : comparison.leads)
    leads[lead.name] = {{"rmse", or_null(lead.rmse)}, {"correlation", or_null(lead.correlation)}};
  return {{"mean_rmse", or_null(comparison.mean_rmse)},
          {"mean_correlation", or_null(comparison.mean_correlation)},
          {"leads", leads}};
}

/// Collective. Sizes, costs and the case, as run.json holds them.
inline Json run_summary(const Case& settings, const Simulation& simulation, const Timings& spent,
                        double total) {
  const Space& space = simulation.heart().space();
  const Communicator& comm = space.communicator();
  const auto by_rank = [&comm](double value) {
    return detail::gather_all(comm, std::vector{value});
  };
  const auto counts = [&comm](std::size_t value) {
    return detail::gather_all(comm, std::vector{value});
  };
  const auto mean = [&comm](double value) { return detail::sum(comm, value) / comm.size(); };
  Json summary{{"format_version", 1},
               {"precordia", version},
               {"ranks", comm.size()},
               {"heart_dofs", space.size()},
               {"torso_dofs", simulation.coupled ? simulation.coupled->torso().space().size() : 0},
               {"peak_memory_mb", detail::sum(comm, peak_memory_mb())},
               {"simd", detail::Architecture::name()},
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
                 {"heart_halo", counts(detail::local_of(space).pattern->halo.ghosts().size())},
                 {"peak_memory_mb", by_rank(peak_memory_mb())}}},
               {"heart_solves",
                {{"count", simulation.heart().solves().count},
                 {"iterations", simulation.heart().solves().iterations}}}};
  if (simulation.coupled)
    summary["interface_gap_mm"] = {{"mean", simulation.coupled->gap().mean},
                                   {"largest", simulation.coupled->gap().largest}};
  if (const detail::ExcitableHeart* cells = simulation.heart().simulated()) {
    for (const TunedSpeed& s : cells->speeds())
      summary["speeds"][s.direction] = {
          {"target", s.target}, {"reached", s.reached}, {"conductivity", s.conductivity}};
  }
  summary["case"] = settings.resolved;
  return summary;
}

}  // namespace precordia::cli
