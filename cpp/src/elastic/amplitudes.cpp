#include "elastic/amplitudes.hpp"

#include <cmath>
#include <limits>
#include <utility>

#include "marchenko/limits.hpp"
#include "require.hpp"
#include "simd/kernels.hpp"

namespace marchenko {
namespace optical {
namespace {

constexpr double kInfinite = std::numeric_limits<double>::infinity();
constexpr double kStraight = 180;
constexpr double kDegree = static_cast<double>(EIGEN_PI) / kStraight;

/// Rutherford's amplitude, given sin(theta / 2). Every amplitude here is divided by the phase
/// exp(2i sigma_0), which no observable sees.
std::complex<double> point_amplitude(const Motion& motion, double half_sine) {
  const double square = half_sine * half_sine;
  if (square == 0) {
    return kInfinite;
  }
  return -motion.eta / (2 * motion.k * square) * std::polar(1.0, -motion.eta * std::log(square));
}

}  // namespace

Detectors::Detectors(const Collision& collision, double t_lab, const Eigen::VectorXd& angles,
                     Eigen::Index waves)
    : charged_(collision.charge_product != 0),
      cosines_(angles.size()),
      sines_(angles.size()),
      coulomb_(Eigen::VectorXcd::Zero(angles.size())) {
  const Motion motion = motion_at(collision, t_lab);
  area_ = kMillibarns * static_cast<double>(EIGEN_PI) / (motion.k * motion.k);
  for (Eigen::Index i = 0; i < angles.size(); ++i) {
    detail::require(angles[i] >= 0 && angles[i] <= kStraight, "an angle is ", angles[i],
                    "; give degrees from 0 to 180");
    const double half_sine = std::sin(angles[i] * kDegree / 2);
    const double half_cosine = std::sin((kStraight - angles[i]) * kDegree / 2);
    cosines_[i] = (half_cosine - half_sine) * (half_cosine + half_sine);
    sines_[i] = 2 * half_sine * half_cosine;
    if (charged_) {
      coulomb_[i] = point_amplitude(motion, half_sine) +
                    (collision.identical ? point_amplitude(motion, half_cosine) : 0.0);
    }
  }
  Complex phase = 1 / (2 * motion.k);  // Times exp(2i (sigma_l - sigma_0)).
  shares_.reserve(waves);
  for (int l = 0; static_cast<Eigen::Index>(shares_.size()) < waves;) {
    const Wave wave = wave_at(collision, static_cast<Eigen::Index>(shares_.size()));
    while (l < wave.l) {
      const Complex turn(++l, motion.eta);
      phase *= turn * turn / std::norm(turn);
    }
    shares_.push_back(
        {l, wave.multiplicity, Complex(0, -wave.multiplicity) * phase, 2 * (wave.j - l) * phase});
  }
}

Detectors::Amplitudes Detectors::amplitudes(const Complex* s) const {
  const Eigen::Index count = cosines_.size();
  const int degrees = shares_.empty() ? 0 : shares_.back().l + 1;
  std::vector<Complex> series(2 * static_cast<std::size_t>(degrees));
  for (std::size_t w = 0; w < shares_.size(); ++w) {
    series[2 * shares_[w].l] += shares_[w].to_a * (s[w] - 1.0);
    series[2 * shares_[w].l + 1] += shares_[w].to_b * (s[w] - 1.0);
  }
  Eigen::MatrixXd sums(count, 4);
  simd::kernels().legendre_sums({count, degrees, cosines_.data(),
                                 reinterpret_cast<const double*>(series.data()), sums.data()});
  Amplitudes result{Eigen::VectorXcd(count), Eigen::VectorXcd(count)};
  for (Eigen::Index i = 0; i < count; ++i) {
    result.a[i] = coulomb_[i] + Complex(sums(i, 0), sums(i, 1));
    result.b[i] = sines_[i] * Complex(sums(i, 2), sums(i, 3));
  }
  return result;
}

ElasticObservables Detectors::observe(const Complex* s, const double* transmission) const {
  const Eigen::Index count = cosines_.size();
  ElasticObservables result{Eigen::VectorXd(count), Eigen::VectorXd(count), Eigen::VectorXd(count),
                            Eigen::VectorXd(count)};
  const Amplitudes whole = amplitudes(s);
  for (Eigen::Index i = 0; i < count; ++i) {
    const Complex a = whole.a[i];
    const double square = std::norm(a) + std::norm(whole.b[i]);
    const bool forward = std::isinf(square);
    const Complex spin = forward || square == 0 ? 0.0 : a * std::conj(whole.b[i]) * (2 / square);
    result.cross_section[i] = kMillibarns * square;
    result.ratio_to_rutherford[i] = forward    ? 1
                                    : charged_ ? square / std::norm(coulomb_[i])
                                               : kInfinite;
    result.analysing_power[i] = spin.real();
    result.spin_rotation[i] = spin.imag();
  }
  double elastic = 0;
  for (std::size_t w = 0; w < shares_.size(); ++w) {
    const double area = area_ * shares_[w].multiplicity;
    result.reaction += area * (transmission == nullptr ? 1 - std::norm(s[w]) : transmission[w]);
    elastic += area * std::norm(s[w] - 1.0);
  }
  result.total = charged_ ? kInfinite : elastic + result.reaction;
  return result;
}

void Detectors::differentiate(const Complex* s, const Quantity* quantities, Complex* rows) const {
  const Amplitudes whole = amplitudes(s);
  const std::size_t waves = shares_.size();
  for (Eigen::Index i = 0; i < cosines_.size(); ++i) {
    Complex* row = rows + i * waves;
    if (quantities[i] == Quantity::kReaction || quantities[i] == Quantity::kTotal) {
      for (std::size_t w = 0; w < waves; ++w) {
        row[w] = -2 * area_ * shares_[w].multiplicity *
                 (quantities[i] == Quantity::kTotal ? 1.0 : std::conj(s[w]));
      }
      continue;
    }
    // The quantity changes by Re(by_a dA + by_b dB).
    const Complex a = std::conj(whole.a[i]);
    const Complex b = std::conj(whole.b[i]);
    Complex by_a = 2 * kMillibarns * a;
    Complex by_b = 2 * kMillibarns * b;
    if (quantities[i] != Quantity::kCrossSection) {
      const double square = std::norm(a) + std::norm(b);
      const double scale = square == 0 ? 0 : 2 / square;
      const Complex turn = quantities[i] == Quantity::kAnalysingPower ? 1.0 : Complex(0, -1);
      const double value = scale * (turn * std::conj(a) * b).real();
      by_a = scale * (turn * b - value * a);
      by_b = scale * (std::conj(turn) * a - value * b);
    }
    double before = 0;
    double legendre = 1;
    double slope = 0;
    for (int l = 0, w = 0; w < static_cast<int>(waves); ++w) {
      for (; l < shares_[w].l; ++l) {
        const double product = cosines_[i] * legendre;
        slope = cosines_[i] * slope + (l + 1) * legendre;
        before = std::exchange(legendre, product + l / (l + 1.0) * (product - before));
      }
      row[w] = by_a * shares_[w].to_a * legendre + by_b * shares_[w].to_b * (sines_[i] * slope);
    }
  }
}

}  // namespace optical

ElasticObservables observables(const Collision& collision, const PartialWaves& waves,
                               const Eigen::VectorXd& angles) {
  const bool known = waves.transmission.size() > 0;
  detail::require(waves.s.size() <= limits::kPartialWaves && waves.s.allFinite(),
                  "S must be finite, in at most ", limits::kPartialWaves, " waves");
  detail::require(!known || waves.transmission.size() == waves.s.size(),
                  "give a transmission for each S, or none");
  return optical::Detectors(collision, waves.t_lab, angles, waves.s.size())
      .observe(waves.s.data(), known ? waves.transmission.data() : nullptr);
}

}  // namespace marchenko
