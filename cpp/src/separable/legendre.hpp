#pragma once

#include "separable/dense.hpp"

namespace marchenko::separable {

inline constexpr int kMaxGaussOrder = 96;

/// Gauss-Legendre quadrature on [-1, 1], with falling nodes.
struct GaussRule {
  Eigen::ArrayXd nodes;
  Eigen::ArrayXd root_weights;  ///< The square roots of the weights.
};

const GaussRule& gauss_rule(int order);

/// Fills table(i, k) with P_k(t_i).
void legendre_values(const Eigen::Ref<const Eigen::ArrayXd>& t, MatrixView table);

/// Fills derivatives(i, k) with P_k'(t_i), given the table of values.
void legendre_derivatives(const ConstMatrixView& table, MatrixView derivatives);

}  // namespace marchenko::separable
