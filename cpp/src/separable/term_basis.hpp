#pragma once

#include <vector>

#include "marchenko/kernel.hpp"
#include "separable/dense.hpp"

namespace marchenko::separable {

using TermList = std::vector<const KernelTerm*>;

/// Whether the term is a second-order pole.
bool has_slope(const KernelTerm& term);

/// A sum of terms in real form: F_ab(x, y) = phi_a(x)^T Omega_ab phi_b(y).
///
/// With f = h_l(qx) and g = df/dq, the functions phi of a channel are Re f and Im f of every term,
/// followed by Re g and Im g of the second-order poles.
class TermBasis {
 public:
  TermBasis(std::vector<int> l, TermList terms);

  [[nodiscard]] Index channels() const { return static_cast<Index>(l_.size()); }
  /// The number of functions in each channel.
  [[nodiscard]] Index size() const { return 2 * (count_ + slopes_); }

  /// phi(x) of one channel.
  void values(Index channel, double x, Eigen::Ref<Eigen::VectorXd> phi) const;
  /// d phi / dx of one channel.
  [[nodiscard]] Eigen::VectorXd derivatives(Index channel, double x) const;

  /// Sets product = Omega_ab phi, for columns of functions of channel b.
  void weigh(Index a, Index b, const ConstMatrixView& phi, MatrixView product) const;

  /// A matrix L of low rank with L L^T = int_x^inf phi phi^T, for one channel. Needs Im q > 0.
  [[nodiscard]] Matrix gram_root(Index channel, double x) const;

 private:
  std::vector<int> l_;
  Index count_;   // Terms, with the second-order poles first,
  Index slopes_;  // and how many those are.
  // One row for each term; a column for each channel, or for each pair a + n b.
  Eigen::ArrayXXd q_real_, q_imag_;
  Eigen::ArrayXXd inverse_real_, inverse_imag_;  // 1 / q, or 0 where an s wave has q = 0
  Eigen::ArrayXXd weight_real_, weight_imag_;
  Eigen::ArrayXXd slope_real_, slope_imag_;
};

}  // namespace marchenko::separable
