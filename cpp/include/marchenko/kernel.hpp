#pragma once

#include <Eigen/Core>
#include <vector>

#include "marchenko/channels.hpp"
#include "marchenko/execution.hpp"

namespace marchenko {

/// One separable term of the Marchenko input kernel, in fm^-1:
///
///     Re [ H(Qx) W H(Qy) + x H'(Qx) D H(Qy) + H(Qx) D^T y H'(Qy) ],
///
/// where H is the diagonal matrix of the Riccati-Hankel functions h+_l, with h+_0(z) = exp(iz),
/// and H' is its derivative. Poles, bound states and quadrature nodes all have this form.
struct KernelTerm {
  Eigen::VectorXcd momenta;          ///< Q, (n), in fm^-1, with Im q >= 0.
  Eigen::MatrixXcd weights;          ///< W, (n, n), symmetric.
  Eigen::MatrixXcd slope_weights{};  ///< D, (n, n), for a second-order pole; otherwise empty.
};

/// The input kernel F(x, y): the sum of its terms.
struct Kernel {
  std::vector<int> l;             ///< The angular momentum of each channel.
  double cutoff = 0;              ///< fm
  std::vector<KernelTerm> cut;    ///< Zero for x or y beyond the cutoff: quadrature nodes.
  std::vector<KernelTerm> uncut;  ///< Extend to infinity, so Im q > 0: poles and bound states.
};

/// The term u(x) u(y)^T of a normalised bound state with u_a -> anc_a exp(-kappa_a r).
///
/// @param kappa  The first channel's, in fm^-1.
/// @param anc    (n), in fm^-1/2.
[[nodiscard]] KernelTerm bound_state_term(const Channels& channels, double kappa,
                                          const Eigen::VectorXd& anc);

/// One node of a quadrature of (1 / pi) Re int_0^inf dq H(Qx) rho (1 - S) rho H(Qy).
///
/// @param q         The first channel's momentum in fm^-1; positive, and on no threshold.
/// @param weight    The node's share of the q axis, in fm^-1.
/// @param s_matrix  S(q), (n, n), closed channels included.
[[nodiscard]] KernelTerm continuum_term(const Channels& channels, double q, double weight,
                                        const Eigen::MatrixXcd& s_matrix);

/// F(x_k, y_k) for every k, each (n, n).
///
/// @throws std::invalid_argument if the kernel or the points are malformed.
[[nodiscard]] std::vector<Eigen::MatrixXd> kernel_values(const Kernel& kernel,
                                                         const Eigen::VectorXd& x,
                                                         const Eigen::VectorXd& y,
                                                         const Execution& execution = {});

}  // namespace marchenko
