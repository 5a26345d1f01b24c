#pragma once

#include <complex>

#include "coulomb/equation.hpp"
#include "matching_values.hpp"

/// Coulomb waves at z = q r, for the strength g = 2 eta z. For g = 0 they are Riccati's.
///
/// The outgoing wave h is G + iF, continued to complex z. Where Im z > |Re z| the channel counts as
/// closed, and h is (-i)^l W_(-i eta, l+1/2)(-2iz), which lacks G + iF's factor of Gamma functions.
/// The regular wave j has the Wronskian j'h - jh' = 1. A negative Re z mirrors a positive one.
namespace marchenko::detail {

struct CoulombWaves {
  ScaledWave regular, outgoing;
};

CoulombWaves coulomb_waves(int l, std::complex<double> z, std::complex<double> g);

MatchingValues coulomb_matching_values(int l, std::complex<double> z, std::complex<double> g);

/// z h'(z) / h(z) alone, which is quicker.
std::complex<double> coulomb_slope(int l, std::complex<double> z, std::complex<double> g);

}  // namespace marchenko::detail
