#pragma once

#include <Eigen/Core>
#include <vector>

#include "marchenko/direct.hpp"

namespace marchenko {

struct Inversion {
  Potential potential;
  double core_radius = 0;  ///< In fm. Inside it V is held constant, as the samples do not fix it.
  double misfit = 0;  ///< The rms by which its own S misses the samples, between open channels.
};

/// The potential of range `r_max` that has these samples of S and these bound states.
///
/// It interpolates S, continues it beyond the last sample, solves the Marchenko equation and checks
/// the result. That needs precise samples that are dense, rise from near q = 0 and reach energies
/// at which S is close to 1; every element with an open channel; and neutral channels whose q_a^2 -
/// q^2 are constant. Anything else needs the fit of the Python package.
///
/// @throws std::invalid_argument if the data are not of that kind.
/// @throws NumericalError if the potential does not give them back to 1e-2.
[[nodiscard]] Inversion invert(const Channels& channels, const Eigen::VectorXd& q,
                               const std::vector<Eigen::MatrixXcd>& s_matrices, double r_max,
                               const std::vector<BoundState>& bound_states = {},
                               const Execution& execution = {});

}  // namespace marchenko
