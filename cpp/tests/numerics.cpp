// The building blocks: Riccati functions, vector kernels and threads.
#include <cmath>
#include <stdexcept>
#include <vector>

#include "check.hpp"
#include "parallel.hpp"
#include "riccati.hpp"
#include "separable/dense.hpp"
#include "separable/legendre.hpp"
#include "simd/kernels.hpp"

namespace {

namespace mk = marchenko;
using check::Complex;
using check::kI;
using Eigen::Index;
using Eigen::MatrixXd;

TEST_CASE("numerics: Riccati functions for l = 2") {
  for (const Complex z : {Complex(1.5), Complex(-7), Complex(0, 2), Complex(3, 1)}) {
    const Complex scaled = -1.0 - 3.0 * kI / z + 3.0 / (z * z);
    const Complex derivative = kI * scaled + 3.0 * kI / (z * z) - 6.0 / (z * z * z);
    const Complex regular = (3.0 / (z * z) - 1.0) * std::sin(z) - 3.0 / z * std::cos(z);
    CHECK_NEAR(mk::detail::scaled_hankel(2, z).value, scaled, 1e-14);
    CHECK_NEAR(mk::detail::scaled_hankel(2, z).derivative, derivative, 1e-14);
    CHECK_NEAR(mk::detail::outgoing_wave(2, z).reciprocal, 1.0 / scaled, 1e-14);
    CHECK_NEAR(mk::detail::outgoing_wave(2, z).log_derivative, z * derivative / scaled, 1e-14);
    CHECK_NEAR(mk::detail::regular_over_outgoing(2, z), regular / scaled / std::exp(kI * z), 1e-13);
  }
}

TEST_CASE("numerics: j / h keeps its digits at l = 20 and tiny z") {
  const double z = 1e-5;
  double leading = z / 41;  // z^(2l + 1) / ((2l + 1)!! (2l - 1)!!)
  for (int odd = 1; odd < 40; odd += 2) {
    leading *= z * z / (odd * odd);
  }
  CHECK_NEAR(mk::detail::regular_over_outgoing(20, z) / leading, 1, 1e-10);
}

/// Small whole numbers, whose products are exact in any order.
MatrixXd pattern(Index rows, Index columns) {
  MatrixXd matrix(rows, columns);
  for (Index k = 0; k < matrix.size(); ++k) {
    matrix(k) = static_cast<double>((k * k + 3 * k) % 17 - 8);
  }
  return matrix;
}

TEST_CASE("numerics: products of ragged shapes touch only their block") {
  for (const Index rows : {0, 1, 3, 5, 8, 9, 16, 23, 25, 33}) {
    for (const Index columns : {0, 1, 6, 8, 19}) {
      for (const Index depth : {0, 5, 131}) {
        const MatrixXd a = pattern(rows, depth);
        const MatrixXd b = pattern(depth, columns);
        MatrixXd actual = pattern(rows + 2, columns + 2);
        MatrixXd expected = actual;
        expected.block(1, 1, rows, columns) += a.lazyProduct(b);
        mk::separable::add_product(actual.block(1, 1, rows, columns), 3, a, b);
        mk::separable::add_outer_product(actual.block(1, 1, rows, columns), -2, a, b.transpose());
        CAPTURE(rows);
        CAPTURE(columns);
        CAPTURE(depth);
        CHECK((actual == expected));
      }
    }
  }
}

TEST_CASE("numerics: the vector exponential matches the library's") {
  constexpr Index kCount = 203;
  const Eigen::ArrayXd q_real = Eigen::ArrayXd::LinSpaced(kCount, -15, 20).cube();
  const Eigen::ArrayXd q_imag = Eigen::ArrayXd::LinSpaced(kCount, 0, 30).square();
  Eigen::ArrayXd real(kCount);
  Eigen::ArrayXd imag(kCount);
  mk::simd::kernels().exponentials(
      {kCount, q_real.data(), q_imag.data(), 1.0, real.data(), imag.data()});
  for (Index k = 0; k < kCount; ++k) {
    const Complex actual(real[k], imag[k]);
    if (q_imag[k] < 300) {
      CHECK_NEAR(actual / std::exp(Complex(-q_imag[k], q_real[k])), 1, 2e-15);
    } else {
      CHECK_NEAR(actual, 0, 0);
    }
  }
}

TEST_CASE("numerics: every Gauss rule has its full degree") {
  for (const int order : {1, 2, 3, 12, 37, mk::separable::kMaxGaussOrder}) {
    const auto& [nodes, root_weights] = mk::separable::gauss_rule(order);
    const double sum = (root_weights.square() * nodes.pow(2 * order - 2)).sum();
    CHECK_NEAR(sum * (2 * order - 1), 2, 1e-12);
  }
}

TEST_CASE("numerics: threads run each task once and pass on an exception") {
  std::vector<int> runs(100);
  mk::detail::parallel_for(100, 1e12, {3, {}}, [&](Index k, const auto&) { ++runs[k]; });
  CHECK_MESSAGE(runs == std::vector<int>(100, 1), "a task was lost or repeated");
  const auto fail = [](Index, const auto&) { throw std::domain_error("task"); };
  CHECK_THROWS_WITH_AS(mk::detail::parallel_for(100, 1e12, {3, {}}, fail), "task",
                       std::domain_error);
}

}  // namespace
