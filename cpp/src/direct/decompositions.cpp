#include "direct/decompositions.hpp"

#include <Eigen/Eigenvalues>
#include <Eigen/LU>
#include <Eigen/SVD>

namespace marchenko::detail {

using Eigen::MatrixXcd;
using Eigen::MatrixXd;

namespace {

using Eigen::Index;

/// Clears the pivots' rows of `columns` by the reduced columns `by`.
void clear_rows(MatrixView columns, const ConstMatrixView& by, const Index* pivots, double* work) {
  Eigen::Map<MatrixXd> factors(work, by.cols(), columns.cols());
  for (Index c = 0; c < columns.cols(); ++c) {
    for (Index k = 0; k < by.cols(); ++k) {
      factors(k, c) = columns(pivots[k], c);
    }
  }
  add_product(columns, -1, by, factors);
}

/// By halves, so that nearly all the work is in products.
void reduce_halves(MatrixView columns, Index rows, Index* pivots, double* work) {
  const Index left = columns.cols() / 2;
  const Index right = columns.cols() - left;
  if (left == 0) {
    auto column = columns.col(0);
    const double largest = column.head(rows).cwiseAbs().maxCoeff();
    for (*pivots = 0; *pivots + 1 < rows && std::abs(column[*pivots]) != largest;) {
      ++*pivots;
    }
    column *= 1 / column[*pivots];
    column[*pivots] = 1;
    return;
  }
  reduce_halves(columns.leftCols(left), rows, pivots, work);
  clear_rows(columns.rightCols(right), columns.leftCols(left), pivots, work);
  reduce_halves(columns.rightCols(right), rows, pivots + left, work);
  clear_rows(columns.leftCols(left), columns.rightCols(right), pivots + left, work);
}

}  // namespace

std::vector<Index> reduce_columns(MatrixView columns, Index rows) {
  std::vector<Index> pivots(columns.cols());
  Eigen::VectorXd work(columns.cols() * columns.cols() / 4 + 1);
  reduce_halves(columns, rows, pivots.data(), work.data());
  return pivots;
}

MatrixXcd right_quotient(const MatrixXd& numerator, const MatrixXcd& denominator) {
  const Index n = denominator.rows();
  MatrixXd real = MatrixXd::Zero(2 * n + numerator.rows(), 2 * n);
  for (Index c = 0; c < n; ++c) {
    real.col(2 * c) << denominator.col(c).real(), denominator.col(c).imag(), numerator.col(c);
    real.col(2 * c + 1).head(2 * n) << -denominator.col(c).imag(), denominator.col(c).real();
  }
  MatrixXcd quotient(numerator.rows(), n);
  Index column = 0;
  for (const Index pivot : reduce_columns(real, 2 * n)) {
    const auto part = real.col(column++).tail(numerator.rows());
    if (pivot < n) {
      quotient.col(pivot).real() = part;
    } else {
      quotient.col(pivot - n).imag() = -part;
    }
  }
  return quotient;
}

MatrixXcd inverse(const MatrixXcd& matrix) { return matrix.inverse(); }

std::complex<double> log_determinant(const MatrixXcd& matrix) {
  const Eigen::PartialPivLU<MatrixXcd> lu(matrix);
  std::complex<double> sum(0,
                           lu.permutationP().determinant() < 0 ? static_cast<double>(EIGEN_PI) : 0);
  for (const std::complex<double> pivot : lu.matrixLU().diagonal()) {
    sum += std::complex<double>(std::log(std::abs(pivot)), std::arg(pivot));
  }
  return sum;
}

Eigen::VectorXd eigenvalues(const MatrixXd& matrix) {
  return Eigen::SelfAdjointEigenSolver<MatrixXd>(matrix, Eigen::EigenvaluesOnly).eigenvalues();
}

SingularValues singular_values(const MatrixXd& matrix) {
  const Eigen::JacobiSVD<MatrixXd, Eigen::NoQRPreconditioner> svd(matrix, Eigen::ComputeFullV);
  return {svd.singularValues(), svd.matrixV()};
}

}  // namespace marchenko::detail
