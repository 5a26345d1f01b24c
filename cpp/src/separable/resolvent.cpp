#include "separable/resolvent.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "separable/legendre.hpp"

namespace marchenko::separable {
namespace {

/// The largest phase k h over which m Gauss nodes integrate exp(2ikx) to 1e-13, for each m.
const std::array<double, kMaxStepOrder + 1>& largest_phases() {
  static const auto phases = [] {
    constexpr double kTolerance = 1e-13;
    std::array<double, kMaxStepOrder + 1> table{};
    // The relative error is (2kh)^2m m!^4 / ((2m + 1) (2m)!^3).
    double constant = 1;
    for (int m = 1; m <= kMaxStepOrder; ++m) {
      constant *= m / (8 * std::pow(2.0 * m - 1, 2) * (2 * m + 1));
      table[m] = std::pow(kTolerance / constant, 0.5 / m) / 2;
    }
    return table;
  }();
  return phases;
}

}  // namespace

Resolvent::Resolvent(Index channels, double radius, Matrix coefficients)
    : channels_(channels), radius_(radius), coefficients_(std::move(coefficients)) {}

void Resolvent::reset(double radius, Matrix coefficients) {
  radius_ = radius;
  coefficients_ = std::move(coefficients);
}

bool Resolvent::absorb(const ConstMatrixView& roots, Matrix& coefficients) {
  const Index size = coefficients.rows();
  const Index functions = size / channels_;
  const Index nodes = roots.rows();
  const Index rank = nodes * channels_;
  columns_.setZero(rank + size, rank);
  auto weighted = columns_.bottomRows(size);
  for (Index a = 0; a < channels_; ++a) {
    add_outer_product(weighted.middleCols(a * nodes, nodes), 1,
                      coefficients.middleCols(a * functions, functions),
                      roots.middleCols(a * functions, functions));
    // Only the lower triangle of B^T W B is needed, and its columns so far are ready.
    add_product(columns_.block(a * nodes, 0, nodes, (a + 1) * nodes), 1,
                roots.middleCols(a * functions, functions),
                weighted.block(a * functions, 0, functions, (a + 1) * nodes));
  }
  if (!eliminate(columns_)) {
    return false;
  }
  add_outer_product(coefficients, -1, weighted, weighted);
  return true;
}

bool Resolvent::step_to(double r, double wavenumber) {
  const auto& phases = largest_phases();
  while (radius_ > r) {
    const double steps = std::ceil(wavenumber * (radius_ - r) / phases.back());
    const double next = steps > 1 ? radius_ - (radius_ - r) / steps : r;
    const double half = (radius_ - next) / 2;
    int order = 3;  // Exact for the factor x^2 of second-order poles, however slow they are.
    while (order < kMaxStepOrder && phases[order] < 2 * half * wavenumber) {
      ++order;
    }
    const GaussRule& rule = gauss_rule(order);
    roots_.resize(order, coefficients_.cols());
    values(next + half * (1 + rule.nodes), roots_);
    roots_.array().colwise() *= (std::sqrt(half) * rule.root_weights).eval();
    if (!absorb(roots_, coefficients_)) {
      return false;
    }
    radius_ = next;
  }
  return true;
}

double Resolvent::find_singularity(double r) {
  constexpr int kBisections = 40;
  for (int count = 0; count < kBisections; ++count) {
    const double middle = (r + radius_) / 2;
    if (!advance(middle)) {
      r = middle;
    }
  }
  return radius_;
}

Matrix Resolvent::potential() const {
  const Index functions = coefficients_.rows() / channels_;
  Matrix phi(2, coefficients_.cols());
  value_and_derivative(radius_, phi);
  const Eigen::MatrixX2d columns = phi.transpose();
  Matrix weighted = Matrix::Zero(coefficients_.rows(), channels_);
  Matrix value(channels_, channels_);
  Matrix slope(channels_, channels_);
  for (Index b = 0; b < channels_; ++b) {
    add_product(weighted.col(b), 1, coefficients_.middleCols(b * functions, functions),
                columns.col(0).segment(b * functions, functions));
    for (Index a = 0; a < channels_; ++a) {
      const auto part = weighted.col(b).segment(a * functions, functions);
      value(a, b) = part.dot(columns.col(0).segment(a * functions, functions));
      slope(a, b) = part.dot(columns.col(1).segment(a * functions, functions));
    }
  }
  const Matrix half = 2 * slope + value.lazyProduct(value);
  return half + half.transpose();
}

}  // namespace marchenko::separable
