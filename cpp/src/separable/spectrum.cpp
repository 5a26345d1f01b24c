#include "separable/spectrum.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

#include "require.hpp"
#include "separable/legendre.hpp"
#include "separable/resolvent.hpp"

namespace marchenko::separable {
namespace {

constexpr double kInfinity = std::numeric_limits<double>::infinity();
// Logarithms of sizes of F in fm^-1. The tolerance leaves 1e-10 after differentiation.
constexpr double kLogTolerance = -29;
constexpr double kLogOrdinary = -5;
constexpr double kLogNegligible = -39;
// A large term may fall by this logarithm across a panel; twice as much is lost to cancellation.
constexpr double kLargestFall = 3;
// Wider panels need fewer nodes in all, but cost more for each radius; measured to be the best.
constexpr int kMaxInterpolationOrder = 36;

/// Roughly, and from above, the logarithm of the term's largest element at x = y = r.
double log_size(const std::vector<int>& l, const KernelTerm& term, double r) {
  const Index n = term.momenta.size();
  Eigen::VectorXd envelope = -r * term.momenta.imag();
  for (Index a = 0; a < n; ++a) {
    if (l[a] > 0) {
      envelope[a] += l[a] * std::log1p(l[a] / (r * std::abs(term.momenta[a])));
    }
  }
  double weight = term.weights.cwiseAbs2().maxCoeff();
  if (has_slope(term)) {
    // The factors x and y of a second-order pole count up to a few decay lengths.
    const double length = r + 10 / std::max(term.momenta.imag().minCoeff(), 1e-2);
    weight += length * length * term.slope_weights.cwiseAbs2().maxCoeff();
  }
  return 0.5 * std::log(std::min(weight, std::numeric_limits<double>::max())) +
         2 * envelope.maxCoeff();
}

}  // namespace

double reach(const std::vector<int>& l, const KernelTerm& term, double r_min) {
  const double excess = log_size(l, term, r_min) - kLogNegligible;
  const double decay = term.momenta.imag().minCoeff();
  if (!(excess > 0)) {
    return 0;
  }
  return decay > 0 ? r_min + excess / decay : kInfinity;
}

Spectrum::Spectrum(const std::vector<int>& l, const TermList& terms, double r_min)
    : max_l_(*std::max_element(l.begin(), l.end())), r_min_(r_min) {
  Mode undamped{0, 0, -kInfinity};  // One mode stands for all the real momenta.
  for (const KernelTerm* term : terms) {
    const double size = log_size(l, *term, r_min);
    for (const auto& q : term->momenta) {
      if (q.imag() > 0) {
        modes_.push_back({std::abs(q.real()), q.imag(), size});
      } else if (size > kLogNegligible) {
        undamped = {std::max(undamped.frequency, std::abs(q.real())), 0,
                    std::max(undamped.log_size, size)};
      }
    }
  }
  modes_.push_back(undamped);
  // A weak kernel is resolved as if it were of ordinary strength.
  double largest = kLogNegligible;
  for (const Mode& mode : modes_) {
    largest = std::max(largest, mode.log_size);
  }
  for (Mode& mode : modes_) {
    mode.log_size += std::max(0.0, kLogOrdinary - largest);
  }
}

std::vector<Spectrum::Mode> Spectrum::modes_at(double x) const {
  std::vector<Mode> alive;
  for (const Mode& mode : modes_) {
    const double size = mode.log_size - mode.decay * (x - r_min_);
    if (size > kLogNegligible) {
      alive.push_back({mode.frequency, mode.decay, size});
    }
  }
  return alive;
}

double Spectrum::wavenumber(double x) const {
  double largest = 0;
  for (const Mode& mode : modes_at(x)) {
    // With m nodes the error goes as (size k^m)^2, so a small mode counts as a slower one.
    const double discount = std::exp(std::min(mode.log_size, 0.0) / kMaxStepOrder);
    largest = std::max(largest, discount * std::hypot(mode.frequency, mode.decay));
  }
  // This gives the bound on Gauss's error for x^-2l at kMaxStepOrder.
  return largest + (max_l_ > 0 ? (5 + 2 * max_l_) / x : 0);
}

/// A function bounded by M on the Bernstein ellipse rho has Legendre coefficients below M rho^-k.
/// Quadrature is exact to twice the degree, but meets products of two such functions.
double Spectrum::order(const std::vector<Mode>& modes, const Panel& panel) const {
  constexpr std::array kEllipses{1.3, 1.6, 2.0, 2.5, 3.2, 4.2, 6.0, 10.0, 30.0};
  const double half = (panel.outer - panel.inner) / 2;
  const double power_fall = max_l_ > 0 ? max_l_ * std::log(panel.outer / panel.inner) : 0;
  for (const Mode& mode : modes) {
    if (std::min(mode.log_size, 2 * half * mode.decay + power_fall) > kLargestFall &&
        panel.interpolates) {
      return kInfinity;
    }
  }
  double best = kInfinity;
  for (const double rho : kEllipses) {
    const double major = half * (rho + 1 / rho) / 2;
    const double minor = half * (rho - 1 / rho) / 2;
    const double nearest = panel.inner + half - major;
    if (max_l_ > 0 && nearest <= 0) {
      break;
    }
    double log_bound = kLogNegligible;
    for (const Mode& mode : modes) {
      const double along = mode.decay * major;
      const double across = mode.frequency * minor;
      // A large mode needs relative accuracy, also where it has fallen.
      const double size = std::min(mode.log_size, 2 * half * mode.decay);
      log_bound = std::max(log_bound,
                           size - half * mode.decay + std::sqrt(along * along + across * across));
    }
    log_bound += max_l_ > 0 ? max_l_ * std::log(panel.outer / nearest) : 0;
    const double needed =
        (log_bound - kLogTolerance / (panel.interpolates ? 1 : 2)) / std::log(rho);
    if (needed > best) {
      break;
    }
    best = needed;
  }
  return std::max(best + 1, 4.0);  // One more for the factor x of a second-order pole.
}

Panel Spectrum::widest_panel(double inner, double cutoff, bool interpolates) const {
  const std::vector<Mode> modes = modes_at(inner);
  const int max_order = interpolates ? kMaxInterpolationOrder : kMaxGaussOrder;
  const auto fits = [&](double width) {
    return order(modes, {inner, inner + width, 0, interpolates}) <= max_order;
  };
  const double remaining = cutoff - inner;
  double width = remaining;
  while (width > 0 && !fits(width)) {
    width /= 4;
  }
  if (width < remaining) {
    for (const double factor : {2.0, 1.41, 1.19, 1.09}) {
      width *= fits(width * factor) ? factor : 1;
    }
    // Equal shares leave no sliver at the cutoff, on which derivatives would lose their digits.
    width = remaining / std::max(2.0, std::ceil(remaining / width));
  }
  Panel panel{inner, width < remaining ? inner + width : cutoff, 0, interpolates};
  panel.order = static_cast<int>(std::ceil(std::min<double>(max_order, order(modes, panel))));
  return panel;
}

std::vector<Panel> Spectrum::panels(double r_max, double cutoff, Index max_nodes) const {
  std::vector<Panel> panels;
  Index nodes = 0;
  double inner = r_min_;
  while (inner < cutoff) {
    panels.push_back(widest_panel(inner, cutoff, panels.empty() || inner < r_max));
    nodes += panels.back().order;
    detail::require(nodes <= max_nodes, "the Marchenko equation needs more than the limit of ",
                    max_nodes, " nodes in each channel for momenta up to ", wavenumber(inner),
                    " fm^-1 out to ", cutoff, " fm; use a shorter range or lower momenta");
    inner = panels.back().outer;
  }
  std::reverse(panels.begin(), panels.end());
  return panels;
}

}  // namespace marchenko::separable
