#include "marchenko/direct.hpp"

#include <algorithm>
#include <utility>

#include "arrays.hpp"
#include "bindings.hpp"
#include "direct/bound_states.hpp"
#include "direct/counting.hpp"
#include "direct/scattering.hpp"
#include "direct/sensitivity.hpp"
#include "require.hpp"

namespace marchenko::bindings {
namespace {

using Complex = std::complex<double>;
using Eigen::Index;
using Eigen::MatrixXd;
using Eigen::VectorXd;

/// Wraps a Python function that returns (m, n * n).
Potential from_function(const py::function& function, double r_max) {
  auto values = [function](const VectorXd& radii) -> MatrixXd {
    const py::gil_scoped_acquire gil;
    const Array<double> table(function(Array<double>(radii.size(), radii.data())));
    detail::require(table.ndim() == 2, "the potential must return a two-dimensional array");
    return Eigen::Map<const MatrixXd>(table.data(), table.shape(1), table.shape(0));
  };
  return {std::move(values), r_max, {}};
}

/// A piecewise Chebyshev series (panels, order, n, n), evaluated without calling Python.
Potential from_series(std::vector<double> edges, const Array<double>& series, double r_max) {
  detail::require(series.ndim() == 4 && series.size() > 0 &&
                      static_cast<std::size_t>(series.shape(0)) + 1 == edges.size(),
                  "the series must have one block of coefficients for each panel");
  const Index order = series.shape(1);
  MatrixXd coefficients = Eigen::Map<const MatrixXd>(
      series.data(), series.shape(2) * series.shape(3), series.shape(0) * order);
  const double noise = 2e-15 * coefficients.cwiseAbs().maxCoeff();
  auto values = [edges, order, coefficients = std::move(coefficients)](const VectorXd& radii) {
    MatrixXd table = MatrixXd::Zero(coefficients.rows(), radii.size());
    VectorXd polynomials = VectorXd::Ones(order);
    for (Index k = 0; k < radii.size(); ++k) {
      const auto right = std::lower_bound(edges.begin() + 1, edges.end(), radii[k]);
      if (right == edges.end()) {
        continue;
      }
      const double x = 2 * (radii[k] - right[-1]) / (*right - right[-1]) - 1;
      for (Index j = 1; j < order; ++j) {
        polynomials[j] = j == 1 ? x : 2 * x * polynomials[j - 1] - polynomials[j - 2];
      }
      const Index panel = right - edges.begin() - 1;
      table.col(k) = coefficients.middleCols(panel * order, order).lazyProduct(polynomials);
    }
    return table;
  };
  return {std::move(values), r_max, std::move(edges), noise};
}

Array<Complex> scatter(const Potential& potential, const Channels& channels, const Array<double>& q,
                       double tolerance, int threads, const Potential* imaginary) {
  const Index n = channels.size();
  Array<Complex> s = allocate<Complex>({q.size(), n, n});
  Complex* target = s.mutable_data();
  const VectorXd momenta = to_vector(q);
  {
    const Unlocked unlocked;
    const DirectOptions options{tolerance, interruptible(threads)};
    if (imaginary == nullptr) {
      detail::write_s_matrices(potential, channels, momenta, options, target);
    } else {
      detail::write_absorptive_s_matrices(potential, *imaginary, channels, momenta, options,
                                          target);
    }
  }
  return s;
}

Array<Complex> wave_functions(const Potential& potential, const Channels& channels,
                              const Array<Complex>& q, const Array<double>& r, double tolerance,
                              int threads) {
  Array<Complex> psi = allocate<Complex>({q.size(), r.size(), channels.size(), channels.size()});
  Complex* target = psi.mutable_data();
  const Eigen::VectorXcd momenta = to_vector(q);
  const VectorXd radii = to_vector(r);
  {
    const Unlocked unlocked;
    detail::write_wave_functions(potential, channels, momenta, radii,
                                 {tolerance, interruptible(threads)}, target);
  }
  return psi;
}

/// Two rows for each wanted element of S, and then `spare` rows of zeros.
Array<double> sensitivity(const Potential& potential, const Channels& channels,
                          const Array<double>& q, const Array<double>& r,
                          const Array<double>& basis, const Array<bool>& wanted, Index spare,
                          double tolerance, int threads) {
  const Index pairs = channels.size() * (channels.size() + 1) / 2;
  detail::require(basis.ndim() == 2 && wanted.size() == q.size() * pairs && spare >= 0,
                  "the basis must be two-dimensional, and each element of S wanted or not");
  const std::vector<bool> flags(wanted.data(), wanted.data() + wanted.size());
  const Index rows = 2 * std::count(flags.begin(), flags.end(), true) + spare;
  Array<double> jacobian = allocate<double>({rows, pairs * basis.shape(1)});
  double* target = jacobian.mutable_data();
  const Index columns = jacobian.shape(1);
  const VectorXd momenta = to_vector(q);
  const VectorXd nodes = to_vector(r);
  const MatrixXd functions =
      Eigen::Map<const MatrixXd>(basis.data(), basis.shape(1), basis.shape(0));
  {
    const Unlocked unlocked;
    std::fill_n(target + (rows - spare) * columns, spare * columns, 0.0);
    detail::write_sensitivity(potential, channels, momenta, nodes, functions, flags,
                              {tolerance, interruptible(threads)}, target);
  }
  return jacobian;
}

/// A list of (kappa, constants, wave function at the radii).
py::list bound_spectrum(const Potential& potential, const Channels& channels,
                        const Array<double>& r, double tolerance) {
  const VectorXd radii = to_vector(r);
  detail::BoundSpectrum spectrum;
  {
    const Unlocked unlocked;
    spectrum = detail::bound_spectrum(potential, channels, radii, {tolerance, interruptible(1)});
  }
  py::list states;
  const py::ssize_t n = channels.size();
  for (std::size_t k = 0; k < spectrum.states.size(); ++k) {
    const BoundState& state = spectrum.states[k];
    states.append(py::make_tuple(state.kappa, Array<double>(n, state.anc.data()),
                                 Array<double>({r.size(), n}, spectrum.waves[k].data())));
  }
  return states;
}

Array<double> wave_phases(const Potential& potential, const Channels& channels,
                          const Array<double>& q, double tolerance) {
  const VectorXd momenta = to_vector(q);
  VectorXd phases;
  {
    const Unlocked unlocked;
    phases = detail::wave_phases(potential, channels, momenta, {tolerance, interruptible(1)});
  }
  return Array<double>(phases.size(), phases.data());
}

}  // namespace

void bind_direct(py::module_& module) {
  py::class_<Potential>(module, "Potential")
      .def_static("from_function", &from_function)
      .def_static("from_series", &from_series);
  using py::arg;
  module.def("scatter", &scatter, arg("potential"), arg("channels"), arg("q"), arg("tolerance"),
             arg("threads"), arg("imaginary") = nullptr);
  module.def("wave_functions", &wave_functions);
  module.def("sensitivity", &sensitivity);
  module.def("bound_spectrum", &bound_spectrum);
  module.def("wave_phases", &wave_phases);
}

}  // namespace marchenko::bindings
