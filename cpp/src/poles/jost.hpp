#pragma once

#include <Eigen/Core>
#include <complex>
#include <map>
#include <vector>

#include "poles/integrator.hpp"

namespace marchenko::detail {

/// The Wronskians J = h U' - h' U of the regular solutions U with the outgoing waves h.
class JostSolver {
 public:
  /// `panels` must be accurate in proportion to h V U, and outlive this object like the `channels`.
  /// From about `inner` on, J is carried as the integral of that in the channels that radiate.
  JostSolver(const std::vector<Panel>& panels, const Channels& channels, double inner);

  /// Of det J, for waves that are normalised at the origin, and so entire in a neutral channel.
  [[nodiscard]] std::complex<double> log_determinant(const Eigen::VectorXcd& momenta,
                                                     const std::vector<bool>& radiates);

  /// Of the A in T_11 = -C_l^2 q^(2l+1) A, where C_l is Gamow's factor. Channel 1 must radiate.
  [[nodiscard]] std::complex<double> log_amplitude(const Eigen::VectorXcd& momenta,
                                                   const std::vector<bool>& radiates);

 private:
  struct Jost;
  Jost solve(const Eigen::VectorXcd& momenta, const std::vector<bool>& radiates, bool regular);

  const std::vector<Panel>& panels_;
  const Channels& channels_;
  double inner_;
  std::map<int, Mesh> meshes_;  // By the octave of the largest momentum.
};

}  // namespace marchenko::detail
