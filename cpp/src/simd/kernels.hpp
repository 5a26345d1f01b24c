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

inline constexpr int kLanes = 8;
/// The most terms of a series, besides max_l. With V of degree d they fall only once in d + 2.
inline constexpr int kTaylorTerms = 200;
inline constexpr int kTaylorColumns = 4;
inline constexpr int kEchoes = 4;

/// One number for each momentum or partial wave of a batch.
struct alignas(64) Lanes {
  double value[kLanes];
};

/// Carries n solutions of the radial equation from `start` to `start + width`, in or out.
/// Matrices are row-major. A step from the origin ignores the frame if some l > 0.
struct TaylorStep {
  int n;
  const int* l;
  int max_l;
  const Lanes* q_squared;  ///< (n)
  const Lanes* coulomb;    ///< (n): adds coulomb[a] / r; or null
  double start, width;
  int degree;
  const double* coefficients;  ///< (degree + 1, n, n): width^2 V in powers of (r - start) / width
  double length;               ///< Makes u' comparable with u.
  double tolerance;
  Lanes* frame;   ///< (2n, n): u above length u'. Comes back with orthonormal columns ...
  Lanes* mixing;  ///< (n, n): ... by multiplication with this matrix from the right.
  Lanes* echoes;  ///< (kEchoes, n): mixed likewise, and then raised ...
  const double* echo_factors;  ///< ... by these, (n, kEchoes). See direct/echo.hpp.
  std::ptrdiff_t probe_count;
  const double* probe_radii;
  Lanes* probed;  ///< (probe_count, n, n): u at those radii, before the mixing.
  Lanes* work;    ///< (kTaylorTerms + max_l + 3, n, kTaylorColumns)
};

/// The channels' own share in a term of that series, for many solutions at one energy. With
/// once = term - rho once and then twice = once - rho twice, column a of `next` becomes
///     factor (barrier[a] twice + coulomb[a] once - energy[a] term).
/// The matrices are column-major, rows x n, and `rows` is a multiple of kLanes.
struct DiagonalPart {
  std::ptrdiff_t rows, n;
  double rho, factor;
  const double* energy;
  const double* barrier;
  const double* coulomb;
  const double* term;
  double* once;
  double* twice;
  double* next;
};

/// What V makes of each solution's own channel: next(i, b) += factor sum_j rows_of_v_j(i, b)
/// own_j[i] over `powers` values of j. The matrices are shaped as above, and follow one another in
/// j.
struct OwnPart {
  std::ptrdiff_t rows, n, powers;
  double factor;
  const double* rows_of_v;
  const double* own;
  double* next;
};

/// real + i imag = exp(iqx) for `count` momenta with x Im q >= 0.
struct Exponentials {
  std::ptrdiff_t count;
  const double* q_real;
  const double* q_imag;
  double x;
  double* real;
  double* imag;
};

inline constexpr int kElementNodes = 9;

struct ComplexLanes {
  Lanes real, imag;
};

/// The parts of W in u'' = W u at a node, times its weight. A pair is a complex number.
struct NodeLoad {
  double common[2], spin_orbit[2], parity[2], barrier;
};

/// Solves u'' = W u across `count` finite elements from u = 0, with a partial wave in each lane.
struct ElementSweep {
  Lanes barrier, spin_orbit, parity;  ///< What each wave multiplies those parts of W by.
  std::ptrdiff_t count;
  const double* edges;           ///< (count + 1)
  const double* stiffness;       ///< (kElementNodes, kElementNodes), for a width of 1
  const NodeLoad* loads;         ///< (count, kElementNodes)
  ComplexLanes* log_derivative;  ///< Receives u'/u at the last edge,
  ComplexLanes* wave;            ///< and this u at each node over u there, unless it is null.
};

/// Sums two series in P_l(x), and then two in P_l'(x), at each of `count` cosines x.
struct LegendreSums {
  std::ptrdiff_t count, degrees;
  const double* cosines;
  const double* coefficients;  ///< (degrees, 4)
  double* sums;                ///< (4, count)
};

struct Kernels {
  const char* name;
  void (*multiply_add)(const Product&);
  bool (*taylor_step)(const TaylorStep&);  ///< False if the series did not converge.
  void (*diagonal_part)(const DiagonalPart&);
  void (*own_part)(const OwnPart&);
  double (*largest)(const double* values, std::ptrdiff_t count);  ///< Of a multiple of kLanes.
  void (*exponentials)(const Exponentials&);
  void (*element_sweep)(const ElementSweep&);
  void (*legendre_sums)(const LegendreSums&);
};

/// The widest set that this processor runs. The environment variable MARCHENKO_SIMD
/// ("baseline" or "avx2"), read at the first call, caps it.
const Kernels& kernels();

Kernels baseline_kernels();
Kernels avx2_kernels();
Kernels avx512_kernels();

}  // namespace marchenko::simd
