#pragma once

#include <array>

#include "direct/sweep.hpp"
#include "marchenko/direct.hpp"

namespace marchenko::detail {

/// The largest kappa_a of any channel at q = i kappa.
double deepest_decay(const Channels& channels, double kappa);

/// A mesh for energies down to q = i kappa, fine enough that no node can slip through a step.
Mesh counting_mesh(const std::vector<Panel>& panels, const Channels& channels, double kappa,
                   double tolerance);

/// Sets the energy of one lane to q = i kappa.
void set_binding(Sweep& sweep, int lane, const Channels& channels, double kappa);

/// u'/u of the wave that decays outside `radius`, in each channel.
Eigen::VectorXd decaying_log_derivatives(const Channels& channels, double kappa, double radius);

/// How many bound states lie below each q = i kappa, by the oscillation theorem for matrices.
std::array<int, kLanes> count_states(const Mesh& mesh, const Channels& channels,
                                     const std::array<double, kLanes>& kappas,
                                     const Execution& execution);

}  // namespace marchenko::detail
