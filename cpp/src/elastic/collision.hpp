#pragma once

#include <Eigen/Core>

#include "marchenko/elastic.hpp"

namespace marchenko::optical {

/// The columns of a table of the potential.
enum Term : int { kCentral, kSpinOrbit, kParity, kSlope, kTerms };

/// The relative motion at one energy: u'' = (l(l+1)/r^2 + scale (U + Coulomb) - k^2) u.
struct Motion {
  double t_lab = 0;
  double k = 0;      ///< fm^-1
  double scale = 0;  ///< 2 mu / hbar^2, in MeV^-1 fm^-2
  double eta = 0;
};

/// Throws unless the collision and the energy make sense.
Motion motion_at(const Collision& collision, double t_lab);

/// In MeV.
double coulomb_energy(const Collision& collision, double r);

struct Wave {
  int l = 0;
  double j = 0;
  double spin_orbit = 0;    ///< 2 l.s
  double parity = 0;        ///< (-1)^l
  double multiplicity = 0;  ///< What stands for 2l + 1 in a sum over waves.
};

/// The wave at this place in the order of PartialWaves.
Wave wave_at(const Collision& collision, Eigen::Index index);

}  // namespace marchenko::optical
