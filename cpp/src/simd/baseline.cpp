#include "simd/instantiate.hpp"

marchenko::simd::Kernels marchenko::simd::baseline_kernels() { return instantiate<2>("baseline"); }
