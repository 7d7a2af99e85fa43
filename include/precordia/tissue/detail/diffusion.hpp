#pragma once

#include <concepts>
#include <functional>
#include <memory>
#include <variant>

#include "precordia/core/simd.hpp"
#include "precordia/fem/detail/assembly.hpp"
#include "precordia/tissue/detail/kinetics.hpp"
#include "precordia/tissue/detail/strides.hpp"

namespace precordia::detail {

/// The diffusion of Vm, dV/dt = -A V, as the cells see it. ExcitableTissue defines the two steps.
/// This base class is a tissue with no coupling.
template <std::floating_point Real>
class Diffusion {
 public:
  Diffusion() = default;
  Diffusion(const Diffusion&) = delete;
  Diffusion& operator=(const Diffusion&) = delete;
  virtual ~Diffusion() = default;

  /// `vm` is padded to whole batches, and may be given further room.
  virtual void diffuse_implicitly(Aligned<Real>& /*vm*/, double /*tau*/) {}
  virtual void diffuse(Aligned<Real>& vm, double dt) { diffuse_implicitly(vm, dt); }
  /// The same for one step of a stride, counted from 0. Unknowns that are not active need only be
  /// right after the last.
  virtual void diffuse_in_stride(Aligned<Real>& vm, const Stride& stride, int number) {
    // Each new length of step would need new matrices.
    if (stride.anywhere || !stride.whole) {
      diffuse(vm, stride.step);
    } else if (number + 1 == stride.steps) {
      diffuse(vm, stride.steps * stride.step);
    }
  }
};

/// In single or double precision.
using AnyDiffusion =
    std::variant<std::shared_ptr<Diffusion<float>>, std::shared_ptr<Diffusion<double>>>;

/// A diffusion of the given kind: in double precision if `exact`, else in single.
template <template <std::floating_point> class Kind, std::destructible... Arguments>
AnyDiffusion diffusion_in_precision(bool exact, const Arguments&... arguments) {
  if (exact) return std::make_shared<Kind<double>>(arguments...);
  return std::make_shared<Kind<float>>(arguments...);
}

/// A diffusion problem, M dV/dt = -K V, by local element. It is only used during set-up.
struct DiffusionProblem {
  Space space;
  TensorField diffusivity;  ///< mm²/ms
  std::function<ElementMass(Index)> masses;
  bool lumped = false;  ///< the mass matrix is diagonal
  double step = 0;      ///< ms
  int stride = 1;       ///< the most steps that a quiet cell takes as one
  Splitting splitting = Splitting::other;
  bool tracked = false;  ///< something other than diffusion carries the wave
};

}  // namespace precordia::detail
