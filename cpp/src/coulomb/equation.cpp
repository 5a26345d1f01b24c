#include "coulomb/equation.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include "marchenko/limits.hpp"
#include "require.hpp"

namespace marchenko::detail {
namespace {

using Complex = std::complex<double>;

constexpr double kStepTurn = 4;    // Radians or e-folds; a longer step would cancel more digits.
constexpr double kForgotten = 17;  // E-folds along a ray, after which its start does not matter.
constexpr double kLastTerm = 1e-16;
constexpr int kMostTerms = 200;

double size_of(double value) { return std::abs(value); }
double size_of(Complex value) { return std::abs(value.real()) + std::abs(value.imag()); }

template <typename Scalar>
struct Equation {
  double barrier;
  Scalar g, z_squared;

  /// The series converges only as far as the origin, so a step stays well short of that.
  [[nodiscard]] double step_from(double x, double turn = kStepTurn) const {
    const double rate = std::sqrt((barrier / x + size_of(g)) / x + size_of(z_squared));
    return std::min(x / 2, turn / rate);
  }

  /// Carries u and u' from x to x + width, by the Taylor series of x^2 times the equation.
  void advance(Scalar x, Scalar width, Scalar& value, Scalar& slope,
               double last_term = kLastTerm) const {
    const Scalar s = width / x;
    const Scalar s2 = s * s;
    const Scalar energy = z_squared * x * x;
    const Scalar own = s2 * (barrier + g * x - energy);
    const Scalar once = s2 * s * (g * x - 2.0 * energy);
    const Scalar twice = -s2 * s2 * energy;
    Scalar oldest = 0;
    Scalar older = 0;
    Scalar current = value;
    Scalar next = slope * width;
    const double goal = last_term * (size_of(current) + size_of(next));
    value += next;
    slope = next;
    for (int k = 0; k < kMostTerms && size_of(current) + size_of(next) + size_of(older) > goal;
         ++k) {
      const double factor = 1.0 / ((k + 1) * (k + 2));
      const Scalar known = (own - k * (k - 1.0) * s2) * current + once * older + twice * oldest;
      const Scalar term = factor * known - (2.0 * k * (k + 1) * factor * s) * next;
      oldest = older;
      older = current;
      current = next;
      next = term;
      value += term;
      slope += (k + 2.0) * term;
    }
    slope /= width;
  }
};

/// Carries a solution along the real axis from x to 1.
template <typename Scalar>
ScaledWave carried(const Equation<Scalar>& equation, double x, Scalar value, Scalar slope,
                   double log_scale) {
  constexpr int kBits = 256;
  double exponent = 0;
  while (x != 1) {
    const double end = x < 1 ? std::min(1.0, x + equation.step_from(x))
                             : std::max(1.0, x - equation.step_from(x / 1.5));
    equation.advance(x, end - x, value, slope);
    x = end;
    if (size_of(value) > std::ldexp(1.0, kBits)) {
      value *= std::ldexp(1.0, -kBits);
      slope *= std::ldexp(1.0, -kBits);
      exponent += kBits;
    }
  }
  return {value, slope, log_scale + exponent * std::log(2.0)};
}

template <typename Scalar>
ScaledWave regular(int l, Scalar z_squared, Scalar g) {
  const Equation<Scalar> equation{l * (l + 1.0), g, z_squared};
  const double turn = 2 * std::sqrt(size_of(g)) + std::sqrt(size_of(z_squared));
  require(turn < limits::kRadialSteps, "a Coulomb wave turns by ", turn,
          " radians within its radius, past the limit of ", limits::kRadialSteps,
          "; check the units of the charges, q and r_max");
  // Out to here the terms of the power series grow no larger than a few times the first.
  const double x =
      std::min({1.0, 4 * (l + 1) / size_of(g), std::sqrt((8 * l + 12) / size_of(z_squared))});
  Scalar value = 1;
  Scalar slope = l + 1.0;
  Scalar previous = 0;
  Scalar term = 1;
  for (int k = 1; k < kMostTerms && size_of(term) + size_of(previous) > kLastTerm; ++k) {
    const Scalar next =
        (g * x * term - z_squared * (x * x) * previous) * (1 / (k * (k + 2.0 * l + 1)));
    previous = term;
    term = next;
    value += term;
    slope += (k + l + 1.0) * term;
  }
  return carried(equation, x, value, slope / x, (l + 1) * std::log(x));
}

template <typename Scalar>
Complex recessive(int l, Scalar z_squared, Scalar g, Scalar direction) {
  const Equation<Scalar> equation{l * (l + 1.0), g, z_squared};
  const auto decay = [&](Scalar x) {  // Per unit length along the ray, in WKB's approximation.
    const Complex inverse = std::conj(x) / std::norm(x);
    const Complex square =
        ((equation.barrier * inverse + g) * inverse - z_squared) * (direction * direction);
    return std::sqrt(std::max(std::sqrt(std::norm(square)) + square.real(), 0.0) / 2);
  };
  struct Node {
    Scalar x;
    double folds;
  };
  std::vector<Node> path{{1.0, 0.0}};
  while (path.back().folds < kForgotten) {
    const auto [x, folds] = path.back();
    const double length = equation.step_from(std::sqrt(std::norm(x)), kStepTurn + folds);
    path.push_back({x + length * direction, folds + length * decay(x + length / 2 * direction)});
  }
  Scalar value = 1;
  Scalar slope = -decay(path.back().x) / direction;
  for (std::size_t k = path.size() - 1; k > 0; --k) {
    // What a step gets wrong dies out on the rest of the way.
    const double last_term = std::min(kLastTerm * std::exp(2 * path[k - 1].folds), 1e-2);
    equation.advance(path[k].x, path[k - 1].x - path[k].x, value, slope, last_term);
  }
  return slope / value;
}

}  // namespace

ScaledWave regular_solution(int l, Complex z_squared, Complex g) {
  return z_squared.imag() == 0 ? regular(l, z_squared.real(), g.real()) : regular(l, z_squared, g);
}

ScaledWave carried_inward(int l, Complex z_squared, Complex g, double from, ScaledWave wave) {
  return carried<Complex>({l * (l + 1.0), g, z_squared}, from, wave.value, wave.slope / from,
                          wave.log_scale);
}

Complex recessive_slope(int l, Complex z_squared, Complex g, Complex direction) {
  return z_squared.imag() == 0 && direction.imag() == 0
             ? recessive(l, z_squared.real(), g.real(), direction.real())
             : recessive(l, z_squared, g, direction);
}

}  // namespace marchenko::detail
