#pragma once

#include <Eigen/Core>
#include <vector>

#include "marchenko/direct.hpp"

namespace marchenko::detail {

/// An interval on which the potential is a polynomial to within the tolerance.
struct Panel {
  double left = 0, right = 0;
  Eigen::MatrixXd powers;  ///< (n * n, degree + 1), in the variable that runs from -1 to 1
  double strength = 0;     ///< A bound on the norm of V.
  double slack = 0;        ///< An error in V that would not matter.
  double weight = 1;       ///< Under 1 where V is faint, yet must keep its relative accuracy.
};

/// What the panels must serve.
struct Coverage {
  double highest_q_squared = 0;  ///< Decides how much of a hard core can be left out.
  double deepest_kappa = 0;      ///< S to a closed channel weighs V(r) with exp(kappa r).
  double growth = 0;       ///< Below the real axis V(r) counts with exp(growth r), however faint.
  double core_depth = 20;  ///< The e-folds by which a wave has fallen where a core is left out.
  double extent = 0;       ///< A free panel is added if this lies beyond r_max.
};

/// Samples the potential once for all momenta, bisecting where it is not yet resolved.
/// The first panel starts above 0 if the wave function is negligible further in.
/// They include the Coulomb force within a charge's radius; a sweep adds that of point charges.
std::vector<Panel> sample_potential(const Potential& potential, const Channels& channels,
                                    const Coverage& coverage, const DirectOptions& options);

/// Throws unless the radii are finite, not negative, and few enough. Returns the largest, or 0.
double check_radii(const Eigen::VectorXd& radii);

}  // namespace marchenko::detail
