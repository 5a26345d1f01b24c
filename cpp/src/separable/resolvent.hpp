#pragma once

#include "separable/dense.hpp"

namespace marchenko::separable {

/// The most Gauss nodes in one step of a sweep.
inline constexpr int kMaxStepOrder = 12;

/// The resolvent kernel R = F (1 + F)^-1 of the operator F on (r, inf), as r moves inward.
///
/// In any basis that spans F, R_ab(x, y) = phi_a(x)^T W_ab phi_b(y), and the Marchenko equation is
/// solved by K(r, y) = -R(r, y). Moving r over an interval with Gram matrix G = B B^T gives
///
///     W <- W - W B (1 + B^T W B)^-1 B^T W,
///
/// an update of low rank, because a few Gauss nodes make up B. A subclass supplies the basis.
class Resolvent {
 public:
  virtual ~Resolvent() = default;

  [[nodiscard]] double radius() const { return radius_; }
  /// W, with all the functions of one channel side by side.
  [[nodiscard]] const Matrix& coefficients() const { return coefficients_; }

  /// Moves in to r. Returns false, and stays outside, if 1 + F is not positive definite there.
  [[nodiscard]] virtual bool advance(double r) = 0;

  /// Moves in to where 1 + F stops being positive definite, but not past r, and returns that
  /// radius.
  double find_singularity(double r);

  /// Since dW/dr = W phi phi^T W, V = -2 dK(r, r)/dr = 2 (dR/dx + dR/dy + R^2) at x = y = r.
  [[nodiscard]] Matrix potential() const;

 protected:
  Resolvent(Index channels, double radius, Matrix coefficients);

  /// Fills phi with one row for each point x, and the functions of every channel side by side.
  virtual void values(const Eigen::Ref<const Eigen::ArrayXd>& x, MatrixView phi) const = 0;
  /// Fills two such rows: phi and d phi / dx at one point.
  virtual void value_and_derivative(double x, MatrixView phi) const = 0;

  /// Advances by quadrature, for functions that vary no faster than exp(i wavenumber x).
  [[nodiscard]] bool step_to(double r, double wavenumber);

  /// Applies the update for B^T = `roots`, whose rows serve every channel as in `values`.
  [[nodiscard]] bool absorb(const ConstMatrixView& roots, Matrix& coefficients);

  void reset(double radius, Matrix coefficients);

 private:
  Index channels_;
  double radius_;
  Matrix coefficients_;
  Matrix roots_, columns_;  // Work space.
};

}  // namespace marchenko::separable
