#pragma once

#include <Eigen/Core>

#include "products.hpp"

/// Dense algebra on the product kernel that is chosen at run time.
namespace marchenko::separable {

using Eigen::Index;
using Matrix = Eigen::MatrixXd;
using detail::add_outer_product;
using detail::add_product;
using detail::ConstMatrixView;
using detail::MatrixView;

/// Rows that the widest product kernel updates at once.
inline constexpr Index kStripRows = 24;

/// Overwrites the tall matrix [A; B] with [L; B L^-T], where L L^T = 1 + A.
///
/// Only the lower triangle of the square A is read. The 1 is added here so that a small A keeps
/// its digits until then. Returns false, leaving rubbish, unless 1 + A is positive definite.
[[nodiscard]] bool eliminate(MatrixView columns);

}  // namespace marchenko::separable
