#include "separable/checks.hpp"

#include <algorithm>
#include <cmath>

#include "marchenko/errors.hpp"
#include "marchenko/limits.hpp"
#include "require.hpp"

namespace marchenko::separable {
namespace {

using detail::require;

void check_terms(const std::vector<KernelTerm>& terms, const std::vector<int>& l, bool is_cut) {
  const char* kind = is_cut ? "cut term " : "uncut term ";
  const auto n = static_cast<Eigen::Index>(l.size());
  const auto is_square = [n](const Eigen::MatrixXcd& m) { return m.rows() == n && m.cols() == n; };
  double largest = 0;
  for (std::size_t t = 0; t < terms.size(); ++t) {
    const auto& [momenta, weights, slope_weights] = terms[t];
    require(momenta.size() == n && is_square(weights) &&
                (slope_weights.size() == 0 || is_square(slope_weights)),
            kind, t, " has the wrong shape; give ", n, " momenta and ", n, " x ", n, " weights");
    require(momenta.allFinite() && weights.allFinite() && slope_weights.allFinite(), kind, t,
            " holds NaN or infinity; give finite momenta and weights");
    for (Eigen::Index a = 0; a < n; ++a) {
      require(is_cut ? momenta[a].imag() >= 0 : momenta[a].imag() > 0, kind, t,
              " has q = ", momenta[a], " in channel ", a + 1, "; give Im q ",
              is_cut ? ">= 0" : "> 0");
      require(l[a] == 0 || momenta[a] != 0.0, kind, t, " has q = 0 in channel ", a + 1,
              ", where h_l is infinite; keep the nodes off the thresholds");
    }
    largest = std::max(largest, weights.cwiseAbs2().maxCoeff());
  }
  constexpr double kAsymmetry = 1e-6;  // Far above rounding, even in a poorly conditioned residue.
  for (std::size_t t = 0; t < terms.size(); ++t) {
    const Eigen::MatrixXcd& weights = terms[t].weights;
    require(
        (weights - weights.transpose()).cwiseAbs2().maxCoeff() <= kAsymmetry * kAsymmetry * largest,
        kind, t, " has weights that are not symmetric; give a symmetric matrix");
  }
}

}  // namespace

void check_kernel(const Kernel& kernel) {
  require(!kernel.l.empty() && kernel.l.size() <= limits::kChannels, "the kernel has ",
          kernel.l.size(), " channels; give between 1 and the limit of ", limits::kChannels);
  for (const int l : kernel.l) {
    require(l >= 0 && l <= limits::kAngularMomentum, "the kernel has l = ", l,
            "; give an integer from 0 to the limit of ", limits::kAngularMomentum);
  }
  const std::size_t terms = kernel.cut.size() + kernel.uncut.size();
  require(terms <= limits::kKernelTerms, "the kernel has ", terms, " terms; the limit is ",
          limits::kKernelTerms);
  require(kernel.cut.empty() || (kernel.cutoff > 0 && std::isfinite(kernel.cutoff)),
          "the kernel's cutoff is ", kernel.cutoff, "; give a positive, finite radius in fm");
  check_terms(kernel.cut, kernel.l, true);
  check_terms(kernel.uncut, kernel.l, false);
}

void check_radii(const std::vector<int>& l, const Eigen::VectorXd& radii) {
  const bool s_waves = *std::max_element(l.begin(), l.end()) == 0;
  for (const double r : radii) {
    require(r >= 0 && std::isfinite(r), "a radius is ", r, "; give finite radii from 0 upward");
    require(r > 0 || s_waves, "the kernel is infinite at r = 0 for l > 0; give positive radii");
  }
}

void check_result_size(Eigen::Index count, Eigen::Index channels) {
  const Eigen::Index most =
      std::min<Eigen::Index>(limits::kSamples, limits::kArrayElements / (channels * channels));
  require(count <= most, "there are ", count, " radii; the limit is ", most, " in one call");
}

void require_no_overflow(bool finite, double radius) {
  if (!finite) {
    throw NumericalError(detail::message("the Marchenko kernel overflows at r = ", radius,
                                         " fm; start from a larger radius"));
  }
}

}  // namespace marchenko::separable
