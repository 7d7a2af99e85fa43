#pragma once

namespace precordia {

/// The left one includes two thirds of the septum.
enum class Ventricle { left, right };

/// A place in the ventricles, in coordinates that mean the same in every heart.
struct Location {
  Ventricle ventricle = Ventricle::left;  ///< two thirds of the septum belong to the left
  double apicobasal = 0.5;  ///< 0 at the apex to 1 at the base: the share of the muscle below
  double transmural = 0;    ///< 0 at the endocardium to 1 at the epicardium
  /// Degrees around the left ventricle's axis: 0 in mid septum, 60 and -60 where the right
  /// ventricle joins in front and behind, and 180 in the lateral wall.
  double rotational = 0;
  bool septum = false;  ///< tells the right ventricle's septal side from its free wall
};

}  // namespace precordia
