#include "direct/decompositions.hpp"

#include <Eigen/Eigenvalues>
#include <Eigen/LU>
#include <Eigen/SVD>

namespace marchenko::detail {

using Eigen::MatrixXcd;
using Eigen::MatrixXd;

MatrixXcd inverse(const MatrixXcd& matrix) { return matrix.inverse(); }

double determinant(const Eigen::MatrixXd& matrix) {
  return Eigen::PartialPivLU<Eigen::MatrixXcd>(matrix.cast<std::complex<double>>())
      .determinant()
      .real();
}

std::complex<double> determinant_direction(const MatrixXcd& matrix) {
  const Eigen::PartialPivLU<MatrixXcd> lu(matrix);
  std::complex<double> direction = static_cast<double>(lu.permutationP().determinant());
  for (const std::complex<double> pivot : lu.matrixLU().diagonal()) {
    direction *= pivot / std::abs(pivot);
  }
  return direction;
}

Eigen::VectorXd eigenvalues(const MatrixXd& matrix) {
  return Eigen::SelfAdjointEigenSolver<MatrixXd>(matrix, Eigen::EigenvaluesOnly).eigenvalues();
}

SingularValues singular_values(const MatrixXd& matrix) {
  const Eigen::JacobiSVD<MatrixXd, Eigen::NoQRPreconditioner> svd(matrix, Eigen::ComputeFullV);
  return {svd.singularValues(), svd.matrixV()};
}

}  // namespace marchenko::detail
