#pragma once

#include <complex>
#include <functional>
#include <vector>

#include "elastic/collision.hpp"
#include "elastic/grid.hpp"

namespace marchenko::optical {

/// The outgoing Coulomb waves H = G + iF at the end of the grid, for each l that gets that far in.
struct Exterior {
  Motion motion;
  std::vector<std::complex<double>> values, slopes;  ///< H and dH/dr, times a common factor.
  double wronskian = 0;                              ///< k times the square of that factor.
  Eigen::Index waves = 0;
  double depth = 0;  ///< E-folds under a barrier, from where a wave may start at 0.
};

Exterior exterior_at(const Collision& collision, const Motion& motion, double radius,
                     double tolerance);

/// What is the same at every energy.
struct Interior {
  const Collision& collision;
  const Grid& grid;
  const Eigen::MatrixXcd& terms;
  double t_ref;
};

PartialWaves solve_waves(const Interior& interior, const Exterior& exterior, bool differentiate,
                         const std::function<void()>& checkpoint);

}  // namespace marchenko::optical
