#pragma once

#include <array>
#include <cmath>
#include <cstddef>
#include <random>

#include "marchenko/limits.hpp"
#include "simd/kernels.hpp"

namespace marchenko::detail {

/// An error at some radius reaches S weighted by the square of the wave there, which a resonance or
/// a large scattering length makes huge. To learn that weight without keeping the wave, a solver
/// adds its solutions at each step to a few sums with random factors, the echoes. Their mean square
/// is the sum of the squares over the steps.
using simd::kEchoes;

/// The factors of one step, kEchoes for each of n solutions. They have unit variance.
inline const double* echo_factors(std::size_t step) {
  constexpr std::size_t kPeriod = 61;
  static const auto table = [] {
    std::array<double, kEchoes*(kPeriod + limits::kChannels)> factors{};
    std::minstd_rand random;  // NOLINT(bugprone-random-generator-seed): results must repeat.
    for (double& factor : factors) {
      factor = std::sqrt(12.0) * (static_cast<double>(random()) / std::minstd_rand::max() - 0.5);
    }
    return factors;
  }();
  return &table[kEchoes * (step % kPeriod)];
}

}  // namespace marchenko::detail
