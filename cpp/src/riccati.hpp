#pragma once

#include <complex>

#include "matching_values.hpp"

/// Riccati functions for Im z >= 0, with j_0 = sin z and h_0 = exp(iz) (Taylor's h^+).
namespace marchenko::detail {

/// h_l in a form that stays finite at z = 0 and for any l.
struct OutgoingWave {
  std::complex<double> reciprocal;      ///< exp(iz) / h_l(z)
  std::complex<double> log_derivative;  ///< z h_l'(z) / h_l(z)
};

OutgoingWave outgoing_wave(int l, std::complex<double> z);

/// h_l(z) and h_l'(z), each divided by exp(iz). Needs z != 0 if l > 0.
struct ScaledHankel {
  std::complex<double> value;
  std::complex<double> derivative;
};

ScaledHankel scaled_hankel(int l, std::complex<double> z);

MatchingValues free_waves(int l, std::complex<double> z);

inline std::complex<double> regular_over_outgoing(int l, std::complex<double> z) {
  return free_waves(l, z).regular_over_outgoing;
}

}  // namespace marchenko::detail
