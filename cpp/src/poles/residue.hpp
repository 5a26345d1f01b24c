#pragma once

#include <Eigen/Core>
#include <complex>
#include <map>
#include <vector>

#include "direct/mesh.hpp"
#include "poles/sheet.hpp"

namespace marchenko::detail {

/// The residue in the leading momentum of Green's function G(R, R), at the end R of the mesh.
struct Residue {
  /// It is -sum_k amplitudes(a, k) amplitudes(b, k), over the states k that share the pole.
  Eigen::MatrixXcd amplitudes;
  Eigen::MatrixXd errors;             ///< About how far rounding may have moved each amplitude.
  Eigen::VectorXcd reciprocal_waves;  ///< 1/h(R) where a channel radiates or is open, else 0.
  double zero_error = 0;              ///< About how far the given zero is from the pole.
  std::complex<double> peak = 0;      ///< The residue of G_aa(m, m), which is -u_a^2 over the norm.
};

/// Takes the residue so that each channel's part keeps its relative accuracy.
///
/// Behind a barrier or a weak coupling, the pole is too faint in G(R, R) to stand out from the
/// background. But the residue is u(r) u(r') over the norm, so it follows from those of G(m, R) and
/// G(m, m), at a radius m where the state u is large. In the first of these the background must
/// pass the same barrier. The solutions that make up G are each carried towards m, the way in which
/// they grow.
class ResidueSolver {
 public:
  /// The arguments must outlive this object.
  ResidueSolver(const std::vector<Panel>& panels, const Channels& channels, const Sheet& sheet);

  /// From a circle of this radius, which must hold `count` zeros and be far from all else.
  [[nodiscard]] Residue solve(std::complex<double> zero, double circle, int count);

  [[nodiscard]] double radius() const { return panels_.back().right; }

 private:
  struct Meshes {
    Mesh outward, inward;
  };

  const std::vector<Panel>& panels_;
  const Channels& channels_;
  const Sheet& sheet_;
  std::map<int, Meshes> meshes_;  // By the octave of the largest momentum.
};

}  // namespace marchenko::detail
