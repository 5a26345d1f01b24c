#pragma once

#include "simd/kernels.hpp"
#include "simd/pack.hpp"

namespace marchenko::simd {

template <int Width>
void legendre_sums(const LegendreSums& job) {
  using Lane = Pack<Width>;
  using Vector = typename Lane::Type;
  constexpr int kChains = 2;  // The recurrence waits on its last step, so two run side by side.
  for (std::ptrdiff_t first = 0; first < job.count; first += kChains * Width) {
    Vector x[kChains];
    Vector value[kChains];
    Vector before[kChains] = {};
    Vector slope[kChains] = {};
    Vector sums[kChains][4] = {};
    for (int c = 0; c < kChains; ++c) {
      const std::ptrdiff_t left = job.count - first - c * Width;
      x[c] = left > 0 ? Lane::load(job.cosines + first + c * Width, left) : Vector{};
      value[c] = Vector{} + 1;
    }
    for (std::ptrdiff_t l = 0; l < job.degrees; ++l) {
      const double* coefficients = job.coefficients + 4 * l;
      const auto next = static_cast<double>(l + 1);
      const double ratio = static_cast<double>(l) / next;
#pragma GCC unroll 2
      for (int c = 0; c < kChains; ++c) {
#pragma GCC unroll 4
        for (int k = 0; k < 4; ++k) {
          sums[c][k] += coefficients[k] * (k < 2 ? value[c] : slope[c]);
        }
        const Vector product = x[c] * value[c];
        const Vector raised = product + ratio * (product - before[c]);
        slope[c] = x[c] * slope[c] + next * value[c];
        before[c] = value[c];
        value[c] = raised;
      }
    }
    for (int c = 0; c < kChains; ++c) {
      const std::ptrdiff_t left = job.count - first - c * Width;
      for (int k = 0; k < 4 && left > 0; ++k) {
        Lane::store(job.sums + k * job.count + first + c * Width, sums[c][k], left);
      }
    }
  }
}

}  // namespace marchenko::simd
