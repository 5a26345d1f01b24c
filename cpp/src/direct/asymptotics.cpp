#include "direct/asymptotics.hpp"

#include <cmath>

#include "riccati.hpp"

namespace marchenko::detail {
namespace {

/// z h_l'(z) / h_l(z) at z = ix, where it is real.
double decaying_slope(int l, double x) { return outgoing_wave(l, {0, x}).log_derivative.real(); }

}  // namespace

MatchingValues AsymptoticWaves::matching_values(int channel, std::complex<double> momentum) const {
  return free_waves(channels_.l()[channel], momentum * radius_);
}

double AsymptoticWaves::decaying_log_derivative(int channel, double kappa) const {
  return decaying_slope(channels_.l()[channel], kappa * radius_) / radius_;
}

double AsymptoticWaves::tail_norm(int channel, double kappa) const {
  const int l = channels_.l()[channel];
  if (l == 0) {
    return 1 / (2 * kappa);
  }
  // The integral is r (w_(l-1) w_(l+1) - w_l^2) / 2, and the recurrences give those ratios.
  const double x = kappa * radius_;
  return radius_ / 2 * ((l + 1 - decaying_slope(l, x)) / (l - decaying_slope(l - 1, x)) - 1);
}

double AsymptoticWaves::normalisation_constant(int channel, double kappa, double value,
                                               double log_scale) const {
  const double x = kappa * radius_;
  const double shape = std::abs(outgoing_wave(channels_.l()[channel], {0, x}).reciprocal);
  return std::copysign(std::exp(std::log(std::abs(value) * shape) + log_scale + x), value);
}

}  // namespace marchenko::detail
