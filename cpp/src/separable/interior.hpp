#pragma once

#include "separable/resolvent.hpp"
#include "separable/spectrum.hpp"

namespace marchenko::separable {

/// The resolvent inside one panel, where a few Legendre polynomials span any number of terms.
class PanelResolvent final : public Resolvent {
 public:
  /// Starts at the panel's outer edge, from that edge's resolvent kernel at the Gauss nodes:
  /// sqrt(w_i) R_ab(x_i, x_j) sqrt(w_j) at (n i + a, n j + b).
  PanelResolvent(const Panel& panel, const Matrix& at_nodes, double wavenumber);

  [[nodiscard]] bool advance(double r) override { return step_to(r, wavenumber_); }

 private:
  void values(const Eigen::Ref<const Eigen::ArrayXd>& x, MatrixView phi) const override;
  void value_and_derivative(double x, MatrixView phi) const override;

  Panel panel_;
  double wavenumber_;
};

}  // namespace marchenko::separable
