// From samples of S to their potential in one call.
#include <algorithm>
#include <cmath>
#include <iostream>
#include <marchenko/inversion.hpp>

namespace mk = marchenko;

int main() {
  // The data are those of Khokhlov's Gaussian test, with a constant offset between the channels.
  const auto gaussian = [](double r) {
    return Eigen::MatrixXd::Constant(2, 2, -1.5 * std::exp(-2 * r * r));
  };
  const auto channels = mk::Channels::from_offsets({0, 2.8536}, {0, 0});
  const Eigen::VectorXd q = 0.0491 * Eigen::VectorXd::LinSpaced(400, 1, 400);
  const auto s_matrices = mk::scatter(mk::Potential::pointwise(gaussian, 6), channels, q);

  const mk::Inversion result = mk::invert(channels, q, s_matrices, 4.0);

  const Eigen::VectorXd radii = Eigen::VectorXd::LinSpaced(75, 0.3, 4);
  const Eigen::MatrixXd values = result.potential.values(radii);  // A flattened V in each column.
  double error = 0;
  for (Eigen::Index k = 0; k < radii.size(); ++k) {
    error = std::max(error, (values.col(k) - gaussian(radii[k]).reshaped()).cwiseAbs().maxCoeff());
  }
  std::cout << "S comes back to " << result.misfit << ", and V is within " << error
            << " fm^-2 of the truth from 0.3 fm on\n";
  return error < 1e-3 ? 0 : 1;
}
