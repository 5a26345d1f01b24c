#pragma once

#include <complex>

/// The Coulomb equation in units of the radius at which its solutions are wanted,
///     u'' = (l(l+1)/x^2 + g/x - z^2) u,   with z = q r and g = 2 eta z.
/// Unlike eta, g stays finite at a threshold. It is real if z^2 is.
namespace marchenko::detail {

/// u and du/dx at x = 1, each to be multiplied by exp(log_scale).
struct ScaledWave {
  std::complex<double> value, slope;
  double log_scale = 0;
};

/// The solution that starts as x^(l+1).
ScaledWave regular_solution(int l, std::complex<double> z_squared, std::complex<double> g);

/// The solution that is `wave` at x = `from`, with its slope there given as x du/dx.
ScaledWave carried_inward(int l, std::complex<double> z_squared, std::complex<double> g,
                          double from, ScaledWave wave);

/// u'/u at x = 1 of the solution that dies out along the ray x = 1 + t `direction`.
std::complex<double> recessive_slope(int l, std::complex<double> z_squared, std::complex<double> g,
                                     std::complex<double> direction);

}  // namespace marchenko::detail
