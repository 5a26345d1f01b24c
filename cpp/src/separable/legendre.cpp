#include "separable/legendre.hpp"

#include <array>
#include <mutex>

namespace marchenko::separable {
namespace {

GaussRule make_gauss_rule(int order) {
  constexpr int kNewtonSteps = 5;  // The first guess has three digits, and each step doubles them.
  const auto pi = static_cast<double>(EIGEN_PI);
  Eigen::ArrayXd t =
      (Eigen::ArrayXd::LinSpaced(order, 0.75, order - 0.25) * pi / (order + 0.5)).cos();
  Matrix values(order, order + 1);
  Matrix derivatives(order, order + 1);
  for (int step = 0; step < kNewtonSteps; ++step) {
    legendre_values(t, values);
    legendre_derivatives(values, derivatives);
    t -= values.col(order).array() / derivatives.col(order).array();
  }
  return {t, (2 / ((1 - t) * (1 + t))).sqrt() / derivatives.col(order).array().abs()};
}

}  // namespace

const GaussRule& gauss_rule(int order) {
  static std::array<GaussRule, kMaxGaussOrder + 1> rules;
  static std::array<std::once_flag, kMaxGaussOrder + 1> made;
  std::call_once(made.at(order), [order] { rules[order] = make_gauss_rule(order); });
  return rules[order];
}

void legendre_values(const Eigen::Ref<const Eigen::ArrayXd>& t, MatrixView table) {
  table.col(0).setOnes();
  for (Index k = 1; k < table.cols(); ++k) {
    const double ratio = static_cast<double>(k - 1) / static_cast<double>(k);
    const Index second_last = k > 1 ? k - 2 : 0;
    for (Index i = 0; i < t.size(); ++i) {
      table(i, k) = (1 + ratio) * t[i] * table(i, k - 1) - ratio * table(i, second_last);
    }
  }
}

void legendre_derivatives(const ConstMatrixView& table, MatrixView derivatives) {
  for (Index i = 0; i < table.rows(); ++i) {
    derivatives(i, 0) = 0;
    for (Index k = 1; k < table.cols(); ++k) {
      derivatives(i, k) =
          static_cast<double>(2 * k - 1) * table(i, k - 1) + (k > 1 ? derivatives(i, k - 2) : 0);
    }
  }
}

}  // namespace marchenko::separable
