#include "direct/asymptotics.hpp"

#include <cmath>

#include "coulomb/waves.hpp"
#include "riccati.hpp"

namespace marchenko::detail {
namespace {

/// z h_l'(z) / h_l(z) at z = ix, where it is real.
double decaying_slope(int l, double x) { return outgoing_wave(l, {0, x}).log_derivative.real(); }

}  // namespace

MatchingValues AsymptoticWaves::matching_values(int channel, std::complex<double> momentum) const {
  const int l = channels_.l()[channel];
  const std::complex<double> g = strength(channel, momentum);
  return g == 0.0 ? free_waves(l, momentum * radius_)
                  : coulomb_matching_values(l, momentum * radius_, g);
}

std::complex<double> AsymptoticWaves::outgoing_log_derivative(int channel,
                                                              std::complex<double> momentum) const {
  const int l = channels_.l()[channel];
  const std::complex<double> g = strength(channel, momentum);
  const std::complex<double> z = momentum * radius_;
  return (g == 0.0 ? outgoing_wave(l, z).log_derivative : coulomb_slope(l, z, g)) / radius_;
}

std::complex<double> AsymptoticWaves::outgoing_reciprocal(int channel,
                                                          std::complex<double> momentum) const {
  const std::complex<double> z = momentum * radius_;
  return channels_.coulomb(channel) == 0 ? outgoing_wave(channels_.l()[channel], z).reciprocal *
                                               std::exp(z * std::complex<double>(0, -1))
                                         : matching_values(channel, momentum).reciprocal;
}

double AsymptoticWaves::decaying_log_derivative(int channel, double kappa) const {
  return outgoing_log_derivative(channel, {0, kappa}).real();
}

double AsymptoticWaves::tail_norm(int channel, double kappa) const {
  const int l = channels_.l()[channel];
  const double x = kappa * radius_;
  if (const std::complex<double> g = strength(channel, {0, kappa}); g != 0.0) {
    // The integral is the derivative of w'/w in the energy, which a complex step gives exactly.
    constexpr double kStep = 1e-40;
    return radius_ * recessive_slope(l, {-x * x, kStep}, g, 1).imag() / kStep;
  }
  if (l == 0) {
    return 1 / (2 * kappa);
  }
  // The integral is r (w_(l-1) w_(l+1) - w_l^2) / 2, and the recurrences give those ratios.
  return radius_ / 2 * ((l + 1 - decaying_slope(l, x)) / (l - decaying_slope(l - 1, x)) - 1);
}

double AsymptoticWaves::normalisation_constant(int channel, double kappa, double value,
                                               double log_scale) const {
  const double x = kappa * radius_;
  if (const std::complex<double> g = strength(channel, {0, kappa}); g != 0.0) {
    const ScaledWave h = coulomb_waves(channels_.l()[channel], {0, x}, g).outgoing;
    return std::copysign(std::exp(std::log(std::abs(value / h.value)) + log_scale - h.log_scale),
                         value);
  }
  const double shape = std::abs(outgoing_wave(channels_.l()[channel], {0, x}).reciprocal);
  return std::copysign(std::exp(std::log(std::abs(value) * shape) + log_scale + x), value);
}

}  // namespace marchenko::detail
