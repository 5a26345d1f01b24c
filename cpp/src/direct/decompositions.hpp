#pragma once

#include <Eigen/Core>
#include <complex>

/// Eigen's decompositions of square matrices, kept in one file because they are slow to compile.
namespace marchenko::detail {

Eigen::MatrixXcd inverse(const Eigen::MatrixXcd& matrix);

/// On any branch. Unlike the determinant it cannot overflow.
std::complex<double> log_determinant(const Eigen::MatrixXcd& matrix);

/// Of a symmetric matrix, rising.
Eigen::VectorXd eigenvalues(const Eigen::MatrixXd& matrix);

struct SingularValues {
  Eigen::VectorXd values;  ///< Falling.
  Eigen::MatrixXd right_vectors;
};

SingularValues singular_values(const Eigen::MatrixXd& matrix);

}  // namespace marchenko::detail
