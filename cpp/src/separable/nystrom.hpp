#pragma once

#include <functional>
#include <vector>

#include "marchenko/execution.hpp"
#include "separable/spectrum.hpp"
#include "separable/term_basis.hpp"

namespace marchenko::separable {

/// The matrix sqrt(w_i) F_ab(x_i, x_j) sqrt(w_j) on the Gauss nodes of all panels.
///
/// The nodes run from the outside in, so the leading part of the matrix is the operator on
/// (r, cutoff), and one Cholesky factorisation passes through the equations of all radii.
class NystromMatrix {
 public:
  /// Starts from F = 0. Keeps a reference to `execution`.
  NystromMatrix(std::vector<Panel> panels, Index channels, const Execution& execution);

  /// Adds the terms, which are negligible beyond `reach`.
  void add(const TermBasis& basis, double reach);
  /// Adds phi^T W phi, with a dense W in place of the terms' own weights.
  void add(const TermBasis& basis, const Matrix& coefficients);

  struct Factorisation {
    /// For each panel reached, the diagonal block of the Schur complement, less 1. That is the
    /// resolvent kernel of the panel's outer edge at its nodes. Empty unless it interpolates.
    std::vector<Matrix> resolvents;
    bool positive = true;  ///< If not, 1 + F stops being positive definite in the last of them.
  };
  /// Uses up the matrix.
  [[nodiscard]] Factorisation factorise();

 private:
  using Weigh = std::function<void(Index a, Index b, const ConstMatrixView&, const MatrixView&)>;
  void add_from(Index first_node, const TermBasis& basis, const Weigh& weigh);
  void subtract_eliminated(Index first, Index width);

  std::vector<Panel> panels_;
  Index channels_;
  const Execution& execution_;
  Eigen::ArrayXd nodes_, root_weights_;
  Matrix matrix_;  // The lower triangle, with channel a at node i in row n i + a.
  Matrix phi_;     // Work space.
};

}  // namespace marchenko::separable
