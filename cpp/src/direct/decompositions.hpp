#pragma once

#include <Eigen/Core>
#include <complex>

/// Eigen's decompositions of square matrices, kept in one file because they are slow to compile.
namespace marchenko::detail {

Eigen::MatrixXcd inverse(const Eigen::MatrixXcd& matrix);

double determinant(const Eigen::MatrixXd& matrix);

/// det / |det|, which cannot overflow.
std::complex<double> determinant_direction(const Eigen::MatrixXcd& matrix);

/// Of a symmetric matrix, rising.
Eigen::VectorXd eigenvalues(const Eigen::MatrixXd& matrix);

struct SingularValues {
  Eigen::VectorXd values;  ///< Falling.
  Eigen::MatrixXd right_vectors;
};

SingularValues singular_values(const Eigen::MatrixXd& matrix);

}  // namespace marchenko::detail
