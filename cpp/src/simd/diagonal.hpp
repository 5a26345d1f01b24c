#pragma once

#include "simd/kernels.hpp"
#include "simd/pack.hpp"

namespace marchenko::simd {

template <int Width>
double diagonal_part(const DiagonalPart& job) {
  using Lane = Pack<Width>;
  using Vector = typename Lane::Type;
  const DiagonalPart own = job;  // Stores through the pointers could otherwise change it.
  Vector size = {};
  for (std::ptrdiff_t a = 0; a < own.n; ++a) {
    const double energy = own.factor * own.energy[a];
    const double barrier = own.factor * own.barrier[a];
    const double coulomb = own.factor * own.coulomb[a];
    Vector sum = {};
    for (std::ptrdiff_t i = a * own.rows; i < (a + 1) * own.rows; i += Width) {
      const Vector term = Lane::load(own.term + i);
      const Vector once = term - own.rho * Lane::load(own.once + i);
      const Vector twice = once - own.rho * Lane::load(own.twice + i);
      Lane::store(own.once + i, once);
      Lane::store(own.twice + i, twice);
      Lane::store(own.next + i, barrier * twice + coulomb * once - energy * term);
      sum = sum > term * term ? sum : term * term;
    }
    size = size > sum ? size : sum;
  }
  double largest = 0;
  for (int lane = 0; lane < Width; ++lane) {
    largest = largest > size[lane] ? largest : size[lane];
  }
  return __builtin_sqrt(largest);
}

}  // namespace marchenko::simd
