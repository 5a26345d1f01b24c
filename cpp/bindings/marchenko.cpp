#include "marchenko/marchenko.hpp"

#include <pybind11/eigen.h>

#include <optional>
#include <tuple>

#include "bindings.hpp"
#include "marchenko/limits.hpp"
#include "require.hpp"

namespace marchenko::bindings {
namespace {

using Complex = std::complex<double>;
/// Momenta (T, n), weights (T, n, n) and slope weights (T, n, n).
using TermArrays = std::tuple<Array<Complex>, Array<Complex>, std::optional<Array<Complex>>>;
template <typename Scalar>
using RowMajor = Eigen::Matrix<Scalar, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

std::vector<KernelTerm> to_terms(const std::optional<TermArrays>& arrays) {
  if (!arrays) {
    return {};
  }
  const auto& [momenta, weights, slope_weights] = *arrays;
  detail::require(momenta.ndim() == 2, "give the momenta of a kernel as an array (terms, n)");
  const py::ssize_t count = momenta.shape(0);
  const py::ssize_t n = momenta.shape(1);
  const auto matches = [&](const Array<Complex>& array) {
    return array.ndim() == 3 && array.shape(0) == count && array.shape(1) == n &&
           array.shape(2) == n;
  };
  detail::require(matches(weights) && (!slope_weights || matches(*slope_weights)),
                  "the weights have the wrong shape; give (", count, ", ", n, ", ", n, ")");
  detail::require(count <= limits::kKernelTerms, "the kernel has ", count, " terms; the limit is ",
                  limits::kKernelTerms);
  std::vector<KernelTerm> terms(count);
  for (py::ssize_t t = 0; t < count; ++t) {
    terms[t].momenta = Eigen::VectorXcd::Map(momenta.data() + t * n, n);
    terms[t].weights = RowMajor<Complex>::Map(weights.data() + t * n * n, n, n);
    if (slope_weights) {
      terms[t].slope_weights = RowMajor<Complex>::Map(slope_weights->data() + t * n * n, n, n);
    }
  }
  return terms;
}

/// Runs `compute` without the GIL, and stacks the matrices that it returns.
template <typename Compute>
Array<double> stacked(const Compute& compute) {
  std::vector<Eigen::MatrixXd> matrices;
  {
    const Unlocked unlocked;
    matrices = compute();
  }
  const py::ssize_t n = matrices.empty() ? 0 : matrices.front().rows();
  Array<double> array({static_cast<py::ssize_t>(matrices.size()), n, n});
  for (std::size_t k = 0; k < matrices.size(); ++k) {
    RowMajor<double>::Map(array.mutable_data(k), n, n) = matrices[k];
  }
  return array;
}

}  // namespace

void bind_marchenko(py::module_& module) {
  py::class_<MarchenkoSolution>(module, "MarchenkoSolution")
      .def("singular_radius", &MarchenkoSolution::singular_radius)
      .def("potential",
           [](const MarchenkoSolution& self, const Eigen::VectorXd& radii, int threads) {
             return stacked([&] { return self.potential(radii, interruptible(threads)); });
           });
  py::class_<Kernel>(module, "Kernel")
      .def(py::init([](const std::vector<int>& l, double cutoff,
                       const std::optional<TermArrays>& cut,
                       const std::optional<TermArrays>& uncut) {
        return Kernel{l, cutoff, to_terms(cut), to_terms(uncut)};
      }))
      .def("values",
           [](const Kernel& self, const Eigen::VectorXd& x, const Eigen::VectorXd& y, int threads) {
             return stacked([&] { return kernel_values(self, x, y, interruptible(threads)); });
           })
      .def("solve", [](const Kernel& self, double r_min, double r_max, int threads) {
        const Unlocked unlocked;
        return solve_marchenko(self, r_min, r_max, interruptible(threads));
      });
  module.def("bound_state_term",
             [](const Channels& channels, double kappa, const Eigen::VectorXd& anc) {
               const KernelTerm term = bound_state_term(channels, kappa, anc);
               return std::pair(term.momenta, term.weights);
             });
}

}  // namespace marchenko::bindings
