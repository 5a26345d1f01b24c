#pragma once

#include <Eigen/Core>
#include <complex>
#include <vector>

#include "products.hpp"

/// Decompositions, kept in one file because Eigen's are slow to compile.
namespace marchenko::detail {

/// Gauss-Jordan elimination from the first column on: mixes the columns until each has a 1 in one
/// of the first `rows` rows, where the others have 0. Returns those rows.
std::vector<Eigen::Index> reduce_columns(MatrixView columns, Eigen::Index rows);

/// numerator denominator^-1
Eigen::MatrixXcd right_quotient(const Eigen::MatrixXd& numerator,
                                const Eigen::MatrixXcd& denominator);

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
