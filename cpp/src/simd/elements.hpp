#pragma once

#include "simd/kernels.hpp"
#include "simd/pack.hpp"

namespace marchenko::simd {

/// Carries u'/u outward through finite elements, for `Width` partial waves at a time.
///
/// On an element u is a polynomial that makes y u(left)^2 + int (u'^2 + W u^2) dr stationary, where
/// y is u'/u at the left edge. With u(right) = 1 that value is u'/u at the right edge. Lobatto's
/// rule makes W diagonal (Manolopoulos and Wyatt, Chem. Phys. Lett. 152, 23).
///
/// The unknowns are u - u(right) at the inner nodes, the same at the left edge, and u(right). With
/// u itself, terms of the size 1 / width would cancel and a narrow element would lose digits.
template <int Width>
class ElementKernel {
 public:
  static void run(const ElementSweep& sweep) {
    for (int lane = 0; lane < kLanes; lane += Width) {
      ElementKernel(sweep, lane).carry();
    }
  }

 private:
  using Index = std::ptrdiff_t;
  using Vector = typename Pack<Width>::Type;
  static constexpr int kLeft = kElementNodes - 2;
  static constexpr int kRight = kElementNodes - 1;
  static constexpr double kWall = 1e100;  // A u'/u that stands for u = 0.

  struct Number {
    Vector re, im;

    Number operator+(const Number& z) const { return {re + z.re, im + z.im}; }
    Number operator-(const Number& z) const { return {re - z.re, im - z.im}; }
    Number operator*(const Number& z) const {
      return {re * z.re - im * z.im, re * z.im + im * z.re};
    }
    void subtract_product(const Number& a, const Number& b) {
      re = re - a.re * b.re + a.im * b.im;
      im = im - a.re * b.im - a.im * b.re;
    }
    [[nodiscard]] Number inverse() const {
      const Vector scale = 1 / (re * re + im * im);
      return {re * scale, -im * scale};
    }
  };
  using Matrix = Number[kElementNodes][kElementNodes];  // Symmetric; the lower half is used.

  ElementKernel(const ElementSweep& sweep, int lane) : sweep_(sweep), lane_(lane) {}

  static constexpr int node_of(int unknown) { return unknown == kLeft ? 0 : unknown + 1; }
  [[nodiscard]] Vector get(const Lanes& source) const {
    return Pack<Width>::load(source.value + lane_);
  }
  [[nodiscard]] Number get(const ComplexLanes& source) const {
    return {get(source.real), get(source.imag)};
  }
  void put(ComplexLanes& target, const Number& z) const {
    Pack<Width>::store(target.real.value + lane_, z.re);
    Pack<Width>::store(target.imag.value + lane_, z.im);
  }

  void carry() const {
    Number y{Vector{} + kWall, Vector{}};
    for (Index element = 0; element < sweep_.count; ++element) {
      Matrix matrix;
      assemble(element, matrix);
      eliminate(matrix);
      const Number a = matrix[kLeft][kLeft];
      const Number b = matrix[kRight][kLeft];
      const Number c = matrix[kRight][kRight];
      const Number inverse = (a + y).inverse();
      if (sweep_.wave != nullptr) {
        substitute(matrix, (a - b) * inverse, sweep_.wave + element * kElementNodes);
      }
      y = (a * c - b * b + y * (a + c - b - b)) * inverse;
    }
    put(*sweep_.log_derivative, y);
    if (sweep_.wave != nullptr) {
      join();
    }
  }

  [[nodiscard, gnu::always_inline]] Number load(const NodeLoad& node) const {
    const Vector spin_orbit = get(sweep_.spin_orbit);
    const Vector parity = get(sweep_.parity);
    return {node.common[0] + node.barrier * get(sweep_.barrier) + node.spin_orbit[0] * spin_orbit +
                node.parity[0] * parity,
            node.common[1] + node.spin_orbit[1] * spin_orbit + node.parity[1] * parity};
  }

  [[gnu::always_inline]] void assemble(Index element, Matrix& matrix) const {
    const NodeLoad* nodes = sweep_.loads + element * kElementNodes;
    const Vector inverse_width = Vector{} + 1 / (sweep_.edges[element + 1] - sweep_.edges[element]);
    matrix[kRight][kRight] = load(nodes[kRight]);
#pragma GCC unroll 16
    for (int i = 0; i < kRight; ++i) {
#pragma GCC unroll 16
      for (int j = 0; j <= i; ++j) {
        matrix[i][j] = {sweep_.stiffness[node_of(i) * kElementNodes + node_of(j)] * inverse_width,
                        Vector{}};
      }
      const Number own = load(nodes[node_of(i)]);
      matrix[i][i] = matrix[i][i] + own;
      matrix[kRight][i] = own;
      matrix[kRight][kRight] = matrix[kRight][kRight] + own;
    }
  }

  /// Removes the inner nodes, and leaves the multipliers in their columns. No pivot vanishes while
  /// an element is shorter than half a wave.
  [[gnu::always_inline]] static void eliminate(Matrix& matrix) {
#pragma GCC unroll 16
    for (int p = 0; p < kLeft; ++p) {
      const Number inverse = matrix[p][p].inverse();
#pragma GCC unroll 16
      for (int i = p + 1; i < kElementNodes; ++i) {
        const Number entry = matrix[i][p];
        matrix[i][p] = entry * inverse;
#pragma GCC unroll 16
        for (int j = p + 1; j <= i; ++j) {
          matrix[i][j].subtract_product(entry, matrix[j][p]);
        }
      }
    }
  }

  /// Writes u / u(right) at the nodes of one element, given its value at the left edge.
  [[gnu::always_inline]] void substitute(const Matrix& matrix, const Number& left,
                                         ComplexLanes* wave) const {
    const Number one{Vector{} + 1, Vector{}};
    Number unknowns[kRight];
    unknowns[kLeft] = left - one;
#pragma GCC unroll 16
    for (int p = kLeft - 1; p >= 0; --p) {
      unknowns[p] = Number{} - matrix[kRight][p];
#pragma GCC unroll 16
      for (int i = kLeft; i > p; --i) {
        unknowns[p].subtract_product(matrix[i][p], unknowns[i]);
      }
      put(wave[node_of(p)], unknowns[p] + one);
    }
    put(wave[0], left);
    put(wave[kRight], one);
  }

  /// Scales each element's wave to meet the next one's.
  void join() const {
    for (Index first = (sweep_.count - 1) * kElementNodes; first > 0; first -= kElementNodes) {
      const Number edge = get(sweep_.wave[first]);
      for (Index i = first - kElementNodes; i < first; ++i) {
        put(sweep_.wave[i], get(sweep_.wave[i]) * edge);
      }
    }
  }

  const ElementSweep& sweep_;
  int lane_;
};

}  // namespace marchenko::simd
