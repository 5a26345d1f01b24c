#pragma once

#include "simd/kernels.hpp"
#include "simd/product.hpp"

namespace marchenko::simd {

template <int Width>
Kernels instantiate(const char* name) {
  return {name, &ProductKernel<Width>::run};
}

}  // namespace marchenko::simd
