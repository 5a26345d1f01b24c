#include <algorithm>
#include <array>
#include <cmath>

#include "marchenko/errors.hpp"
#include "marchenko/poles.hpp"
#include "parallel.hpp"
#include "poles/jost.hpp"
#include "poles/panels.hpp"
#include "poles/reach.hpp"
#include "poles/sheet.hpp"
#include "require.hpp"

namespace marchenko {
namespace {

constexpr int kLowMomenta = 4;
// The first of them times the range of V. A lower one would lose digits of r, a higher one of both.
constexpr double kLowestPhase = 0.04;
// From this |eta| on, h is a power series in q^2 as far as those momenta can tell.
constexpr double kSmoothEta = 20;

/// Re psi(1 + i eta) - log |eta|.
double coulomb_h(double eta) {
  constexpr std::array kBernoulli{1.0 / 132, 1.0 / 240, 1.0 / 252, 1.0 / 120, 1.0 / 12};
  const int shift = std::abs(eta) < 20 ? 20 : 0;
  const std::complex<double> w(shift, eta);
  std::complex<double> series = 0;
  for (const double coefficient : kBernoulli) {
    series = -(series + coefficient) / (w * w);
  }
  double sum = std::log1p(shift * shift / (eta * eta)) / 2 + (series + 0.5 / w).real();
  for (int k = 1; k <= shift; ++k) {
    sum -= k / (k * k + eta * eta);
  }
  return sum;
}

/// The value and the slope at 0 of the polynomial through `values` at 1, 2, 3, ..., and how much
/// its last term adds to that slope, relatively.
struct Extrapolation {
  double value = 0, slope = 0, doubt = 0;
};

Extrapolation extrapolate(Eigen::Array<double, kLowMomenta, 1> values) {
  Extrapolation result;
  double harmonic = 0;
  for (int k = 0; k < kLowMomenta; ++k) {  // Newton's forward differences, at step -1.
    const double term = k % 2 == 0 ? values[0] : -values[0];
    result.value += term;
    result.slope -= term * harmonic;
    result.doubt = std::abs(term / result.slope);
    harmonic += 1.0 / (k + 1);
    for (int j = 0; j + 1 < kLowMomenta - k; ++j) {
      values[j] = values[j + 1] - values[j];
    }
  }
  return result;
}

}  // namespace

EffectiveRange effective_range(const Potential& potential, const Channels& channels,
                               const Execution& execution) {
  const int l = channels.l()[0];
  const double coulomb = channels.coulomb(0);
  const Potential near = detail::within_reach(potential, channels);
  const std::vector<detail::Panel> panels =
      detail::faithful_panels(detail::weighted_panels(near, channels, 1 / near.r_max, 0, execution),
                              near, channels, 0, execution);
  const detail::Sheet sheet = detail::sheets_to_search(channels, {})[0];
  double lowest = kLowestPhase / panels.back().right;
  if (sheet.lead() + 1 < channels.size()) {
    lowest = std::min(lowest, kLowestPhase * channels.threshold(sheet.lead() + 1) / kLowMomenta);
  }
  // Under a strong Coulomb force 1/a is far below the rounding of the term w c h. But that term is
  // then smooth on its own, with no value at the threshold and a known slope, so it is kept apart.
  const bool is_strong = std::abs(coulomb) > 2 * kSmoothEta * lowest * std::sqrt(kLowMomenta);
  const auto strength = [&](double q) { return channels.coulomb_at(0, q).real(); };
  const auto barrier_factor = [&](double q) {
    double w = 1;
    for (int s = 1; s <= l; ++s) {
      w *= q * q + std::pow(strength(q) / (2 * s), 2);
    }
    return w;
  };
  double log_factorials = 0;
  for (int s = 1; s <= l; ++s) {
    log_factorials += 2 * std::log(2 * s + 1);
  }

  detail::JostSolver solver(panels, channels, 0);
  Eigen::Array<double, kLowMomenta, 1> values;
  for (int k = 0; k < kLowMomenta; ++k) {
    detail::poll(execution);
    const double q = lowest * std::sqrt(k + 1);
    const std::complex<double> log_amplitude =
        solver.log_amplitude(sheet.momenta(channels.momentum(sheet.lead(), q)), sheet.radiates());
    if (log_amplitude.real() == -HUGE_VAL) {  // No force at all.
      return {0, NAN};
    }
    values[k] = -std::exp(log_factorials - log_amplitude).real();
    if (coulomb != 0 && !is_strong) {
      values[k] += barrier_factor(q) * strength(q) * coulomb_h(strength(q) / (2 * q));
    }
  }
  // Where a is near zero the function has a pole nearby, and its reciprocal is the smooth one.
  const Extrapolation own = extrapolate(values);
  const Extrapolation reciprocal = extrapolate(values.inverse());
  EffectiveRange low{-1 / own.value, own.slope};
  if (reciprocal.doubt < own.doubt) {
    low = {-reciprocal.value, -reciprocal.slope / reciprocal.value / reciprocal.value};
  }
  low.r = low.r * 2 / (lowest * lowest) + (is_strong ? 2 * barrier_factor(0) / (3 * coulomb) : 0);
  if (!std::isnormal(low.a) || !std::isfinite(low.r)) {
    throw NumericalError(detail::message(
        "with l = ", l, " and a Coulomb strength of ", coulomb, " fm^-1, a or r is too large or ",
        "too small for a double; check the units and the charges, or give a smaller r_max"));
  }
  return low;
}

}  // namespace marchenko
