#include "coulomb/waves.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <utility>

#include "marchenko/coulomb.hpp"
#include "marchenko/limits.hpp"
#include "require.hpp"

namespace marchenko {
namespace detail {
namespace {

using Complex = std::complex<double>;

constexpr Complex kI{0, 1};
constexpr double kHalfTurn = 3.14159265358979323846;
constexpr double kOnThreshold = 1e-30;  // A z that gives the limit from above.
constexpr double kAsymptotic = 18;      // The least |z| at which a series in 1/z keeps all digits.
constexpr double kHighestLevel = 1e7;   // Of a Rydberg series; rounding blurs those beyond.

/// Without the care for huge and tiny numbers that makes the library's division slow.
Complex over(Complex top, Complex bottom) { return top * std::conj(bottom) / std::norm(bottom); }

Complex logarithm(Complex z) {
  return {std::log(std::norm(z)) / 2, z.imag() == 0 && z.real() > 0 ? 0 : std::arg(z)};
}

bool is_closed(Complex z) { return z.imag() > std::abs(z.real()); }

/// Stirling's series, on the branch that is continuous for Re w > 0.
Complex log_gamma(Complex w) {
  Complex shifts = 0;
  for (; std::norm(w) < 100 || w.real() < 1; w += 2.0) {
    shifts += logarithm(w * (w + 1.0));
  }
  constexpr std::array kStirling{1.0 / 156,  -691.0 / 360360, 1.0 / 1188, -1.0 / 1680,
                                 1.0 / 1260, -1.0 / 360,      1.0 / 12};
  const Complex inverse = over(1, w);
  Complex series = 0;
  for (const double coefficient : kStirling) {
    series = series * inverse * inverse + coefficient;
  }
  return (w - 0.5) * logarithm(w) - w + std::log(2 * kHalfTurn) / 2 + series * inverse - shifts;
}

/// sigma_l = arg Gamma(l + 1 + i eta), continued; up to multiples of 2 pi if eta is real.
Complex coulomb_phase(int l, Complex eta) {
  if (eta.imag() != 0) {
    return (log_gamma(l + 1.0 + kI * eta) - log_gamma(l + 1.0 - kI * eta)) / (2.0 * kI);
  }
  Complex w = l + 1.0 + kI * eta;
  Complex shifts = 1;
  for (; w.real() < 10; w += 1.0) {
    shifts *= w;
  }
  return log_gamma(w).imag() - std::arg(shifts);
}

/// The logarithm of N in j = N z^(l+1) (1 + ...). For an open channel N is Gamow's factor.
Complex log_normalisation(int l, Complex z, Complex eta) {
  double product = 1;  // 2^l / (2l + 1)!, over that of the Gamma functions if z is real.
  double log_product = 0;
  for (int k = 1; k <= l; ++k) {
    product *= (z.imag() == 0 ? std::sqrt(k * k + std::norm(eta)) : 1) / (k * (2.0 * k + 1));
    if (k % 4 == 0 || k == l) {
      log_product += std::log(product);
      product = 1;
    }
  }
  if (z.imag() == 0) {
    const double x = 2 * kHalfTurn * std::abs(eta.real());
    const double gamow = x == 0 ? 0 : std::log(-x / std::expm1(-x)) - (eta.real() > 0 ? x : 0);
    return log_product + gamow / 2;
  }
  const Complex own = log_gamma(l + 1.0 + kI * eta);
  return log_product +
         (is_closed(z) ? own : (own + log_gamma(l + 1.0 - kI * eta) - kHalfTurn * eta) / 2.0);
}

ScaledWave times_exp(ScaledWave wave, Complex exponent) {
  const Complex phase = exponent.imag() == 0 ? 1.0 : std::polar(1.0, exponent.imag());
  return {wave.value * phase, wave.slope * phase, wave.log_scale + exponent.real()};
}

Complex power_of_i(int l) {
  constexpr std::array<Complex, 4> kPowers{{{1, 0}, {0, 1}, {-1, 0}, {0, -1}}};
  return kPowers[l % 4];
}

/// h over exp(i theta), if its series in 1/z gets small before it loses digits. Its slope is h's.
std::optional<ScaledWave> asymptotic_series(int l, Complex z, Complex eta) {
  const Complex ratio = over(1, 2.0 * kI * z);
  Complex term = 1;
  Complex sum = 1;
  Complex weighted = 0;
  for (int k = 0; k < 4 * kAsymptotic && std::norm(term) < 1e3; ++k) {
    term *= (kI * eta + (k + l + 1.0)) * (kI * eta + (k - l + 0.0)) * (ratio / (k + 1.0));
    sum += term;
    weighted += (k + 1.0) * term;
    if (std::norm(term) < 1e-32 * std::norm(sum)) {
      return ScaledWave{sum, kI * (z - eta) * sum - weighted};
    }
  }
  return std::nullopt;
}

std::optional<CoulombWaves> far_waves(int l, Complex z, Complex eta) {
  const auto series =
      std::norm(z) > kAsymptotic * kAsymptotic ? asymptotic_series(l, z, eta) : std::nullopt;
  if (!series) {
    return std::nullopt;
  }
  const Complex twist = is_closed(z) ? -eta * logarithm(-2.0 * kI * z)
                                     : coulomb_phase(l, eta) - eta * logarithm(2.0 * z);
  // Apart, as the sum of the two angles would round away digits of the larger.
  const auto turned = [&](ScaledWave wave, double sign) {
    const Complex quarters = power_of_i(sign > 0 ? 3 * l : l);
    wave = {wave.value * quarters, wave.slope * quarters};
    return times_exp(times_exp(wave, sign * kI * z), sign * kI * twist);
  };
  const ScaledWave out = turned(*series, 1);
  if (z.imag() == 0) {
    return CoulombWaves{{out.value.imag(), out.slope.imag()}, out};
  }
  const auto mirrored = asymptotic_series(l, -z, -eta);
  if (!mirrored) {
    return std::nullopt;
  }
  const ScaledWave in = turned(*mirrored, -1);
  const double scale = std::abs(out.log_scale);
  const Complex rising = std::exp(out.log_scale - scale) / (2.0 * kI);
  const Complex falling = std::exp(in.log_scale - scale) / (2.0 * kI);
  return CoulombWaves{
      {rising * out.value - falling * in.value, rising * out.slope - falling * in.slope, scale},
      out};
}

/// Steed's continued fraction for z h'/h (Barnett et al., Comput. Phys. Commun. 8, 377).
std::optional<Complex> continued_fraction(int l, Complex z, Complex eta) {
  // Wallis's recurrence, scaled so that its terms stay in range without a complex division.
  Complex top = 0;
  Complex bottom = 1;
  Complex last_top = 1;
  Complex last_bottom = 0;
  double change = 1;  // Times the two last denominators, squared.
  double last_scale = 1;
  const double size = std::sqrt(std::norm(z - eta));
  for (int k = 0; k < 300; ++k) {
    const double scale = 1 / (k + 1 + size);
    const Complex a =
        (kI * eta + (k - l + 0.0)) * (kI * eta + (k + l + 1.0)) * (scale * last_scale);
    const Complex b = (z - eta + kI * (k + 1.0)) * (2 * scale);
    last_top = std::exchange(top, b * top + a * last_top);
    last_bottom = std::exchange(bottom, b * bottom + a * last_bottom);
    last_scale = scale;
    change *= std::norm(a);
    if (change < 1e-32 * std::norm(top + (z - eta) * bottom) * std::norm(last_bottom)) {
      return kI * (z - eta + over(top, bottom));
    }
  }
  return std::nullopt;
}

/// For Re z >= 0, in a channel that has no Rydberg level below this energy.
Complex direct_slope(int l, Complex z, Complex g) {
  const Complex square = z * z;
  // Elsewhere the fraction is slow, or on the second sheet may settle on the wrong solution.
  const bool beyond_barrier = std::norm(z) > l * (l + 1.0) + std::sqrt(std::norm(g));
  if (std::norm(z) > 0.3 + l * l / 4.0 + std::sqrt(std::norm(g)) / 16 &&
      z.imag() >= (beyond_barrier ? -z.real() / 2 : 0)) {
    if (const auto slope = continued_fraction(l, z, over(g / 2.0, z))) {
      return *slope;
    }
  }
  // A ray on which h falls both under the barrier and far out.
  const double angle = z.real() == 0 && z.imag() > 0 ? 0 : (kHalfTurn - 2 * std::arg(z)) / 3;
  return recessive_slope(l, square, g, std::polar(1.0, angle));
}

/// How many Rydberg levels of an attractive force lie below a closed channel's energy, or one more.
double levels_below(int l, Complex z, Complex g) {
  return z.real() == 0 && z.imag() > 0 ? std::max(0.0, std::ceil(-g.real() / (2 * z.imag()) - l))
                                       : 0;
}

/// Raises W_(k, l+1/2)(x) by `count` in k. Unlike its Wronskian with j, W is regular at a level.
ScaledWave raised(ScaledWave wave, int l, double x, double k, double count) {
  require(count < kHighestLevel,
          "an energy lies among the Rydberg levels beyond n = ", kHighestLevel,
          ", just under the threshold of an attractive Coulomb force; leave it out");
  for (int step = 0; step < static_cast<int>(count); ++step, k += 1.0) {
    const double half = x / 2;
    const Complex value = (half - k) * wave.value - wave.slope;
    const Complex slope = (half * (2.0 * k + 1.0 - half) - l * (l + 1.0)) * wave.value -
                          (k + 1.0 - half) * wave.slope;
    const int bits = std::ilogb(std::abs(value) + std::abs(slope));
    const double factor = std::ldexp(1.0, -bits);
    wave = {value * factor, slope * factor, wave.log_scale + bits * std::log(2.0)};
  }
  return wave;
}

ScaledWave normalised_regular(int l, Complex z, Complex g) {
  const Complex log_factor = log_normalisation(l, z, over(g / 2.0, z)) + (l + 1.0) * logarithm(z);
  return times_exp(regular_solution(l, z * z, g), log_factor);
}

/// The regular wave's size is known from the origin, and the Wronskian then gives the other's.
CoulombWaves near_waves(int l, Complex z, Complex g) {
  const ScaledWave j = normalised_regular(l, z, g);
  Complex slope = direct_slope(l, z, g);
  if (z.imag() == 0) {
    // Im(z h'/h) = z/|h|^2, which under the barrier is far below the rounding of the real part.
    slope.imag(std::exp(std::log(std::norm(j.slope - slope * j.value)) + 2 * j.log_scale) /
               z.real());
  }
  const Complex h = over(z, j.slope - slope * j.value);
  return {j, {h, slope * h, -j.log_scale}};
}

ScaledWave mirror(ScaledWave wave, int parity) {
  const double sign = parity % 2 == 0 ? 1 : -1;
  return {sign * std::conj(wave.value), sign * std::conj(wave.slope), wave.log_scale};
}

CoulombWaves unmirrored_waves(int l, Complex z, Complex g) {
  const Complex eta = over(g / 2.0, z);
  if (const auto waves = far_waves(l, z, eta)) {
    return *waves;
  }
  const double count = levels_below(l, z, g);
  if (count == 0) {
    return near_waves(l, z, g);
  }
  const double k = -g.real() / (2 * z.imag());
  if (const double n = std::round(k); n > l && std::abs(k - n) < 1e-15 * k && z.imag() < l + 1) {
    // On a level W is regular, and an inward integration would lose it.
    const double log_factor =
        (log_gamma(n + l + 1) - log_gamma(2.0 * l + 2)).real() + (l + 1) * std::log(2 * z.imag());
    const double quarters = std::fmod(2 * (n - l - 1) - l, 4);
    return {normalised_regular(l, z, g),
            times_exp(regular_solution(l, z * z, g), {log_factor, quarters * kHalfTurn / 2})};
  }
  // Raising W is stable only outside the centrifugal barrier.
  const double from = std::max(1.0, l / z.imag());
  const double x = 2 * z.imag() * from;
  const ScaledWave lowest = near_waves(l, z * from, g * from + count * x).outgoing;
  const ScaledWave own = raised(lowest, l, x, k - count, count);
  return {normalised_regular(l, z, g), carried_inward(l, z * z, g, from, own)};
}

void check_arguments(int l, double eta, double rho) {
  require(l >= 0 && l <= limits::kAngularMomentum && std::isfinite(eta * rho) && rho > 0, "l = ", l,
          ", eta = ", eta, " and rho = ", rho, "; give finite numbers, a positive rho and l up to ",
          limits::kAngularMomentum);
}

/// value exp(log_scale), where the exponential alone might not fit.
double unscaled(double value, double log_scale) {
  const double root = std::exp(log_scale / 2);
  return value == 0 ? 0 : value * root * root;
}

}  // namespace

CoulombWaves coulomb_waves(int l, Complex z, Complex g) {
  if (z.real() < 0) {
    const CoulombWaves waves = unmirrored_waves(l, -std::conj(z), std::conj(g));
    return {mirror(waves.regular, l + 1), mirror(waves.outgoing, l)};
  }
  return unmirrored_waves(l, std::norm(z) < kOnThreshold * kOnThreshold ? kOnThreshold : z, g);
}

MatchingValues coulomb_matching_values(int l, Complex z, Complex g) {
  const auto [j, h] = coulomb_waves(l, z, g);
  const Complex inverse = over(1, h.value);
  return {inverse * std::exp(-h.log_scale), h.slope * inverse,
          j.value * inverse * std::exp(j.log_scale - h.log_scale)};
}

Complex coulomb_slope(int l, Complex z, Complex g) {
  return z.real() >= 0 && z != 0.0 && levels_below(l, z, g) == 0
             ? direct_slope(l, z, g)
             : coulomb_matching_values(l, z, g).log_derivative;
}

}  // namespace detail

CoulombFunctions coulomb_functions(int l, double eta, double rho) {
  detail::check_arguments(l, eta, rho);
  using detail::unscaled;
  const auto [j, h] = detail::coulomb_waves(l, rho, 2 * eta * rho);
  return {unscaled(j.value.real(), j.log_scale), unscaled(j.slope.real() / rho, j.log_scale),
          unscaled(h.value.real(), h.log_scale), unscaled(h.slope.real() / rho, h.log_scale)};
}

WhittakerFunction whittaker_function(int l, double eta, double rho) {
  detail::check_arguments(l, eta, rho);
  const detail::ScaledWave h = detail::coulomb_waves(l, {0, rho}, 2 * eta * rho).outgoing;
  const std::complex<double> quarters = detail::power_of_i(l);
  return {detail::unscaled((quarters * h.value).real(), h.log_scale),
          detail::unscaled((quarters * h.slope).real() / rho, h.log_scale)};
}

}  // namespace marchenko
