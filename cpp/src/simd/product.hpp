#pragma once

#include "simd/kernels.hpp"
#include "simd/pack.hpp"

namespace marchenko::simd {

/// Eigen fixes its instruction set when compiled, so a portable build needs its own product.
template <int Width>
class ProductKernel {
 public:
  static void run(const Product& job) {
    for (Index first = 0; first < job.depth; first += kDepth) {
      const Index depth = job.depth - first < kDepth ? job.depth - first : kDepth;
      Index row = 0;
      for (; job.rows - row > 2 * kWidth; row += 3 * kWidth) {
        strip<3>(job, row, first, depth);
      }
      if (job.rows - row > kWidth) {
        strip<2>(job, row, first, depth);
      } else if (job.rows > row) {
        strip<1>(job, row, first, depth);
      }
    }
  }

 private:
  using Index = std::ptrdiff_t;
  using Vector = typename Pack<Width>::Type;
  static constexpr Index kWidth = Width;
  static constexpr Index kDepth = 128;                 // A strip of a fits the L1 cache.
  static constexpr int kColumns = Width == 8 ? 8 : 4;  // A tile of c fits the registers.

  /// Updates `Height` vectors' worth of rows of c from `depth` columns of a.
  template <int Height>
  static void strip(const Product& job, Index row, Index first, Index depth) {
    const Index rows = job.rows - row < Height * kWidth ? job.rows - row : Height * kWidth;
    Vector packed[kDepth][Height];
    for (Index p = 0; p < depth; ++p) {
      const double* source = job.a + row + (first + p) * job.a_stride;
      for (int i = 0; i < Height; ++i) {
        packed[p][i] = Pack<Width>::load(source + i * kWidth, rows - i * kWidth);
      }
    }
    for (Index column = 0; column < job.columns; column += kColumns) {
      tile<Height>(job, packed, depth, job.b + first * job.b_row_step, row, rows, column);
    }
  }

  template <int Height>
  static void tile(const Product& job, const Vector (*packed)[Height], Index depth, const double* b,
                   Index row, Index rows, Index column) {
    const Index columns = job.columns - column < kColumns ? job.columns - column : kColumns;
    Index offset[kColumns];
    for (int j = 0; j < kColumns; ++j) {
      offset[j] = (column + (j < columns ? j : 0)) * job.b_column_step;
    }
    Vector sum[kColumns][Height] = {};
    for (Index p = 0; p < depth; ++p) {
      const double* factors = b + p * job.b_row_step;
#pragma GCC unroll 8
      for (int j = 0; j < kColumns; ++j) {
        for (int i = 0; i < Height; ++i) {
          sum[j][i] += packed[p][i] * factors[offset[j]];
        }
      }
    }
#pragma GCC unroll 8
    for (int j = 0; j < kColumns; ++j) {
      for (int i = 0; i < Height && j < columns; ++i) {
        add(job.c + row + i * kWidth + (column + j) * job.c_stride, job.alpha * sum[j][i],
            rows - i * kWidth);
      }
    }
  }

  static void add(double* target, Vector value, Index available) {
    Pack<Width>::store(target, Pack<Width>::load(target, available) + value, available);
  }
};

}  // namespace marchenko::simd
