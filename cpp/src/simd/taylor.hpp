#pragma once

#include "simd/kernels.hpp"
#include "simd/pack.hpp"

namespace marchenko::simd {

/// Sums the Taylor series of the radial equation over one step, for `Width` momenta at a time.
/// `Fixed` is the number of channels, or 0 if it is known only at run time.
///
/// With r = start + width t and u = sum_k u_k t^k, the equation becomes
///     (k + 1)(k + 2) u_(k+2) = sum_j V_j u_(k-j) - width^2 Q^2 u_k + L(L+1) rho^2 z_k,
/// where rho = width / start and z is the series of u / (1 + rho t)^2.
/// A `Charged` step adds c width rho y_k, where y is the series of u / (1 + rho t).
template <int Width, int Fixed, bool Charged>
class TaylorKernel {
 public:
  static bool run(const TaylorStep& step) {
    bool converged = true;
    for (int lane = 0; lane < kLanes; lane += Width) {
      TaylorKernel kernel(step, lane);
      for (int column = 0; column < kernel.n(); column += kColumns) {
        converged = kernel.advance(column) && converged;
      }
      kernel.orthonormalise();
      kernel.echo();
    }
    return converged;
  }

 private:
  using Index = std::ptrdiff_t;
  using Vector = typename Pack<Width>::Type;
  // Solutions are independent, so a few columns at a time keep the series in the L1 cache.
  static constexpr int kColumns = Fixed > 0 ? Fixed : kTaylorColumns;
  static constexpr int kRows = Fixed > 0 ? Fixed : 2;
  // Two successive terms are independent, and few channels need both to keep the units busy.
  static constexpr int kOrders = Fixed == 1 || Fixed == 2 ? 2 : 1;
  static constexpr double kSlopeRoom = 4;  // The first term left out is this much smaller.
  using Row = Vector[kColumns];

  TaylorKernel(const TaylorStep& step, int lane)
      : step_(step), lane_(lane), work_(reinterpret_cast<Row*>(step.work)) {}

  [[nodiscard]] Index n() const { return Fixed > 0 ? Fixed : step_.n; }
  [[nodiscard]] Row* term(Index k) const { return work_ + (k + 3) * n(); }
  [[nodiscard]] Vector get(const Lanes* source) const {
    return Pack<Width>::load(source->value + lane_);
  }
  void put(Lanes* target, Vector value) const { Pack<Width>::store(target->value + lane_, value); }

  bool advance(int column) {
    begin(column);
    const bool at_origin = step_.start == 0 && step_.max_l > 0;
    const double goal = step_.tolerance * step_.tolerance;
    const double room = kSlopeRoom * (at_origin ? kSlopeRoom : step_.width / step_.length);
    // Small terms prove nothing until each power of V has acted on each solution.
    const int fewest = step_.degree + 2 + (at_origin ? step_.max_l : 0);
    for (int k = 0; k + 3 < kTaylorTerms + step_.max_l; k += 2) {
      Vector size = {};
      for (int order = k; order < k + 2; order += kOrders) {
        for (Index row = 0; row < n(); row += kRows) {
          next_terms(order, row, column, at_origin, size);
        }
      }
      // Term k counts k times in the slope.
      const double weight = k * k / (room * room);
      if (k + 2 >= fewest && total(size) * (weight > 1 ? weight : 1) <= goal) {
        finish(column, k + 3);
        return true;
      }
    }
    return false;
  }

  void begin(int column) {
    const double to_step = step_.width / step_.length;
    for (Index a = 0; a < n(); ++a) {
      for (int c = 0; c < kColumns; ++c) {
        for (int k = -3; k < 2; ++k) {
          term(k)[a][c] = Vector{};
        }
        if (column + c >= n()) {
          continue;
        }
        if (step_.start == 0 && step_.max_l > 0) {
          term(1)[a][c] += (a == column + c && step_.l[a] == 0) ? 1.0 : 0.0;
        } else {
          term(0)[a][c] = get(step_.frame + a * n() + column + c);
          term(1)[a][c] = get(step_.frame + (n() + a) * n() + column + c) * to_step;
        }
      }
    }
  }

  /// Fills `kRows` rows of `kOrders` terms from u_(k+2) on, and adds their squares to `size`.
  [[gnu::always_inline]] void next_terms(int k, Index row, int column, bool at_origin,
                                         Vector& size) {
    Row sum[kOrders][kRows] = {};
    // Oldest terms first, so that the sum need not wait for the newest.
    for (int j = k + kOrders - 1 < step_.degree ? k + kOrders - 1 : step_.degree; j >= 0; --j) {
      const double* potential = step_.coefficients + (j * n() + row) * n();
      for (Index b = 0; b < n(); ++b) {
        for (int i = 0; i < kRows; ++i) {
          const double element = potential[(row + i < n() ? i : 0) * n() + b];
          for (int o = 0; o < kOrders; ++o) {
            for (int c = 0; c < kColumns; ++c) {
              sum[o][i][c] += element * term(k + o - j)[b][c];
            }
          }
        }
      }
    }
#pragma GCC unroll 2
    for (int o = 0; o < kOrders; ++o) {
#pragma GCC unroll 3
      for (int i = 0; i < kRows; ++i) {
        if (row + i < n()) {
          complete(k + o, row + i, column, at_origin, sum[o][i], size);
        }
      }
    }
  }

  /// Turns the potential's share `sum` into row a of u_(k+2).
  [[gnu::always_inline]] void complete(int k, Index a, int column, bool at_origin, Row& sum,
                                       Vector& size) {
    const int l = step_.l[a];
    const Vector energy = get(step_.q_squared + a) * (step_.width * step_.width);
    const int order = (k + 1) * (k + 2) - (at_origin ? l * (l + 1) : 0);
    if (order == 0) {
      // The power r^(l+1) is where a solution starts. Another's source there would give a
      // logarithm; the mesh keeps this step so short that it can be left out.
      for (int c = 0; c < kColumns; ++c) {
        term(k + 2)[a][c] = Vector{} + (a == column + c ? 1.0 : 0.0);
      }
      return;
    }
    if (Charged && step_.start == 0) {
      for (int c = 0; c < kColumns; ++c) {
        sum[c] += get(step_.coulomb + a) * step_.width * term(k + 1)[a][c];
      }
    } else if (Charged || (l > 0 && !at_origin)) {
      add_barrier(k, a, sum);
    }
    const double factor = 1.0 / order;
    for (int c = 0; c < kColumns; ++c) {
      const Vector value = (sum[c] - energy * term(k)[a][c]) * factor;
      term(k + 2)[a][c] = value;
      size += value * value;
    }
  }

  [[gnu::always_inline]] void add_barrier(int k, Index a, Row& sum) {
    const double rho = step_.width / step_.start;
    const double height = step_.l[a] * (step_.l[a] + 1.0) * rho * rho;
    Row& once = term(-3)[a];  // u / (1 + rho t)
    Row& twice = term(-2)[a];
    for (int c = 0; c < kColumns; ++c) {
      once[c] = term(k)[a][c] - rho * once[c];
      twice[c] = once[c] - rho * twice[c];
      sum[c] += height * twice[c];
      if constexpr (Charged) {
        sum[c] += get(step_.coulomb + a) * step_.width * rho * once[c];
      }
    }
  }

  void finish(int column, int last) {
    const double to_frame = step_.length / step_.width;
    for (Index a = 0; a < n(); ++a) {
      Row value = {};
      Row slope = {};
      for (int k = last; k >= 0; --k) {
        for (int c = 0; c < kColumns; ++c) {
          slope[c] += value[c];
          value[c] += term(k)[a][c];
        }
      }
      for (int c = 0; c < kColumns && column + c < n(); ++c) {
        put(step_.frame + a * n() + column + c, value[c]);
        put(step_.frame + (n() + a) * n() + column + c, slope[c] * to_frame);
      }
    }
    for (Index p = 0; p < step_.probe_count; ++p) {
      for (Index row = 0; row < n(); row += kRows) {
        probe(p, row, column, last);
      }
    }
  }

  void probe(Index p, Index row, int column, int last) {
    const double t = (step_.probe_radii[p] - step_.start) / step_.width;
    Vector value[kRows][kColumns] = {};
    for (int k = last; k >= 0; --k) {
      for (int i = 0; i < kRows; ++i) {
        for (int c = 0; c < kColumns; ++c) {
          value[i][c] = value[i][c] * t + term(k)[row + i < n() ? row + i : row][c];
        }
      }
    }
    for (int i = 0; i < kRows && row + i < n(); ++i) {
      for (int c = 0; c < kColumns && column + c < n(); ++c) {
        put(step_.probed + (p * n() + row + i) * n() + column + c, value[i][c]);
      }
    }
  }

  /// Gram-Schmidt from the most deeply closed channel down. Its growing solution is removed from
  /// the others at every step, so their small closed components keep their relative accuracy.
  void orthonormalise() {
    Lanes* frame = step_.frame;
    Lanes* mixing = step_.mixing;
    for (Index c = n() - 1; c >= 0; --c) {
      for (Index a = 0; a < n(); ++a) {
        put(mixing + a * n() + c, Vector{} + (a == c ? 1.0 : 0.0));
      }
      for (Index done = n() - 1; done > c; --done) {
        const Vector overlap = dot(c, done);
        combine(frame, 2 * n(), c, Vector{} + 1.0, done, -overlap);
        combine(mixing, n(), c, Vector{} + 1.0, done, -overlap);
      }
      Vector norm = dot(c, c);
      for (int lane = 0; lane < Width; ++lane) {
        norm[lane] = __builtin_sqrt(norm[lane]);
      }
      combine(frame, 2 * n(), c, 1.0 / norm, c, Vector{});
      combine(mixing, n(), c, 1.0 / norm, c, Vector{});
    }
  }

  void echo() {
    for (Index e = 0; e < kEchoes; ++e) {
      Lanes* row = step_.echoes + e * n();
      for (Index c = 0; c < n(); ++c) {
        Vector sum = Vector{} + step_.echo_factors[c * kEchoes + e];
        for (Index b = c; b < n(); ++b) {
          sum += get(row + b) * get(step_.mixing + b * n() + c);
        }
        put(row + c, sum);
      }
    }
  }

  [[nodiscard]] Vector dot(Index left, Index right) const {
    Vector sum = {};
    for (Index a = 0; a < 2 * n(); ++a) {
      sum += get(step_.frame + a * n() + left) * get(step_.frame + a * n() + right);
    }
    return sum;
  }

  /// Column `target` becomes `keep` times itself plus `add` times column `source`.
  void combine(Lanes* matrix, Index rows, Index target, Vector keep, Index source, Vector add) {
    for (Index a = 0; a < rows; ++a) {
      Lanes* row = matrix + a * n();
      put(row + target, keep * get(row + target) + add * get(row + source));
    }
  }

  static double total(Vector value) {
    double sum = 0;
    for (int lane = 0; lane < Width; lane += 2) {
      sum += value[lane] + value[lane + 1];
    }
    return sum;
  }

  TaylorStep step_;
  int lane_;
  Row* work_;
};

template <int Width, bool Charged>
bool sized_taylor_step(const TaylorStep& step) {
  switch (step.n) {
    case 1:
      return TaylorKernel<Width, 1, Charged>::run(step);
    case 2:
      return TaylorKernel<Width, 2, Charged>::run(step);
    case 3:
      return TaylorKernel<Width, 3, Charged>::run(step);
    default:
      return TaylorKernel<Width, 0, Charged>::run(step);
  }
}

template <int Width>
bool taylor_step(const TaylorStep& step) {
  return step.coulomb == nullptr ? sized_taylor_step<Width, false>(step)
                                 : sized_taylor_step<Width, true>(step);
}

}  // namespace marchenko::simd
