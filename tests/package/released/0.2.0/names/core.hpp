#pragma once

#include "checks.hpp"

namespace released_names::v0_2 {

static_assert(same_as<Warn, std::function<void(const string&)>>);

static_assert(requires(const Environment& environment, const string& message) {
  { environment.abort_if_alone(message) } -> same_as<void>;
  { environment.abort_if_alone(message, 2) } -> same_as<void>;
  { Environment::abort_all(2) } -> same_as<void>;
});

static_assert(constant<LengthUnit>(LengthUnit::millimetre) &&
              constant<LengthUnit>(LengthUnit::micrometre) &&
              constant<LengthUnit>(LengthUnit::centimetre) &&
              constant<LengthUnit>(LengthUnit::metre));

static_assert(LinearSolver<BoomerAmg>);

}  // namespace released_names::v0_2
