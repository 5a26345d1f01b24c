#pragma once

#include "simd/kernels.hpp"
#include "simd/pack.hpp"

namespace marchenko::simd {

template <int Width>
void diagonal_part(const DiagonalPart& job) {
  using Lane = Pack<Width>;
  using Vector = typename Lane::Type;
  const DiagonalPart own = job;  // Stores through the pointers could otherwise change it.
  for (std::ptrdiff_t a = 0; a < own.n; ++a) {
    const double energy = own.factor * own.energy[a];
    const double barrier = own.factor * own.barrier[a];
    const double coulomb = own.factor * own.coulomb[a];
    for (std::ptrdiff_t i = a * own.rows; i < (a + 1) * own.rows; i += Width) {
      const Vector term = Lane::load(own.term + i);
      const Vector once = term - own.rho * Lane::load(own.once + i);
      const Vector twice = once - own.rho * Lane::load(own.twice + i);
      Lane::store(own.once + i, once);
      Lane::store(own.twice + i, twice);
      Lane::store(own.next + i, barrier * twice + coulomb * once - energy * term);
    }
  }
}

template <int Width>
void own_part(const OwnPart& job) {
  using Lane = Pack<Width>;
  constexpr int kVectors = kLanes / Width;
  const OwnPart own = job;
  for (std::ptrdiff_t b = 0; b < own.n; ++b) {
    for (std::ptrdiff_t i = 0; i < own.rows; i += kLanes) {
      typename Lane::Type sum[kVectors] = {};
      for (std::ptrdiff_t j = 0; j < own.powers; ++j) {
        for (std::ptrdiff_t v = 0; v < kVectors; ++v) {
          sum[v] += Lane::load(own.rows_of_v + (j * own.n + b) * own.rows + i + v * Width) *
                    Lane::load(own.own + j * own.rows + i + v * Width);
        }
      }
      for (std::ptrdiff_t v = 0; v < kVectors; ++v) {
        double* next = own.next + b * own.rows + i + v * Width;
        Lane::store(next, Lane::load(next) + own.factor * sum[v]);
      }
    }
  }
}

template <int Width>
double largest(const double* values, std::ptrdiff_t count) {
  constexpr int kVectors = kLanes / Width;
  typename Pack<Width>::Type squares[kVectors] = {};
  for (std::ptrdiff_t i = 0; i < count; i += kLanes) {
    for (std::ptrdiff_t v = 0; v < kVectors; ++v) {
      const auto value = Pack<Width>::load(values + i + v * Width);
      squares[v] = squares[v] > value * value ? squares[v] : value * value;
    }
  }
  double square = 0;
  for (const auto& vector : squares) {
    for (int lane = 0; lane < Width; ++lane) {
      square = square > vector[lane] ? square : vector[lane];
    }
  }
  return __builtin_sqrt(square);
}

}  // namespace marchenko::simd
