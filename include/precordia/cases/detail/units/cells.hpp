#pragma once

#include <optional>
#include <string>
#include <tuple>
#include <vector>

#include "precordia/cases/cell_names.hpp"
#include "precordia/cell/bueno_orovio.hpp"
#include "precordia/cell/mitchell_schaeffer.hpp"
#include "precordia/cell/ttp06.hpp"
#include "precordia/time/bdf2_imex.hpp"
#include "precordia/time/rush_larsen.hpp"
#include "precordia/tissue/cell_model.hpp"

// The built-in ionic models and integrators, by name.

namespace precordia {
namespace detail {

template <IonicModel Ionic>
struct NamedCell {
  using Model = Ionic;
  std::string_view name;
  typename Ionic::Params params;
};

inline constexpr std::tuple named_cells{
    NamedCell<Ttp06>{"ttp06", {Ttp06::Type::graded}},
    NamedCell<Ttp06>{"ttp06-epi", {Ttp06::Type::epi}},
    NamedCell<Ttp06>{"ttp06-endo", {Ttp06::Type::endo}},
    NamedCell<Ttp06>{"ttp06-m", {Ttp06::Type::m}},
    NamedCell<BuenoOrovio>{"bueno-orovio", {BuenoOrovio::Type::epi}},
    NamedCell<BuenoOrovio>{"bueno-orovio-epi", {BuenoOrovio::Type::epi}},
    NamedCell<BuenoOrovio>{"bueno-orovio-endo", {BuenoOrovio::Type::endo}},
    NamedCell<MitchellSchaeffer>{"mitchell-schaeffer", {}}};

inline constexpr std::tuple<RushLarsen, Bdf2Imex> integrators;

std::vector<std::string> names_in(const auto& items) {
  return std::apply([](const auto&... item) { return std::vector{std::string(item.name)...}; },
                    items);
}

/// Calls use(item) for the item with the given name.
void with_named(const auto& items, const std::string& name, std::string_view kind,
                const auto& use) {
  const std::string wanted = lower_case(name);
  if (std::apply(
          [&](const auto&... item) { return ((item.name == wanted && (use(item), true)) || ...); },
          items))
    return;
  throw InputError(text("there is no ", kind, " \"", name, "\". Did you mean \"",
                        nearest_word(name, names_in(items)), "\"? There are ",
                        listed(names_in(items)), "."));
}

void with_both(const std::string& cell, const std::string& integrator, const auto& use) {
  with_named(named_cells, cell, "cell model", [&](const auto& named) {
    with_named(integrators, integrator, "integrator",
               [&](const auto& scheme) { use(named, scheme); });
  });
}

PRECORDIA_CASES_FUNCTION CellModel named_cell_model(const std::string& cell,
                                                    const std::string& integrator) {
  std::optional<CellModel> model;
  with_both(
      cell, integrator,
      [&]<IonicModel Model, TimeIntegrator Integrator>(const NamedCell<Model>& named, Integrator) {
        model = CellModel::of<Model, Integrator>(named.params);
      });
  return *model;
}

}  // namespace detail

PRECORDIA_CASES_FUNCTION std::vector<std::string> cell_names() {
  return detail::names_in(detail::named_cells);
}

PRECORDIA_CASES_FUNCTION std::vector<std::string> integrator_names() {
  return detail::names_in(detail::integrators);
}

PRECORDIA_CASES_FUNCTION Signals simulate_named_cell(const std::string& cell,
                                                     const std::string& integrator,
                                                     const CellProtocol& protocol) {
  Signals trace;
  detail::with_both(cell, integrator,
                    [&]<IonicModel Model, TimeIntegrator Integrator>(
                        const detail::NamedCell<Model>& named, Integrator) {
                      trace = simulate_cell<Model, Integrator>(named.params, protocol);
                    });
  return trace;
}

}  // namespace precordia
