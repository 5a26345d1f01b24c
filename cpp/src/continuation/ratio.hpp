#pragma once

#include <Eigen/Core>

namespace marchenko::detail {

/// Samples of T, to be met by (top x) / (bottom x) with real parameters x.
struct RatioProblem {
  Eigen::MatrixXcd top, bottom;  ///< samples x parameters
  Eigen::VectorXcd t;
  Eigen::VectorXd sigma;  ///< Of Re T and Im T alike.
  /// Whether the parameters can give both polynomials a common phase, and not only a common size.
  bool has_phase = false;
  double factor_weight = 1;  ///< Of the rows that hold that common factor still.
};

struct RatioFit {
  Eigen::VectorXd parameters;
  double squares = 0;  ///< Of the misfit, in errors; infinite if it is not a number.
};

/// The least-squares fit, from a start that need not be close.
RatioFit fit_ratio(const RatioProblem& problem, const Eigen::VectorXd& start);

/// How Re T and Im T of each sample change with the parameters, in errors. The last one or two rows
/// are those of the common factor.
Eigen::MatrixXd ratio_slopes(const RatioProblem& problem, const Eigen::VectorXd& parameters);

}  // namespace marchenko::detail
