#pragma once

/// Solutions of u'' = (l(l+1)/rho^2 + 2 eta/rho -+ 1) u, the free waves of charged particles.
///
/// eta > 0 is repulsive, and primes are derivatives in rho. Each value has a relative error near
/// 1e-13, except close to one of its zeros, and is 0 or infinite if it does not fit a double.
/// Both functions throw std::invalid_argument unless rho > 0 and l is within the limits.
namespace marchenko {

struct CoulombFunctions {
  double f = 0, f_prime = 0;  ///< The regular F -> sin(theta),
  double g = 0, g_prime = 0;  ///< and the irregular G -> cos(theta).
};

/// For an open channel, with rho = q r and theta = rho - eta log(2 rho) - l pi/2 + sigma_l.
[[nodiscard]] CoulombFunctions coulomb_functions(int l, double eta, double rho);

struct WhittakerFunction {
  double w = 0, w_prime = 0;
};

/// For a closed channel, with rho = kappa r: W_(-eta, l+1/2)(2 rho) -> exp(-rho) (2 rho)^(-eta).
[[nodiscard]] WhittakerFunction whittaker_function(int l, double eta, double rho);

}  // namespace marchenko
