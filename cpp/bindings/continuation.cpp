#include "arrays.hpp"
#include "bindings.hpp"
#include "continuation/ratio.hpp"
#include "require.hpp"

namespace marchenko::bindings {
namespace {

/// `top` and `bottom` are (parameters, samples).
detail::RatioProblem ratio_problem(const Array<std::complex<double>>& top,
                                   const Array<std::complex<double>>& bottom,
                                   const Array<std::complex<double>>& t, const Array<double>& sigma,
                                   bool has_phase, double factor_weight) {
  detail::require(top.ndim() == 2 && bottom.ndim() == 2, "the terms must be two-dimensional");
  using Terms = Eigen::Map<const Eigen::MatrixXcd>;
  return {Terms(top.data(), top.shape(1), top.shape(0)),
          Terms(bottom.data(), bottom.shape(1), bottom.shape(0)),
          to_vector(t),
          to_vector(sigma),
          has_phase,
          factor_weight};
}

py::tuple fit_ratio(const detail::RatioProblem& problem, const Array<double>& start) {
  detail::RatioFit fit{to_vector(start)};
  {
    const Unlocked unlocked;
    fit = detail::fit_ratio(problem, fit.parameters);
  }
  return py::make_tuple(Array<double>(fit.parameters.size(), fit.parameters.data()), fit.squares);
}

/// (parameters, rows)
Array<double> ratio_slopes(const detail::RatioProblem& problem, const Array<double>& parameters) {
  const Eigen::MatrixXd slopes = detail::ratio_slopes(problem, to_vector(parameters));
  return Array<double>({slopes.cols(), slopes.rows()}, slopes.data());
}

}  // namespace

void bind_continuation(py::module_& module) {
  py::class_<detail::RatioProblem>(module, "RatioProblem")
      .def(py::init(&ratio_problem))
      .def("fit", &fit_ratio)
      .def("slopes", &ratio_slopes);
}

}  // namespace marchenko::bindings
