#pragma once

#include <Eigen/Core>
#include <vector>

#include "marchenko/direct.hpp"

namespace marchenko::detail {

/// The exact derivative of S, from dS = -2i int psi^T dV psi dr with psi = Psi Q^(-1/2).
///
/// A parameter adds one basis function to one pair of elements V_ab = V_ba. `basis` holds the
/// functions at the rising quadrature `nodes`, times the weights: functions x nodes.
/// Pairs run along the rows of the upper triangle, and `wanted` is (q, pairs of S). Writes
/// `jacobian` row-major, as (wanted elements, real and imaginary part, pairs of V, functions).
void write_sensitivity(const Potential& potential, const Channels& channels,
                       const Eigen::VectorXd& q, const Eigen::VectorXd& nodes,
                       const Eigen::MatrixXd& basis, const std::vector<bool>& wanted,
                       const DirectOptions& options, double* jacobian);

}  // namespace marchenko::detail
