#include "riccati.hpp"

#include <cmath>

namespace marchenko::detail {
namespace {

using Complex = std::complex<double>;

Complex times_i(Complex z) { return {-z.imag(), z.real()}; }

/// z j_l'(z) / j_l(z), by the downward recurrence, in which j is the dominant solution.
Complex regular_log_derivative(int l, Complex z) {
  // Past the turning point the start value is forgotten within a few multiples of |z|^(1/3);
  // on the imaginary axis there is no turning point, and it takes a few of |z|^(1/2).
  const int start = l + 20 + static_cast<int>(std::abs(z.real()) + 8 * std::sqrt(std::abs(z)));
  Complex ratio = 0;  // z j_(k+1) / j_k
  for (int k = start; k > l; --k) {
    ratio = z * z / (2.0 * k + 1 - ratio);
  }
  return l + 1.0 - ratio;
}

}  // namespace

OutgoingWave outgoing_wave(int l, Complex z) {
  OutgoingWave wave{1.0, times_i(z)};
  for (int k = 1; k <= l; ++k) {
    const Complex ratio = z / (static_cast<double>(k) - wave.log_derivative);  // h_(k-1) / h_k
    wave.reciprocal *= ratio;
    wave.log_derivative = z * ratio - static_cast<double>(k);
  }
  return wave;
}

ScaledHankel scaled_hankel(int l, Complex z) {
  ScaledHankel h{1.0, {0, 1}};
  const Complex inverse = l > 0 ? std::conj(z) / std::norm(z) : 0.0;
  for (int k = 1; k <= l; ++k) {
    const Complex barrier = static_cast<double>(k) * inverse;
    const Complex raised = barrier * h.value - h.derivative;
    h = {raised, h.value - barrier * raised};
  }
  return h;
}

MatchingValues free_waves(int l, Complex z) {
  const OutgoingWave wave = outgoing_wave(l, z);
  const Complex inverse = wave.reciprocal * std::exp(-times_i(z));
  Complex ratio;
  if (l == 0 && z.real() == 0) {
    ratio = {0, 0.5 * std::expm1(2 * z.imag())};
  } else if (z.imag() == 0 && std::abs(z.real()) > l) {
    ratio = -inverse.imag() / std::norm(inverse) * inverse;  // j = Im h
  } else {
    // The Wronskian j' h - j h' = 1 gives j without subtracting h^- from h^+.
    ratio = z * inverse * inverse / (regular_log_derivative(l, z) - wave.log_derivative);
  }
  return {inverse, wave.log_derivative, ratio};
}

}  // namespace marchenko::detail
