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
      Product part = job;
      part.depth = smaller(job.depth - first, kDepth);
      part.b += first * job.b_row_step;
      for (Index row = 0; row < job.rows; row += part.rows) {
        // Leave more than one vector for the last strip.
        const Index left = job.rows - row;
        part.rows = left <= 3 * kWidth ? left : (left <= 4 * kWidth ? 2 : 3) * kWidth;
        part.a = job.a + row + first * job.a_stride;
        part.c = job.c + row;
        if (part.rows > 2 * kWidth) {
          strip<3>(part);
        } else if (part.rows > kWidth) {
          strip<2>(part);
        } else if (part.rows == kWidth) {
          strip<1>(part);
        } else {
          padded_strip(part);
        }
      }
    }
  }

 private:
  using Index = std::ptrdiff_t;
  using Vector = typename Pack<Width>::Type;
  static constexpr Index kWidth = Width;
  static constexpr Index kDepth = 128;                 // A strip of a fits the L1 cache.
  static constexpr int kColumns = Width == 8 ? 8 : 4;  // A tile of c fits the registers.

  static Index smaller(Index one, Index other) { return one < other ? one : other; }

  /// The first row of vector i. The last vector overlaps the one before rather than pass the end.
  template <int Height>
  static Index offset(int i, Index rows) {
    return i + 1 < Height ? i * kWidth : rows - kWidth;
  }

  /// Updates rows of c that fill `Height` vectors.
  template <int Height>
  static void strip(Product job) {
    alignas(64) double packed[kDepth * Height * kWidth];
    Index a_rows = job.rows;
    // Then an aligned, compact copy of a repays its cost.
    if (job.columns > 2 * kColumns && job.a_stride > 4 * kLanes) {
      for (Index p = 0; p < job.depth; ++p) {
        for (int i = 0; i < Height; ++i) {
          const double* source = job.a + p * job.a_stride + offset<Height>(i, job.rows);
          Pack<Width>::store(packed + (p * Height + i) * kWidth, Pack<Width>::load(source));
        }
      }
      job.a = packed;
      job.a_stride = a_rows = Height * kWidth;
    }
    tiles<Height, Width == 8 || Height == 3 ? kColumns : 6>(job, a_rows);
  }

  /// Uses up the columns of `job` in tiles of this many, and then in one narrower tile.
  template <int Height, int Columns>
  static void tiles(Product& job, Index a_rows) {
    for (; job.columns >= Columns; job.columns -= Columns) {
      tile<Height, Columns>(job, a_rows);
      job.b += job.columns > Columns ? Columns * job.b_column_step : 0;
      job.c += job.columns > Columns ? Columns * job.c_stride : 0;
    }
    if constexpr (Columns > 1) {
      tiles<Height, Columns - 1>(job, a_rows);
    }
  }

  template <int Height, int Columns>
  static void tile(const Product& job, Index a_rows) {
    const Index rows = job.rows;
    const Index c_stride = job.c_stride;
    const double alpha = job.alpha;
    double* const c = job.c;
    Vector sum[Columns][Height];
#pragma GCC unroll 8
    for (int j = 0; j < Columns; ++j) {
      for (int i = 0; i < Height; ++i) {
        __builtin_prefetch(c + j * c_stride + offset<Height>(i, rows));
        sum[j][i] = Vector{};
      }
    }
    for (Index p = 0; p < job.depth; ++p) {
      Vector column[Height];
      for (int i = 0; i < Height; ++i) {
        column[i] = Pack<Width>::load(job.a + p * job.a_stride + offset<Height>(i, a_rows));
      }
      const double* factors = job.b + p * job.b_row_step;
#pragma GCC unroll 8
      for (int j = 0; j < Columns; ++j) {
        for (int i = 0; i < Height; ++i) {
          sum[j][i] += column[i] * factors[j * job.b_column_step];
        }
      }
    }
#pragma GCC unroll 8
    for (int j = 0; j < Columns; ++j) {
      // All loads come before the stores, so rows in the overlap are updated only once.
      for (int i = 0; i < Height; ++i) {
        sum[j][i] =
            Pack<Width>::load(c + j * c_stride + offset<Height>(i, rows)) + alpha * sum[j][i];
      }
      for (int i = 0; i < Height; ++i) {
        Pack<Width>::store(c + j * c_stride + offset<Height>(i, rows), sum[j][i]);
      }
    }
  }

  /// Updates fewer rows than one vector holds.
  static void padded_strip(const Product& job) {
    alignas(64) double packed[kDepth * kWidth];
    for (Index p = 0; p < job.depth; ++p) {
      Pack<Width>::store(packed + p * kWidth,
                         Pack<Width>::load(job.a + p * job.a_stride, job.rows));
    }
    for (Index first = 0; first < job.columns; first += kColumns) {
      const Index columns = smaller(job.columns - first, kColumns);
      alignas(64) double sums[kColumns * kWidth] = {};
      Product part{kWidth,
                   columns,
                   job.depth,
                   job.alpha,
                   packed,
                   kWidth,
                   job.b + first * job.b_column_step,
                   job.b_row_step,
                   job.b_column_step,
                   sums,
                   kWidth};
      tiles<1, kColumns>(part, kWidth);
      for (Index j = 0; j < columns; ++j) {
        for (Index i = 0; i < job.rows; ++i) {
          job.c[i + (first + j) * job.c_stride] += sums[i + j * kWidth];
        }
      }
    }
  }
};

}  // namespace marchenko::simd
