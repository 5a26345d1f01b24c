#include "marchenko/kernel.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>

#include "parallel.hpp"
#include "require.hpp"
#include "separable/checks.hpp"
#include "separable/term_basis.hpp"

namespace marchenko {
namespace {

using Complex = std::complex<double>;
using detail::require;
using Eigen::Index;
using separable::Matrix;

separable::TermBasis basis_of(const std::vector<int>& l, const std::vector<KernelTerm>& terms) {
  separable::TermList list(terms.size());
  std::transform(terms.begin(), terms.end(), list.begin(), [](const auto& term) { return &term; });
  return {l, list};
}

void add_value(const separable::TermBasis& basis, double x, double y, Matrix& value) {
  if (basis.size() == 0) {
    return;
  }
  Matrix at_x(basis.size(), basis.channels());
  Eigen::VectorXd at_y(basis.size());
  Eigen::VectorXd weighted(basis.size());
  for (Index a = 0; a < basis.channels(); ++a) {
    basis.values(a, x, at_x.col(a));
  }
  for (Index b = 0; b < basis.channels(); ++b) {
    basis.values(b, y, at_y);
    for (Index a = 0; a < basis.channels(); ++a) {
      basis.weigh(a, b, at_y, weighted);
      value(a, b) += at_x.col(a).dot(weighted);
    }
  }
}

void require_neutral(const Channels& channels) {
  require(!channels.charged(),
          "the Marchenko kernel is built of free waves, but these channels "
          "have a Coulomb force; give the S of a screened force, with neutral channels");
}

}  // namespace

KernelTerm bound_state_term(const Channels& channels, double kappa, const Eigen::VectorXd& anc) {
  require_neutral(channels);
  require(kappa > 0 && kappa < channels.max_kappa(), "a bound state has kappa = ", kappa,
          "; give a positive number below ", channels.max_kappa());
  require(anc.size() == channels.size() && anc.allFinite(), "a bound state needs ", channels.size(),
          " finite normalisation constants, one for each channel");
  constexpr std::array<Complex, 4> kPowersOfI{{{1, 0}, {0, 1}, {-1, 0}, {0, -1}}};
  Eigen::VectorXcd momenta(anc.size());
  Eigen::VectorXcd amplitudes(anc.size());
  for (int a = 0; a < channels.size(); ++a) {
    momenta[a] = channels.momentum(a, {0, kappa});
    amplitudes[a] = anc[a] * kPowersOfI[channels.l()[a] % 4];
  }
  return {momenta, amplitudes * amplitudes.transpose()};
}

KernelTerm continuum_term(const Channels& channels, double q, double weight,
                          const Eigen::MatrixXcd& s_matrix) {
  const int n = channels.size();
  require_neutral(channels);
  require(q > 0 && std::isfinite(q), "a node has q = ", q, "; give a positive, finite momentum");
  require(s_matrix.rows() == n && s_matrix.cols() == n, "S is ", s_matrix.rows(), " x ",
          s_matrix.cols(), "; give ", n, " x ", n);
  Eigen::VectorXcd momenta(n);
  Eigen::VectorXcd rho(n);
  for (int a = 0; a < n; ++a) {
    momenta[a] = channels.momentum(a, q);
    require(momenta[a] != 0.0, "the node q = ", q, " lies on the threshold of channel ", a + 1,
            ", where the flux factor is infinite; end a quadrature interval there instead");
    rho[a] = std::sqrt(channels.slope(a, q) * q) / std::sqrt(momenta[a]);
  }
  const Eigen::MatrixXcd scattered = Eigen::MatrixXcd::Identity(n, n) - s_matrix;
  const double share = weight / static_cast<double>(EIGEN_PI);
  return {momenta, share * scattered.cwiseProduct(rho * rho.transpose())};
}

std::vector<Matrix> kernel_values(const Kernel& kernel, const Eigen::VectorXd& x,
                                  const Eigen::VectorXd& y, const Execution& execution) {
  separable::check_kernel(kernel);
  require(x.size() == y.size(), "x has ", x.size(), " entries and y has ", y.size(),
          "; give one of each for every point");
  const auto n = static_cast<Index>(kernel.l.size());
  separable::check_result_size(x.size(), n);
  separable::check_radii(kernel.l, x);
  separable::check_radii(kernel.l, y);

  const separable::TermBasis cut = basis_of(kernel.l, kernel.cut);
  const separable::TermBasis uncut = basis_of(kernel.l, kernel.uncut);
  std::vector<Matrix> values(x.size(), Matrix::Zero(n, n));
  const auto flops = static_cast<double>(x.size() * (cut.size() + uncut.size()) * n * (n + 4) * 20);
  detail::parallel_for(x.size(), flops, execution, [&](Index k, const auto& /*checkpoint*/) {
    if (std::max(x[k], y[k]) <= kernel.cutoff) {
      add_value(cut, x[k], y[k], values[k]);
    }
    add_value(uncut, x[k], y[k], values[k]);
    separable::require_no_overflow(values[k].allFinite(), std::min(x[k], y[k]));
  });
  return values;
}

}  // namespace marchenko
