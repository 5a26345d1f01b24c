#pragma once

#include "simd/kernels.hpp"
#include "simd/product.hpp"
#include "simd/taylor.hpp"

namespace marchenko::simd {

template <int Width>
Kernels instantiate(const char* name) {
  return {name, &ProductKernel<Width>::run, &taylor_step<Width>};
}

}  // namespace marchenko::simd
