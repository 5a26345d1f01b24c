#pragma once

#include <complex>

namespace marchenko::detail {

/// What it takes to join a solution to an outgoing wave h and a regular wave j at z = q r.
/// Finite at z = 0.
struct MatchingValues {
  std::complex<double> reciprocal;             ///< 1 / h(z)
  std::complex<double> log_derivative;         ///< z h'(z) / h(z)
  std::complex<double> regular_over_outgoing;  ///< j / h, accurate also where it is tiny
};

}  // namespace marchenko::detail
