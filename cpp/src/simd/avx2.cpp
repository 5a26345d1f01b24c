#include "simd/instantiate.hpp"

marchenko::simd::Kernels marchenko::simd::avx2_kernels() { return instantiate<4>("avx2"); }
