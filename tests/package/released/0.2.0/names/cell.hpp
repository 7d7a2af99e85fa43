#pragma once

#include "checks.hpp"

namespace released_names::v0_2 {

template <Number T>
constexpr bool has_more_math = requires(const T& x) {
  { math::acos(x) } -> same_as<T>;
  { math::asin(x) } -> same_as<T>;
  { math::atan(x) } -> same_as<T>;
  { math::cos(x) } -> same_as<T>;
  { math::floor(x) } -> same_as<T>;
  { math::pow(x, x) } -> same_as<T>;
  { math::sin(x) } -> same_as<T>;
  { math::tan(x) } -> same_as<T>;
  { math::x_over_expm1(x) } -> same_as<T>;
};
static_assert(has_more_math<double> && has_more_math<float>);

// The headers that are written from CellML files call this.
static_assert(requires(array<double, 2> (&functions)(const double&), const xsimd::batch<float>& x) {
  { math::in_double_precision(functions, x) } -> same_as<array<xsimd::batch<float>, 2>>;
});

static_assert(requires {
  StepLimits{.step = {}, .quiet_step = {}, .single_precision = {}, .release_time = {}};
});
static_assert(starts_with<StepLimits, double, double, bool, double>(offsetof(StepLimits,
                                                                             release_time)));

static_assert(requires { Step{.size = {}, .first = {}, .quiet = {}, .stands_for = {}}; });
static_assert(starts_with<Step, double, bool, bool, double>(offsetof(Step, stands_for)));

static_assert(requires {
  CellProtocol{.end = {}, .step = {}, .start = {}, .period = {}, .amplitude = {}, .duration = {}};
});
static_assert(starts_with<CellProtocol, double, double, double, double, optional<double>, double>(
    offsetof(CellProtocol, duration)));

static_assert(requires {
  CellmlOptions{.voltage = {},
                .stimulus = {},
                .voltage_scale = {},
                .voltage_offset = {},
                .time_scale = {},
                .set = {},
                .scale = {}};
});
static_assert(starts_with<CellmlOptions, string, string, optional<double>, double, optional<double>,
                          std::map<string, double>, std::map<string, double>>(
    offsetof(CellmlOptions, scale)));

static_assert(std::copyable<CellModel>);
static_assert(requires(const CellModel& model, const Ttp06::Params& params) {
  { CellModel::of<Ttp06>() } -> same_as<CellModel>;
  { CellModel::of<Ttp06>(params) } -> same_as<CellModel>;
  { CellModel::of<Ttp06, RushLarsen>(params) } -> same_as<CellModel>;
  { model.name() } -> same_as<const string&>;
});

}  // namespace released_names::v0_2
