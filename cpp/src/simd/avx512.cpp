#include "simd/instantiate.hpp"

marchenko::simd::Kernels marchenko::simd::avx512_kernels() { return instantiate<8>("avx512"); }
