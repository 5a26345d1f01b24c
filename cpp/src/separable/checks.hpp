#pragma once

#include "marchenko/kernel.hpp"

namespace marchenko::separable {

/// Throws std::invalid_argument unless the kernel is well formed and within the limits.
void check_kernel(const Kernel& kernel);

/// Likewise for radii at which a kernel with these angular momenta is to be used.
void check_radii(const std::vector<int>& l, const Eigen::VectorXd& radii);

/// Likewise for the number of matrices, each (channels, channels), that a call is to return.
void check_result_size(Eigen::Index count, Eigen::Index channels);

/// Throws NumericalError unless the kernel was `finite` at `radius`.
void require_no_overflow(bool finite, double radius);

}  // namespace marchenko::separable
