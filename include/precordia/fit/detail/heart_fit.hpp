#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <iterator>
#include <optional>
#include <span>
#include <string_view>
#include <utility>
#include <vector>

#include "precordia/fit/detail/left_out_leads.hpp"
#include "precordia/fit/detail/starts.hpp"
#include "precordia/fit/fitted_heart.hpp"

namespace precordia::detail {

/// Fits a heart to a beat, and measures the spread of an ensemble. Every rank holds the whole
/// heart, and takes its share of the starts and the members. It refers to the setting.
class HeartFit {
 public:
  struct Params {
    std::optional<Conduction> conduction;  ///< if the case insists on one
    int members = 0;
    int seed = 0;
    std::function<void(std::string_view stage, double fraction)> on_progress;
  };

  /// Collective.
  HeartFit(const FitSetting& setting, Params params, Communicator comm)
      : params_(std::move(params)), comm_(std::move(comm)) {
    together(comm_, [&] {
      stage("Computing the lead fields")(0);
      ground_.emplace(setting);
      if (setting.kind != FitKind::focal &&
          ground_->sites_under(params_.conduction.value_or(Conduction::normal)).empty())
        throw InputError(setting.heart.mesh().name +
                         ": has no endocardium that the conduction system could excite. Check "
                         "heart.surfaces and heart.conduction, or set fit.kind = \"focal\".");
    });
  }

  /// Collective.
  [[nodiscard]] FittedHeart operator()() {
    const std::optional<Conduction> competing =
        setting().kind == FitKind::fusion
            ? std::optional(params_.conduction.value_or(Conduction::normal))
            : std::nullopt;
    if (setting().kind == FitKind::sinus)
      together(comm_, [this] { starts_ = sinus_starts(*ground_, params_.conduction); });
    else
      starts_ = focal_starts(*ground_, competing, comm_, stage("Searching for the focus"));
    try_starts(starts_, *ground_, params_.seed, comm_, stage("Trying the starts"));
    // The ensemble also visits the starts that have come nearly as far as the best.
    const double allowed = starts_.front().cost * 1.3 + 5;
    std::erase_if(starts_, [allowed](const Start& start) { return start.cost > allowed; });
    const std::vector<Vector> results = shared_tasks(
        comm_, 1 + params_.members, [this](Index k) { return k == 0 ? best() : member(k); },
        stage(params_.members > 0 ? "Fitting the ensemble" : "Fitting"));
    FittedHeart fitted;
    together(comm_, [&] {
      fitted = described(results.front());
      if (params_.members > 0) add_spread(fitted, std::span(results).subspan(1));
    });
    return fitted;
  }

 private:
  [[nodiscard]] FitProgress stage(std::string_view name) const {
    return [this, name](double fraction) {
      if (params_.on_progress) params_.on_progress(name, fraction);
    };
  }

  [[nodiscard]] const FitSetting& setting() const { return ground_->setting; }
  [[nodiscard]] Index unknowns() const { return count(ground_->myocardium.space().points()); }

  /// x, and then the predictions of the leads that are left out.
  [[nodiscard]] Vector best() {
    constexpr int steps = 18;
    Candidate candidate(*ground_, ground_->myocardium, starts_.front().hypothesis);
    Vector x = starts_.front().x;
    FitProblem problem(candidate, ground_->signals, *ground_, Vector::Zero(x.size()));
    problem.minimise(x, steps);
    const Eigen::MatrixXd predictions =
        left_out_predictions(problem, x, ground_->channels, setting().leads, setting().target);
    return (Vector(x.size() + predictions.size()) << x, predictions.reshaped()).finished();
  }

  /// A fit to other fibres, conductivities and electrodes, which is drawn towards a sample of the
  /// prior and starts half-way there. It gives the activation and repolarisation times, and the
  /// focus.
  [[nodiscard]] Vector member(Index number) {
    constexpr int steps = 5;
    NormalNumbers normal(params_.seed, number);
    const Start& start = starts_[number % 2 == 1 ? 0 : number / 2 % count(starts_)];
    const Myocardium myocardium(setting().heart, varied(setting().tissue, normal));
    const SignalModel signals(
        myocardium,
        ground_->channels.reciprocal_potentials(
            myocardium, varied(setting().body, ground_->channels.skin(), normal)),
        ground_->sites, ground_->family, setting().target);
    Candidate candidate(*ground_, myocardium, start.hypothesis);
    Vector centre = normal(candidate.prior.size());
    // The focus's prior only keeps the steps short.
    if (candidate.layout.has_focus) centre.segment<3>(candidate.layout.focus()) *= 0.2;
    Vector x = start.x + 0.5 * centre;
    FitProblem(candidate, signals, *ground_, centre).minimise(x, steps);
    const Vector variables = candidate.prior.variables(x);
    Vector result = Vector::Zero(2 * unknowns() + 3);
    result.head(2 * unknowns()) << candidate.activation.times(),
        repolarisation_times(candidate, variables);
    if (candidate.layout.has_focus)
      result.tail<3>() = candidate.activation.centre_of_focus(variables);
    return result;
  }

  [[nodiscard]] Vector repolarisation_times(const Candidate& candidate,
                                            const Vector& variables) const {
    Vector times = ground_->signals.log_factors(variables, candidate.layout);
    for (Index i = 0; i < unknowns(); ++i)
      times[i] = candidate.activation.times()[i] + ground_->family.duration(i, times[i]);
    return times;
  }

  /// A site that the wave overruns would stimulate tissue that has fired, and is left out. The
  /// first of each branch stays, so that the other can be blocked.
  [[nodiscard]] std::vector<EarlySite> sites_that_fire(const Candidate& candidate,
                                                       const Vector& variables) const {
    std::vector<EarlySite> sites;
    for (Index s = 0; s < candidate.layout.sites; ++s) {
      EarlySite site = candidate.sites[s].second;
      site.start = variables[s];
      bool first = true;
      for (Index other = 0; other < candidate.layout.sites; ++other)
        first = first && (candidate.sites[other].second.branch != site.branch ||
                          variables[other] >= site.start);
      if (first || candidate.activation.fires_first(
                       s, ground_->sites.early_unknowns[candidate.sites[s].first]))
        sites.push_back(site);
    }
    if (candidate.layout.has_focus)
      sites.push_back({candidate.activation.centre_of_focus(variables), ground_->sites.radius,
                       variables[candidate.layout.focus_onset()]});
    std::ranges::sort(sites, {}, &EarlySite::start);
    return sites;
  }

  /// The ECG says nothing of a blocked branch. Its sites get the times that the prior expects, so
  /// that the block can be lifted.
  [[nodiscard]] std::vector<EarlySite> blocked_sites(const Candidate& fitted,
                                                     const Vector& variables, double first_onset) {
    Hypothesis hypothesis = starts_.front().hypothesis;
    const Conduction block = std::exchange(*hypothesis.conduction, Conduction::normal);
    Candidate whole(*ground_, ground_->myocardium, hypothesis);
    Vector all(whole.layout.size());
    const Index rest = fitted.layout.size() - fitted.layout.sites;
    all.tail(rest) = variables.tail(rest);
    for (Index s = 0, known = 0; s < whole.layout.sites; ++s) {
      const EarlySite& site = whole.sites[s].second;
      all[s] = is_blocked(site.branch, block) ? first_onset + site.start : variables[known++];
    }
    whole.activation.solve(all);
    std::vector<EarlySite> sites = sites_that_fire(whole, all);
    std::erase_if(sites,
                  [block](const EarlySite& site) { return !is_blocked(site.branch, block); });
    return sites;
  }

  [[nodiscard]] FittedHeart described(const Vector& result) {
    Candidate candidate(*ground_, ground_->myocardium, starts_.front().hypothesis);
    const VariableLayout& layout = candidate.layout;
    const Vector variables = candidate.prior.variables(result.head(layout.size())),
                 factors = variables.array().exp();
    candidate.activation.solve(variables);
    FittedHeart fitted{
        .conduction = starts_.front().hypothesis.conduction.value_or(Conduction::normal),
        .early_sites = sites_that_fire(candidate, variables)};
    if (fitted.conduction != Conduction::normal)
      std::ranges::copy(blocked_sites(candidate, variables, fitted.early_sites.front().start),
                        std::back_inserter(fitted.early_sites));
    // The outputs start at rest, and no later than the QRS.
    constexpr double lead_in = 3;  // ms
    shift_ = std::min(0.0, std::floor(fitted.early_sites.front().start - lead_in));
    fitted.offset = setting().target.zero + shift_;
    for (EarlySite& site : fitted.early_sites) site.start -= shift_;
    const Eigen::Array3d speeds =
        setting().propagation.velocity->array() * factors.segment<3>(layout.speeds()).array();
    fitted.velocity = {speeds[0], speeds[1], speeds[2]};
    if (const auto& layer = setting().propagation.fast_layer)
      fitted.fast_layer_velocity = layer->velocity * factors[layout.speeds() + 3];
    const auto filled = [&factors](FactorMap map, Index first) {
      for (Index k = 0; k < count(map.points); ++k) map.points[k].value = factors[first + k];
      return map;
    };
    fitted.speed_map = filled(ground_->sites.speed_map, layout.speed_map());
    fitted.parameter_map = setting().durations;
    fitted.parameter_map.factors = filled(ground_->sites.map, layout.map());
    fitted.parameter_map.factors.transmural = factors[layout.transmural()];
    fitted.amplitude = factors[layout.amplitude()];
    fitted.anisotropy = factors[layout.anisotropy()];
    const Conductivities& given = map_of(ground_->myocardium).healthy();
    const Eigen::Array3d intra = given.intra *
                                 SourceFactors(given.intra, fitted.amplitude, fitted.anisotropy)
                                     .array(),
                         extra = given.intra + given.extra - intra;
    fitted.intra = {intra[0], intra[1], intra[2]};
    fitted.extra = {extra[0], extra[1], extra[2]};
    if (layout.has_focus) fitted.origin = {candidate.activation.centre_of_focus(variables)};
    activation_ = candidate.activation.times();
    repolarisation_ = repolarisation_times(candidate, variables);
    fitted.activation.values = by_node(activation_.array() - shift_);
    fitted.repolarisation.values = by_node(repolarisation_.array() - shift_);
    fitted.left_out = compared(result.tail(setting().target.means.size()));
    fitted.at_bounds = candidate.prior.at_bounds(variables);
    return fitted;
  }

  [[nodiscard]] Vector by_node(const Vector& values) const {
    Vector nodal = Vector::Constant(count(setting().heart.mesh().nodes), -1);
    for (Index i = 0; i < unknowns(); ++i) {
      if (activation_[i] < never / 2)
        nodal[ground_->myocardium.space().node_numbers()[i]] = values[i];
    }
    return nodal;
  }

  [[nodiscard]] Comparison compared(const Vector& predictions) const {
    const BeatTarget& target = setting().target;
    const auto evenly = [&](const Eigen::MatrixXd& means) {
      Signals spans{{}, setting().leads.names, means};
      for (Index k = 0; k < means.rows(); ++k)
        spans.times.push_back((target.edges[k] + target.edges[k + 1]) / 2.0 - shift_);
      return at_each_millisecond(spans);
    };
    return compare(evenly(target.means),
                   evenly(predictions.reshaped(target.means.rows(), target.means.cols())));
  }

  void add_spread(FittedHeart& fitted, std::span<const Vector> members) const {
    // The 95th centile of Student's t, and the errors of the model that no member has.
    const double centile = 1.645 + 1.7 / (count(members) - 0.5);
    constexpr double model_ms = 5;
    constexpr double model_mm = 7;
    const auto spread = [&](const Vector& best, Index first) {
      Vector squares = Vector::Zero(unknowns());
      for (const Vector& member : members)
        squares += (member.segment(first, unknowns()) - best).cwiseAbs2() / count(members);
      return by_node(centile * (squares.array() + model_ms * model_ms).sqrt());
    };
    fitted.activation.spread = spread(activation_, 0);
    fitted.repolarisation.spread = spread(repolarisation_, unknowns());
    if (!fitted.origin) return;
    // In a plane, such as the wall, 90% of a normal distribution lie within 1.52 of its rms
    // distance.
    constexpr double radius_over_rms = 1.52;
    double squares = 0;
    for (const Vector& member : members)
      squares += (fitted.origin->ensemble.emplace_back(member.tail<3>()) - fitted.origin->position)
                     .squaredNorm() /
                 count(members);
    fitted.origin->radius =
        radius_over_rms * centile / 1.645 * std::sqrt(squares + model_mm * model_mm);
  }

  Params params_;
  Communicator comm_;
  std::optional<FitGround> ground_;
  std::vector<Start> starts_;           // the best first
  double shift_ = 0;                    // ms from the QRS's onset to the outputs' time 0
  Vector activation_, repolarisation_;  // of the best, by unknown, from the QRS's onset
};

}  // namespace precordia::detail
