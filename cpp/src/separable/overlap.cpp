#include "separable/overlap.hpp"

#include "riccati.hpp"

namespace marchenko::separable {
namespace {

using Complex = std::complex<double>;

/// Integration by parts gives q1 I_k = h_(k-1)(q1 x) h_k(q2 x) + q2 I_(k-1). Unlike the
/// Wronskian formula it holds at q1 = q2 too, and for |q1| >= |q2| errors do not grow.
Eigen::Matrix2cd climb(const Wave& larger, const Wave& smaller, double x) {
  const Complex sum = larger.q + smaller.q;
  const Complex inverse_sum = std::conj(sum) / std::norm(sum);
  const Complex start = Complex(0, 1) * larger.ladder(0, 0) * smaller.ladder(0, 0) * inverse_sum;
  const Complex rate = Complex(0, x) - inverse_sum;
  Eigen::Matrix2cd integral;
  integral << start, start * rate, start * rate, start * (rate * rate + inverse_sum * inverse_sum);

  const Complex inverse = std::conj(larger.q) / std::norm(larger.q);
  for (Eigen::Index k = 1; k < larger.ladder.cols(); ++k) {
    Eigen::Matrix2cd right =
        larger.ladder.col(k - 1) * smaller.ladder.col(k).transpose() + smaller.q * integral;
    right.col(1) += integral.col(0);
    integral.row(0) = inverse * right.row(0);
    integral.row(1) = inverse * (right.row(1) - integral.row(0));
  }
  return integral;
}

}  // namespace

Wave make_wave(int l, Complex q, double x) {
  Wave wave{q, Eigen::Matrix2Xcd(2, l + 1)};
  const Complex exponential = std::exp(Complex(0, x) * q);
  for (int k = 0; k <= l; ++k) {
    const auto h = detail::scaled_hankel(k, q * x);
    wave.ladder.col(k) << h.value * exponential, x * h.derivative * exponential;
  }
  return wave;
}

Eigen::Matrix2cd overlaps(const Wave& first, const Wave& second, double x) {
  if (std::norm(first.q) >= std::norm(second.q)) {
    return climb(first, second, x);
  }
  return climb(second, first, x).transpose();
}

}  // namespace marchenko::separable
