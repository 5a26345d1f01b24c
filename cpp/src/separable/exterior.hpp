#pragma once

#include "separable/resolvent.hpp"
#include "separable/spectrum.hpp"
#include "separable/term_basis.hpp"

namespace marchenko::separable {

/// The resolvent beyond the cutoff, where only the few uncut terms remain and are their own basis.
class ExteriorResolvent final : public Resolvent {
 public:
  /// Starts at infinity, where W = Omega. Keeps references to both arguments.
  ExteriorResolvent(const TermBasis& basis, const Spectrum& spectrum);

  [[nodiscard]] bool advance(double r) override;

 private:
  void values(const Eigen::Ref<const Eigen::ArrayXd>& x, MatrixView phi) const override;
  void value_and_derivative(double x, MatrixView phi) const override;

  /// Starts afresh from infinity, with the Gram matrix in closed form.
  [[nodiscard]] bool jump_to(double r);

  const TermBasis& basis_;
  const Spectrum& spectrum_;
};

}  // namespace marchenko::separable
