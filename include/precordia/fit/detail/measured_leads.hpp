#pragma once

#include <cmath>
#include <string>
#include <vector>

#include "precordia/ecg/detail/limb_leads.hpp"
#include "precordia/ecg/leads.hpp"

namespace precordia::detail {

/// The measured leads, as combinations of the electrodes.
struct MeasuredLeads {
  std::vector<std::string> names;
  Eigen::MatrixXd weights;  ///< a row for each electrode, and a column for each lead
  /// The leads that are taken against their own mean, as their reference is not known.
  std::vector<Index> floating;
  /// For each lead, those that give it away, itself included. For a limb lead, these are all the
  /// limb leads but the one at right angles to it.
  std::vector<std::vector<Index>> kin;

  /// Takes a table with a column for each lead to the reference that `weights` have.
  [[nodiscard]] Eigen::MatrixXd referenced(Eigen::MatrixXd table) const {
    if (floating.empty()) return table;
    const Eigen::VectorXd mean = table(Eigen::seqN(0, table.rows()), floating).rowwise().mean();
    for (const Index lead : floating) table.col(lead) -= mean;
    return table;
  }
};

/// Empty unless the name is that of a limb lead, and the three limb electrodes are there.
inline Eigen::VectorXd limb_lead_weights(const std::vector<std::string>& leads, Index lead,
                                         const std::vector<std::string>& electrodes) {
  const auto limbs = limb_electrodes(electrodes);
  if (!limbs) return {};
  const auto unit = [&](int limb) {
    return Eigen::VectorXd::Unit(count(electrodes), (*limbs)[limb]);
  };
  Eigen::VectorXd first = unit(1) - unit(0), second = unit(2) - unit(0);
  if (find_name(leads, "I") == lead) return first;
  if (find_name(leads, "II") == lead) return second;
  for (const LimbLead& derived : derived_limb_leads) {
    if (find_name(leads, derived.name) == lead)
      return derived.of_first * first + derived.of_second * second;
  }
  return {};
}

/// A lead is a limb lead, or has the name of an electrode. The latter are read against
/// Wilson's terminal, but a map may have any reference.
inline MeasuredLeads measured_leads(const std::vector<std::string>& names,
                                    const std::vector<std::string>& electrodes,
                                    const std::string& file, bool is_map = false) {
  MeasuredLeads leads{names, Eigen::MatrixXd::Zero(count(electrodes), count(names))};
  std::vector<std::string> unknown;
  std::vector<Index> limb_leads, unipolar;
  for (Index lead = 0; lead < count(names); ++lead) {
    leads.kin.push_back({lead});
    if (const Eigen::VectorXd limb = limb_lead_weights(names, lead, electrodes); limb.size() > 0) {
      leads.weights.col(lead) = limb;
      limb_leads.push_back(lead);
    } else if (const auto electrode = find_electrode(electrodes, names[lead])) {
      leads.weights(*electrode, lead) = 1;
      unipolar.push_back(lead);
    } else {
      unknown.push_back(names[lead]);
    }
  }
  if (!unknown.empty()) {
    throw InputError(text(file, ": the case has no electrodes for ", listed(unknown),
                          ". Add them to torso.electrodes, with RA, LA and LL for the limb leads, "
                          "or list these leads in fit.leave_out."));
  }
  if (const auto limbs = limb_electrodes(electrodes); limbs && !is_map) {
    for (const Index lead : unipolar) {
      for (const Index limb : *limbs) leads.weights(limb, lead) -= 1.0 / 3;
    }
  } else {
    leads.floating = unipolar;
    leads.weights = leads.referenced(leads.weights);
  }
  for (const Index lead : limb_leads) {
    for (const Index other : limb_leads) {
      if (other != lead && std::abs(leads.weights.col(lead).dot(leads.weights.col(other))) > 1e-9)
        leads.kin[lead].push_back(other);
    }
  }
  return leads;
}

}  // namespace precordia::detail
