#pragma once

#include "precordia/cases/detail/any_heart.hpp"
#include "precordia/coupling/staggered_coupler.hpp"
#include "precordia/torso/detail/any_torso.hpp"
#include "precordia/transfer/detail/any_transfer.hpp"

// Policies that are chosen at run time. They meet the same concepts as the library's, so
// cases need one StaggeredCoupler, not one for each combination.

namespace precordia::detail {

using AnyCoupler = StaggeredCoupler<AnyHeart, AnyTorso, AnyTransfer>;

}  // namespace precordia::detail
