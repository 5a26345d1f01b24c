#include "poles/description.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace marchenko::detail {
namespace {

using Complex = std::complex<double>;
using Eigen::MatrixXcd;
using Eigen::VectorXd;

// The circle round a pole, as a share of the distance to anything else that is singular, and times
// the range of V. A larger one lets the background in, and a smaller one the rounding of the pole.
constexpr double kCircleShare = 1e-3;
constexpr double kCirclePhase = 1e-4;
constexpr double kCoincident = 1e-7;     // Of the room round a zero: others that no circle parts.
constexpr double kZeroAccuracy = 1e-14;  // Relative, at best.
constexpr double kIsolated = 1e-3;  // Of that room: the largest half width that the flux can give.
constexpr double kLostWidth = 0.1;  // A width whose error is this share of it is given as 0.

struct Width {
  double value = 0, error = 0;
};

Width without_noise(Width width) {
  const double size = std::abs(width.value);
  return width.error < kLostWidth * size ? width : Width{0, width.error + size};
}

/// What surrounds a zero.
struct Neighbourhood {
  int sharing = 0;  // The zeros that coincide with it, itself included.
  double gap = 0;   // To the nearest other one, or branch point.
};

Neighbourhood neighbourhood(Complex zero, const std::vector<Complex>& zeros, double clearance,
                            double radius) {
  const double same = kCoincident * std::min(clearance, 1 / radius) + kRoundingOfZero / radius;
  Neighbourhood near{0, clearance};
  for (const Complex other : zeros) {
    if (std::abs(other - zero) < same) {
      ++near.sharing;
    } else {
      near.gap = std::min(near.gap, std::abs(other - zero));
    }
  }
  near.sharing = std::max(near.sharing, 1);
  return near;
}

}  // namespace

PoleDescriber::PoleDescriber(const std::vector<Panel>& faithful, const Channels& channels,
                             const Sheet& sheet, const Tail& tail)
    : solver_(faithful, channels, sheet),
      channels_(channels),
      sheet_(sheet),
      tail_(tail),
      radius_(solver_.radius()) {}

Complex PoleDescriber::energy_rate(Complex leading) const {
  const Complex q = sheet_.momenta(leading)[0];
  return 2.0 * leading * channels_.energy_slope(q) / channels_.slope(sheet_.lead(), q);
}

Pole PoleDescriber::describe(Complex zero, const std::vector<Complex>& zeros) {
  const int n = channels_.size();
  const bool is_virtual = channels_.threshold(sheet_.lead()) == 0 && is_imaginary(zero);
  zero = is_virtual ? Complex(0, zero.imag()) : zero;
  Pole pole;
  pole.kind = is_virtual ? PoleKind::kVirtual : PoleKind::kResonance;
  pole.momenta = sheet_.momenta(zero);
  pole.energy = channels_.energy(pole.momenta[0]);

  const auto [sharing, gap] = neighbourhood(zero, zeros, sheet_.clearance(zero), radius_);
  const Residue residue =
      solver_.solve(zero, std::min(kCircleShare * gap, kCirclePhase / radius_), sharing);
  const Complex rate = energy_rate(zero);
  const Complex share = rate / static_cast<double>(sharing);
  pole.cut_shift = cut_shift(pole, residue) * std::abs(share);

  // T = -sqrt(q_a q_b) G_ab(R, R) / (h_a h_b), apart from terms without the pole.
  MatrixXcd vertices = MatrixXcd::Zero(n, sharing);
  pole.partial_widths = VectorXd::Zero(n);
  Width flux;
  for (int a = 0; a < n; ++a) {
    const Complex q = pole.momenta[a];
    const Complex scale = std::sqrt(q) * std::sqrt(share) * residue.reciprocal_waves[a];
    vertices.row(a) = scale * residue.amplitudes.row(a);
    const Eigen::ArrayXd errors = std::abs(scale) * residue.errors.row(a);
    const Eigen::ArrayXd sizes = vertices.row(a).cwiseAbs();
    const Width partial = without_noise({2 * std::abs(vertices.row(a).array().square().sum()),
                                         2 * (errors * (2 * sizes + errors)).sum()});
    if (!is_virtual && sheet_.radiates()[a]) {
      pole.partial_widths[a] = partial.value;
      vertices.row(a) *= partial.value > 0 ? 1 : 0;
    }
    if (is_open(q)) {
      flux.value += std::copysign(partial.value, -q.real() * (rate * residue.peak).real());
      flux.error += partial.error;
    }
  }
  pole.residues = vertices.lazyProduct(vertices.transpose());
  for (int a = 0; a < n; ++a) {
    if (!sheet_.radiates()[a]) {
      pole.residues.row(a).setConstant(NAN);
      pole.residues.col(a).setConstant(NAN);
    }
  }

  // Im E is good to the rounding of E. The flux keeps its relative accuracy, but is the width only
  // to first order in that. Which of several coinciding states carries it cannot be told.
  Width width{-2 * pole.energy.imag(),
              2 * std::abs(rate) * (residue.zero_error + kZeroAccuracy * std::abs(zero))};
  const Complex level = is_open(zero) ? Complex(zero.real(), 0) : Complex(0, zero.imag());
  const double breadth = std::abs(zero - level) / std::min(gap, 1 / radius_);
  flux.error += 2 * breadth * std::abs(flux.value);
  const bool is_narrow = !is_virtual && breadth < kIsolated && flux.error < width.error;
  width = is_virtual ? Width{} : without_noise(is_narrow ? flux : width);
  if (is_narrow) {
    width.error += std::abs(width.value) * (sharing - 1) + std::numeric_limits<double>::min();
    pole.momenta = sheet_.momenta(level - Complex(0, width.value / 2) / energy_rate(level));
  }
  pole.width = width.value;
  pole.width_error = width.error;
  pole.energy.imag(-pole.width / 2);
  return pole;
}

/// Of the leading momentum, to first order in the V that is missing, continued as an exponential.
double PoleDescriber::cut_shift(const Pole& pole, const Residue& residue) const {
  double shift = 0;
  for (int a = 0; a < channels_.size(); ++a) {
    if (sheet_.radiates()[a] && tail_.edge[a] > 0) {
      const Complex twice = Complex(0, 2) * pole.momenta[a];
      const double fall =
          std::max(std::min(std::abs(twice), std::abs(twice - tail_.decay_rate)), 1 / radius_);
      shift += tail_.edge[a] * std::abs(residue.amplitudes.row(a).array().square().sum()) / fall;
    }
  }
  return shift;
}

}  // namespace marchenko::detail
