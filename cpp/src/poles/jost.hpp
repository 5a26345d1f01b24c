#pragma once

#include <Eigen/Core>
#include <complex>
#include <map>
#include <vector>

#include "direct/mesh.hpp"
#include "marchenko/direct.hpp"

namespace marchenko::detail {

/// The Wronskians J = h U' - h' U of the regular solutions U with the outgoing waves h.
struct Jost {
  /// Of det J, for waves that are normalised at the origin, and so entire in a neutral channel.
  std::complex<double> log_determinant;
  // The rest share one basis of solutions. A channel's h is 1 at `inner` if it radiates, and at
  // the end of the mesh if not.
  Eigen::MatrixXcd wronskians;
  Eigen::MatrixXcd edge;        ///< U at the end of the mesh.
  Eigen::VectorXcd edge_waves;  ///< h there.
  double inner = 0;             ///< A radius, in fm.
  Eigen::RowVectorXcd regular;  ///< The first channel's Wronskians with its regular wave, if asked.
};

/// Solves the radial equation at complex momenta.
///
/// Below the real axis the incoming wave, whose size J is, is smaller than the outgoing one by
/// exp(2 Im(q) r) and would drown in its rounding. So for the channels that radiate, J is carried
/// on as the integral of h V U, whose errors die out with V.
class JostSolver {
 public:
  /// `panels` must be accurate in proportion to that integrand, and outlive this object like the
  /// `channels`. The integrals start at about `inner`.
  JostSolver(const std::vector<Panel>& panels, const Channels& channels, double inner);

  /// With `regular` the first channel must radiate. Its regular wave is then scaled so that
  /// T_11 = -C_l^2 q^(2l+1) (regular J^-1)_1, where C_l is Gamow's factor.
  [[nodiscard]] Jost solve(const Eigen::VectorXcd& momenta, const std::vector<bool>& radiates,
                           bool regular = false);

 private:
  const std::vector<Panel>& panels_;
  const Channels& channels_;
  double inner_;
  std::map<int, Mesh> meshes_;  // By the octave of the largest momentum.
};

/// V on panels whose errors stay at the level of rounding when weighted with exp(growth r), up to
/// where the weighted V has died out.
std::vector<Panel> weighted_panels(const Potential& potential, const Channels& channels,
                                   double highest_q, double growth, const Execution& execution);

/// The radius from which every channel's Coulomb force is that of point charges.
double cloud_radius(const Channels& channels);

}  // namespace marchenko::detail
