// From an S-matrix to its potential by the Marchenko equation, and back by the direct solver.
#include <algorithm>
#include <complex>
#include <iostream>
#include <marchenko/direct.hpp>
#include <marchenko/marchenko.hpp>

namespace mk = marchenko;
using Complex = std::complex<double>;

int main() {
  // S = (q + ia) (q + ib) / ((q - ia) (q - ib)), with a bound state at q = ia. The deuteron
  // suggests the numbers, in fm^-1.
  const double a = 0.2316;
  const double b = 0.905;
  const double r_max = 20;
  const auto channels = mk::Channels::from_offsets({0.0}, {0});

  // Each pole of S adds -i times its residue to the kernel. The bound state's own term cancels
  // the pole at ia if its constant is sqrt(2a (b + a) / (b - a)), which leaves the pole at ib.
  mk::Kernel kernel;
  kernel.l = channels.l();
  kernel.uncut.push_back({Eigen::VectorXcd::Constant(1, Complex(0, b)),
                          Eigen::MatrixXcd::Constant(1, 1, 2 * b * (b + a) / (b - a))});
  const mk::MarchenkoSolution solution = mk::solve_marchenko(kernel, 0, r_max);
  const auto at = [&](double r) { return solution.potential(Eigen::VectorXd::Constant(1, r))[0]; };
  std::cout << "V(1 fm) = " << at(1) << " fm^-2\n";

  const auto potential = mk::Potential::pointwise(at, r_max);
  const Eigen::VectorXd q = Eigen::VectorXd::LinSpaced(50, 0.1, 5);
  const auto s_matrix = mk::scatter(potential, channels, q);
  double error = 0;
  for (Eigen::Index k = 0; k < q.size(); ++k) {
    const Complex product = Complex(q[k], a) * Complex(q[k], b);
    error = std::max(error, std::abs(s_matrix[k](0, 0) - product / std::conj(product)));
  }
  const mk::BoundState state = mk::bound_states(potential, channels).at(0);
  std::cout << "S comes back to within " << error << "\nThe bound state has kappa = " << state.kappa
            << " fm^-1 and the constant " << state.anc[0] << " fm^-1/2\n";
  return error < 1e-8 && std::abs(state.kappa - a) < 1e-8 ? 0 : 1;
}
