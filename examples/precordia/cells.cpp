#include "cells.hpp"

#include <tuple>

#include "precordia/cell/bueno_orovio.hpp"
#include "precordia/cell/mitchell_schaeffer.hpp"
#include "precordia/cell/ttp06.hpp"
#include "precordia/time/bdf2_imex.hpp"
#include "precordia/time/rush_larsen.hpp"

namespace precordia::cli {
namespace {

template <IonicModel Ionic>
struct Offer {
  using Model = Ionic;
  std::string_view name;
  typename Ionic::Params params;
};

constexpr std::tuple offers{Offer<Ttp06>{"ttp06", {Ttp06::Type::graded}},
                            Offer<Ttp06>{"ttp06-epi", {Ttp06::Type::epi}},
                            Offer<Ttp06>{"ttp06-endo", {Ttp06::Type::endo}},
                            Offer<Ttp06>{"ttp06-m", {Ttp06::Type::m}},
                            Offer<BuenoOrovio>{"bueno-orovio", {BuenoOrovio::Type::epi}},
                            Offer<BuenoOrovio>{"bueno-orovio-epi", {BuenoOrovio::Type::epi}},
                            Offer<BuenoOrovio>{"bueno-orovio-endo", {BuenoOrovio::Type::endo}},
                            Offer<MitchellSchaeffer>{"mitchell-schaeffer", {}}};

constexpr std::tuple<RushLarsen, Bdf2Imex> integrators;

std::vector<std::string> names_of(const auto& items) {
  return std::apply([](const auto&... item) { return std::vector{std::string(item.name)...}; },
                    items);
}

/// Calls use(item) for the item with the given name.
void with_named(const auto& items, const std::string& name, std::string_view kind,
                const auto& use) {
  const std::string wanted = detail::lower_case(name);
  if (std::apply(
          [&](const auto&... item) { return ((item.name == wanted && (use(item), true)) || ...); },
          items))
    return;
  throw InputError(detail::text("there is no ", kind, " \"", name, "\". Did you mean \"",
                                detail::nearest_word(name, names_of(items)), "\"? There are ",
                                detail::listed(names_of(items)), "."));
}

void with_both(const std::string& cell, const std::string& integrator, const auto& use) {
  with_named(offers, cell, "cell model", [&](const auto& offer) {
    with_named(integrators, integrator, "integrator",
               [&](const auto& scheme) { use(offer, scheme); });
  });
}

}  // namespace

std::vector<std::string> cell_names() { return names_of(offers); }
std::vector<std::string> integrator_names() { return names_of(integrators); }

detail::Kinetics kinetics_named(const std::string& cell, const std::string& integrator) {
  detail::Kinetics kinetics;
  with_both(
      cell, integrator,
      [&]<IonicModel Model, TimeIntegrator Integrator>(const Offer<Model>& offer, Integrator) {
        kinetics = detail::make_kinetics<Model, Integrator>(offer.params);
      });
  return kinetics;
}

Signals simulate_named(const std::string& cell, const std::string& integrator,
                       const CellProtocol& protocol) {
  Signals trace;
  with_both(
      cell, integrator,
      [&]<IonicModel Model, TimeIntegrator Integrator>(const Offer<Model>& offer, Integrator) {
        trace = simulate_cell<Model, Integrator>(offer.params, protocol);
      });
  return trace;
}

}  // namespace precordia::cli
