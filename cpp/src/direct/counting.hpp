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

/// The phase of the wave at r_max for each q > 0, summed over the channels, with pi for each node.
///
/// Less its value for V = 0, this is the sum of the eigenphases on the branch that vanishes at
/// infinite energy. So it rises by pi at every resonance, however narrow.
Eigen::VectorXd wave_phases(const Potential& potential, const Channels& channels,
                            const Eigen::VectorXd& q, const DirectOptions& options);

}  // namespace marchenko::detail
