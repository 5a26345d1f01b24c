#include "separable/exterior.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "separable/checks.hpp"

namespace marchenko::separable {
namespace {

Matrix dense_weights(const TermBasis& basis) {
  const Index size = basis.size();
  const Matrix identity = Matrix::Identity(size, size);
  Matrix omega(size * basis.channels(), size * basis.channels());
  for (Index b = 0; b < basis.channels(); ++b) {
    for (Index a = 0; a < basis.channels(); ++a) {
      basis.weigh(a, b, identity, omega.block(a * size, b * size, size, size));
    }
  }
  return omega;
}

}  // namespace

ExteriorResolvent::ExteriorResolvent(const TermBasis& basis, const Spectrum& spectrum)
    : Resolvent(basis.channels(), std::numeric_limits<double>::infinity(), Matrix()),
      basis_(basis),
      spectrum_(spectrum) {}

bool ExteriorResolvent::advance(double r) {
  constexpr double kLongestSweep = 30;  // In radians. A jump costs about as much.
  const double wavenumber = spectrum_.wavenumber(r);
  return std::isfinite(radius()) && wavenumber * (radius() - r) < kLongestSweep
             ? step_to(r, wavenumber)
             : jump_to(r);
}

bool ExteriorResolvent::jump_to(double r) {
  const Index size = basis_.size();
  Matrix roots = Matrix::Zero(size, size * basis_.channels());
  Index rank = 1;
  for (Index a = 0; a < basis_.channels(); ++a) {
    const Matrix root = basis_.gram_root(a, r);
    roots.block(0, a * size, root.cols(), size) = root.transpose();
    rank = std::max(rank, root.cols());
  }
  Matrix coefficients = dense_weights(basis_);

  // An update that shrinks W by a large factor loses that factor to cancellation, as it would for
  // a deep bound state. So the Gram matrix is absorbed in growing shares.
  constexpr double kLargestShrinkage = 100;
  const Eigen::VectorXd norms = roots.colwise().norm();
  const double strength = (norms.asDiagonal() * coefficients * norms.asDiagonal()).cwiseAbs().sum();
  require_no_overflow(std::isfinite(strength), r);
  for (double absorbed = 0; absorbed < 1;) {
    const double next = std::min(1.0, kLargestShrinkage * std::max(absorbed, 1 / strength));
    if (!absorb(std::sqrt(next - absorbed) * roots.topRows(rank), coefficients)) {
      return false;
    }
    absorbed = next;
  }
  reset(r, std::move(coefficients));
  return true;
}

void ExteriorResolvent::values(const Eigen::Ref<const Eigen::ArrayXd>& x, MatrixView phi) const {
  Eigen::VectorXd functions(basis_.size());
  for (Index a = 0; a < basis_.channels(); ++a) {
    for (Index i = 0; i < x.size(); ++i) {
      basis_.values(a, x[i], functions);
      phi.row(i).segment(a * basis_.size(), basis_.size()) = functions;
    }
  }
}

void ExteriorResolvent::value_and_derivative(double x, MatrixView phi) const {
  values(Eigen::ArrayXd::Constant(1, x), phi.topRows(1));
  for (Index a = 0; a < basis_.channels(); ++a) {
    phi.row(1).segment(a * basis_.size(), basis_.size()) = basis_.derivatives(a, x);
  }
}

}  // namespace marchenko::separable
