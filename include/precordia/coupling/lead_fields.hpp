#pragma once

namespace precordia {

/// Whether electrodes are read through lead fields or from a solve of the torso. Both give the
/// same values; `automatic` takes whichever needs fewer solves.
enum class LeadFields { automatic, always, never };

}  // namespace precordia
