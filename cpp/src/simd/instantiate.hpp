#pragma once

#include "simd/elements.hpp"
#include "simd/exponential.hpp"
#include "simd/kernels.hpp"
#include "simd/legendre_sums.hpp"
#include "simd/product.hpp"
#include "simd/series.hpp"
#include "simd/taylor.hpp"

namespace marchenko::simd {

template <int Width>
Kernels instantiate(const char* name) {
  return {name,
          &ProductKernel<Width>::run,
          &taylor_step<Width>,
          &diagonal_part<Width>,
          &own_part<Width>,
          &largest<Width>,
          &ExponentialKernel<Width>::run,
          &ElementKernel<Width>::run,
          &legendre_sums<Width>};
}

}  // namespace marchenko::simd
