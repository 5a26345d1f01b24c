#pragma once

#include <Eigen/Core>
#include <functional>
#include <vector>

namespace marchenko {

/// A real symmetric n x n potential in fm^-2, taken as zero beyond r_max.
///
/// The solvers call it on the calling thread only, never at r = 0, and pass on what it throws.
struct Potential {
  /// Maps m radii to an (n * n) x m matrix, whose columns are the flattened V(r).
  std::function<Eigen::MatrixXd(const Eigen::VectorXd& radii)> values;
  double r_max = 0;
  /// Radii of known steps and kinks. Others are found by bisection, at some cost.
  std::vector<double> breaks;
  /// The absolute rounding error of the values, if any. Finer detail is not sought.
  double noise = 0;

  /// The potential of a function that gives the n x n matrix at one radius.
  static Potential pointwise(std::function<Eigen::MatrixXd(double r)> matrix, double r_max);
};

}  // namespace marchenko
