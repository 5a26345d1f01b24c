#pragma once

#include <complex>

#include "marchenko/channels.hpp"
#include "matching_values.hpp"

namespace marchenko::detail {

/// The waves outside the potential, seen from the radius at which it ends. The direct solver
/// knows their form only through this class.
///
/// Each momentum is the channel's own, in fm^-1: q_a with Im q_a >= 0, or kappa_a > 0 for the
/// wave w that decays as exp(-kappa_a r), or with a charge as Whittaker's function. That must have
/// no node beyond the radius.
class AsymptoticWaves {
 public:
  /// `channels` must outlive this object.
  AsymptoticWaves(const Channels& channels, double radius) : channels_(channels), radius_(radius) {}

  [[nodiscard]] MatchingValues matching_values(int channel, std::complex<double> momentum) const;

  /// h'/h in fm^-1, and 1/h, at any complex momentum.
  [[nodiscard]] std::complex<double> outgoing_log_derivative(int channel,
                                                             std::complex<double> momentum) const;
  [[nodiscard]] std::complex<double> outgoing_reciprocal(int channel,
                                                         std::complex<double> momentum) const;

  /// (dw/dr) / w, in fm^-1.
  [[nodiscard]] double decaying_log_derivative(int channel, double kappa) const;

  /// The integral of w^2 beyond the radius, over w^2 there, in fm.
  [[nodiscard]] double tail_norm(int channel, double kappa) const;

  /// The constant C of the wave C w that is `value` exp(`log_scale`) at the radius.
  /// The scale is given apart because that product may underflow where C does not.
  [[nodiscard]] double normalisation_constant(int channel, double kappa, double value,
                                              double log_scale) const;

 private:
  [[nodiscard]] std::complex<double> strength(int channel, std::complex<double> momentum) const {
    return channels_.coulomb_at(channel, momentum) * radius_;
  }

  const Channels& channels_;
  double radius_;
};

}  // namespace marchenko::detail
