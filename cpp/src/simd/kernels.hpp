#pragma once

#include <cstddef>

/// The inner loops, compiled once for each instruction set and chosen at run time.
///
/// They use plain pointers and no library templates. A shared inline function compiled with
/// wider instructions could be the copy that the linker keeps, and would crash older processors.
namespace marchenko::simd {

/// c += alpha a b. The matrices a (rows x depth) and c (rows x columns) are column-major;
/// b (depth x columns) has any strides, so it may be a transpose.
struct Product {
  std::ptrdiff_t rows, columns, depth;
  double alpha;
  const double* a;
  std::ptrdiff_t a_stride;
  const double* b;
  std::ptrdiff_t b_row_step, b_column_step;
  double* c;
  std::ptrdiff_t c_stride;
};

struct Kernels {
  const char* name;
  void (*multiply_add)(const Product&);
};

/// The widest set that this processor runs. The environment variable MARCHENKO_SIMD
/// ("baseline" or "avx2"), read at the first call, caps it.
const Kernels& kernels();

Kernels baseline_kernels();
Kernels avx2_kernels();
Kernels avx512_kernels();

}  // namespace marchenko::simd
