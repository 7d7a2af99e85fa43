#pragma once

#include "checks.hpp"

namespace released_names::v0_2 {

// The ECG

static_assert(requires {
  Comparison{.leads = {},
             .mean_rmse = {},
             .mean_correlation = {},
             .start = {},
             .end = {},
             .only_in_reference = {},
             .only_in_other = {}};
});
static_assert(starts_with<Comparison, vector<Comparison::Lead>, optional<double>, optional<double>,
                          double, double, vector<string>, vector<string>>(offsetof(Comparison,
                                                                                   only_in_other)));

static_assert(requires {
  BeatGroup{.onsets = {}, .median = {}, .measurements = {}, .paced = {}, .clipped_leads = {}};
});
static_assert(starts_with<BeatGroup, vector<double>, Signals, Measurements, bool, vector<string>>(
    offsetof(BeatGroup, clipped_leads)));

static_assert(requires { Rhythm{.groups = {}, .rr = {}, .dead_leads = {}, .warnings = {}}; });
static_assert(starts_with<Rhythm, vector<BeatGroup>, optional<double>, vector<string>,
                          vector<string>>(offsetof(Rhythm, warnings)));

static_assert(requires(const Signals& record, const string& name) {
  { precordia::find_beats(record) } -> same_as<Rhythm>;
  { precordia::find_beats(record, name) } -> same_as<Rhythm>;
});

// Tables

static_assert(constant<VoltageUnit>(VoltageUnit::millivolt) &&
              constant<VoltageUnit>(VoltageUnit::microvolt) &&
              constant<VoltageUnit>(VoltageUnit::volt));

static_assert(constant<TimeUnit>(TimeUnit::millisecond) && constant<TimeUnit>(TimeUnit::second) &&
              constant<TimeUnit>(TimeUnit::microsecond));

static_assert(requires {
  SignalFormat{.unit = {}, .time_unit = {}, .rate = {}, .names = {}, .gaps = {}};
});
static_assert(starts_with<SignalFormat, optional<VoltageUnit>, optional<TimeUnit>, optional<double>,
                          vector<string>, bool>(offsetof(SignalFormat, gaps)));

static_assert(requires { PointFormat{.unit = {}, .names = {}, .numbered = {}}; });
static_assert(starts_with<PointFormat, optional<LengthUnit>, vector<string>, bool>(
    offsetof(PointFormat, numbered)));

static_assert(requires(const Path& path, const SignalFormat& signals, const PointFormat& points) {
  { precordia::read_signals(path, signals) } -> same_as<Signals>;
  { precordia::read_electrodes(path, points) } -> same_as<vector<NamedPoint>>;
});

}  // namespace released_names::v0_2
