#pragma once

namespace precordia::detail {

/// What starts the beat that is fitted.
enum class FitKind {
  sinus,  ///< the conduction system, with or without a blocked bundle branch
  focal,  ///< one place in the muscle, as in a paced or ectopic beat
  fusion  ///< both, as in pre-excitation
};

}  // namespace precordia::detail
