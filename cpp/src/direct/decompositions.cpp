#include "direct/decompositions.hpp"

#include <Eigen/Eigenvalues>
#include <Eigen/LU>
#include <Eigen/SVD>

namespace marchenko::detail {

using Eigen::MatrixXcd;
using Eigen::MatrixXd;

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
