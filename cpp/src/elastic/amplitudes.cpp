#include "elastic/amplitudes.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

#include "marchenko/limits.hpp"
#include "require.hpp"

namespace marchenko {
namespace optical {
namespace {

constexpr double kInfinite = std::numeric_limits<double>::infinity();
constexpr double kStraight = 180;
constexpr double kDegree = static_cast<double>(EIGEN_PI) / kStraight;
constexpr int kBlock = 64;  // Angles whose sums stay in the L1 cache.

/// Rutherford's amplitude, given sin(theta / 2). Every amplitude here is divided by the phase
/// exp(2i sigma_0), which no observable sees.
std::complex<double> point_amplitude(const Motion& motion, double half_sine) {
  const double square = half_sine * half_sine;
  if (square == 0) {
    return kInfinite;
  }
  return -motion.eta / (2 * motion.k * square) * std::polar(1.0, -motion.eta * std::log(square));
}

/// P_l and P_l' at several cosines, for one l after another.
template <int Size>
struct Legendre {
  Legendre(const double* cosines, Eigen::Index count) {
    std::copy_n(cosines, count, x.begin());
    value.fill(1);
  }

  void raise_to(int degree) {
    for (; l < degree; ++l) {
      const double next = l + 1;
      const double ratio = l / next;
      for (int i = 0; i < Size; ++i) {
        const double product = x[i] * value[i];
        const double raised = product + ratio * (product - before[i]);
        slope[i] = x[i] * slope[i] + next * value[i];
        before[i] = value[i];
        value[i] = raised;
      }
    }
  }

  int l = 0;
  std::array<double, Size> x{}, value{}, before{}, slope{};
};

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
  Amplitudes result{Eigen::VectorXcd(count), Eigen::VectorXcd(count)};
  for (Eigen::Index first = 0; first < count; first += kBlock) {
    const Eigen::Index size = std::min<Eigen::Index>(kBlock, count - first);
    Legendre<kBlock> legendre(&cosines_[first], size);
    std::array<std::array<double, kBlock>, 4> sums{};
    for (std::size_t w = 0; w < shares_.size();) {
      legendre.raise_to(shares_[w].l);
      Complex a = 0;
      Complex b = 0;
      for (; w < shares_.size() && shares_[w].l == legendre.l; ++w) {
        a += shares_[w].to_a * (s[w] - 1.0);
        b += shares_[w].to_b * (s[w] - 1.0);
      }
      for (int i = 0; i < kBlock; ++i) {
        sums[0][i] += a.real() * legendre.value[i];
        sums[1][i] += a.imag() * legendre.value[i];
        sums[2][i] += b.real() * legendre.slope[i];
        sums[3][i] += b.imag() * legendre.slope[i];
      }
    }
    for (Eigen::Index i = 0; i < size; ++i) {
      result.a[first + i] = {sums[0][i], sums[1][i]};
      result.b[first + i] = sines_[first + i] * Complex(sums[2][i], sums[3][i]);
    }
  }
  return result;
}

ElasticObservables Detectors::observe(const Complex* s, const double* transmission) const {
  const Eigen::Index count = cosines_.size();
  ElasticObservables result{Eigen::VectorXd(count), Eigen::VectorXd(count), Eigen::VectorXd(count),
                            Eigen::VectorXd(count)};
  const Amplitudes nuclear = amplitudes(s);
  for (Eigen::Index i = 0; i < count; ++i) {
    const Complex a = coulomb_[i] + nuclear.a[i];
    const double square = std::norm(a) + std::norm(nuclear.b[i]);
    const bool forward = std::isinf(square);
    const Complex spin = forward || square == 0 ? 0.0 : a * std::conj(nuclear.b[i]) * (2 / square);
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
  const Amplitudes nuclear = amplitudes(s);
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
    const Complex a = std::conj(coulomb_[i] + nuclear.a[i]);
    const Complex b = std::conj(nuclear.b[i]);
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
    Legendre<1> legendre(&cosines_[i], 1);
    for (std::size_t w = 0; w < waves; ++w) {
      legendre.raise_to(shares_[w].l);
      row[w] = by_a * shares_[w].to_a * legendre.value[0] +
               by_b * shares_[w].to_b * (sines_[i] * legendre.slope[0]);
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
