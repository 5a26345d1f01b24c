#pragma once

#include <Eigen/Core>
#include <vector>

#include "marchenko/channels.hpp"
#include "marchenko/execution.hpp"
#include "marchenko/potential.hpp"

/// The direct problem, -u'' + (L(L+1)/r^2 + V) u = Q^2 u.
///
/// Charged channels add their Coulomb force to V, and have Coulomb waves in place of Riccati's:
/// H^+- = G +- iF if they are open, and H^+ = (-i)^l W if closed, with the W of coulomb.hpp.
///
/// Each function throws std::invalid_argument for bad input, which includes a potential that is
/// not finite or not symmetric, and NumericalError if the potential cannot be resolved.
namespace marchenko {

struct DirectOptions {
  /// Goal for the absolute error of S, from 1e-14 to 1e-2. A narrow resonance magnifies the error.
  double tolerance = 1e-10;
  Execution execution;
};

/// The n x n matrix S at each real momentum q of the first channel, defined by
///     Psi(r) -> (i/2) [H^-(Qr) - H^+(Qr) Q^(-1/2) S Q^(1/2)].
/// Between two closed channels the rounding error grows as exp((kappa_a + kappa_b) r_max).
/// An element too large for a double is NaN.
[[nodiscard]] std::vector<Eigen::MatrixXcd> scatter(const Potential& potential,
                                                    const Channels& channels,
                                                    const Eigen::VectorXd& q,
                                                    const DirectOptions& options = {});

/// That Psi, indexed [momentum][radius]. Column b has the incoming wave in channel b.
[[nodiscard]] std::vector<std::vector<Eigen::MatrixXcd>> wave_functions(
    const Potential& potential, const Channels& channels, const Eigen::VectorXd& q,
    const Eigen::VectorXd& radii, const DirectOptions& options = {});

/// A state with sum_a int u_a^2 dr = 1 and u_a -> anc[a] exp(-kappa_a r), or anc[a] W if charged.
struct BoundState {
  double kappa = 0;     ///< Of the first channel, in fm^-1.
  Eigen::VectorXd anc;  ///< In fm^(-1/2). The first one that is not zero is positive.
};

/// Every state below the first threshold, deepest first. An attractive Coulomb force c/r binds
/// without end, and then only those with kappa^2 > |c|/r_max are given.
[[nodiscard]] std::vector<BoundState> bound_states(const Potential& potential,
                                                   const Channels& channels,
                                                   const DirectOptions& options = {});

/// The wave function u of each of those states, as an n x radii matrix.
[[nodiscard]] std::vector<Eigen::MatrixXd> bound_wave_functions(const Potential& potential,
                                                                const Channels& channels,
                                                                const Eigen::VectorXd& radii,
                                                                const DirectOptions& options = {});

}  // namespace marchenko
