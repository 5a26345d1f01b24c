#pragma once

#include <vector>

#include "marchenko/direct.hpp"

namespace marchenko::detail {

struct BoundSpectrum {
  std::vector<BoundState> states;
  std::vector<Eigen::MatrixXd> waves;   ///< n x radii for each state
  std::vector<Eigen::VectorXd> shares;  ///< Of each channel in a state's norm.
};

/// What bound_states and bound_wave_functions give, from one search.
BoundSpectrum bound_spectrum(const Potential& potential, const Channels& channels,
                             const Eigen::VectorXd& radii, const DirectOptions& options);

}  // namespace marchenko::detail
