#include "poles/zeros.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <utility>

#include "marchenko/errors.hpp"
#include "require.hpp"

namespace marchenko::detail {
namespace {

using Complex = std::complex<double>;

constexpr double kCircle = 6.283185307179586;
// A piece of contour is followed if log f changes this little on each half, and the halves agree.
// A close pair of zeros can hide a whole turn, but not what it does to the size of f.
constexpr double kMostChange = 1.2;
constexpr double kMostBend = 0.4;
constexpr double kSmallestCell = 1e-10;  // Relative. Zeros that still share it are one.
constexpr std::size_t kMostValues = 500'000;
constexpr int kPolishingSteps = 30;

/// Halves cells, whose corners are given before any taper, until each holds one zero.
class ZeroSearch {
 public:
  ZeroSearch(const LogFunction& log_f, const Region& region, double spacing)
      : log_f_(log_f),
        taper_(region.taper),
        spacing_(spacing),
        smallest_(kSmallestCell *
                  std::hypot(region.right - region.left, region.top - region.bottom)) {}

  void search(Complex low, Complex high, std::vector<Complex>& zeros) {
    const std::array<Complex, 5> corners{
        low, {high.real(), low.imag()}, high, {low.real(), high.imag()}, low};
    Integrals sums;
    for (int side = 0; side < 4; ++side) {
      follow(corners[side], corners[side + 1], sums);
    }
    const auto count = std::lround(sums.change.imag() / kCircle);
    if (count < 1) {
      return;
    }
    const Complex size = high - low;
    const Complex mean = sums.moment / Complex(0, kCircle * static_cast<double>(count));
    if (count == 1 && holds(low, high, mean)) {
      if (const auto zero = polish_zero(log_f_, mean, std::abs(size));
          zero && holds(low, high, *zero)) {
        zeros.push_back(*zero);
        return;
      }
    }
    const Complex middle = (low + high) / 2.0;
    if (std::abs(size) < smallest_) {
      zeros.insert(zeros.end(), count, placed(middle));
    } else if (size.real() > size.imag()) {
      search(low, {middle.real(), high.imag()}, zeros);
      search({middle.real(), low.imag()}, high, zeros);
    } else {
      search(low, {high.real(), middle.imag()}, zeros);
      search({low.real(), middle.imag()}, high, zeros);
    }
  }

 private:
  struct Integrals {
    Complex change, moment;  // Of d log f, and of z d log f.
  };

  [[nodiscard]] double squeeze(double x) const {
    return taper_ > 0 ? std::min(1.0, x / taper_) : 1;
  }
  [[nodiscard]] Complex placed(Complex w) const { return {w.real(), w.imag() * squeeze(w.real())}; }

  [[nodiscard]] bool holds(Complex low, Complex high, Complex z) const {
    const double y = z.imag() / squeeze(z.real());
    return z.real() >= low.real() && z.real() <= high.real() && y >= low.imag() && y <= high.imag();
  }

  Complex value(Complex w) {
    const auto [entry, is_new] = values_.try_emplace({w.real(), w.imag()});
    if (is_new) {
      entry->second = log_f_(placed(w));
      if (values_.size() > kMostValues || std::isnan(entry->second.real())) {
        throw NumericalError(message("the search for poles lost its way near q = ", placed(w),
                                     "; give a smaller depth or q_max"));
      }
    }
    return entry->second;
  }

  Complex change(Complex from, Complex to) {
    const Complex difference = value(to) - value(from);
    return {difference.real(), std::remainder(difference.imag(), kCircle)};
  }

  void follow(Complex from, Complex to, Integrals& sums) {
    const Complex middle = (from + to) / 2.0;
    const Complex first = change(from, middle);
    const Complex second = change(middle, to);
    const double length = std::abs(to - from);
    const bool smooth = length < spacing_ && std::abs(first - second) < kMostBend &&
                        std::max(std::abs(first), std::abs(second)) < kMostChange;
    if (smooth || length < smallest_ / 100) {
      sums.change += first + second;
      sums.moment += first * placed((from + middle) / 2.0) + second * placed((middle + to) / 2.0);
    } else {
      follow(from, middle, sums);
      follow(middle, to, sums);
    }
  }

  const LogFunction& log_f_;
  double taper_, spacing_, smallest_;
  std::map<std::pair<double, double>, Complex> values_;
};

}  // namespace

std::vector<Complex> find_zeros(const LogFunction& log_f, const Region& region, double spacing) {
  std::vector<Complex> zeros;
  ZeroSearch(log_f, region, spacing)
      .search({region.left, region.bottom}, {region.right, region.top}, zeros);
  return zeros;
}

std::optional<Complex> polish_zero(const LogFunction& log_f, Complex start, double reach) {
  const double probe = 1e-3 * reach;
  std::array<Complex, 3> z{start + probe, start + Complex(0, probe), start};
  const Complex unit = log_f(z[0]);
  std::array<Complex, 3> f{1.0, std::exp(log_f(z[1]) - unit), std::exp(log_f(z[2]) - unit)};
  double last = HUGE_VAL;
  for (int count = 0; count < kPolishingSteps; ++count) {
    const Complex newer = (f[2] - f[1]) / (z[2] - z[1]);
    const Complex bend = (newer - (f[1] - f[0]) / (z[1] - z[0])) / (z[2] - z[0]);
    const Complex slope = newer + bend * (z[2] - z[1]);
    const Complex root = std::sqrt(slope * slope - 4.0 * bend * f[2]);
    const Complex step =
        -2.0 * f[2] /
        (std::norm(slope + root) > std::norm(slope - root) ? slope + root : slope - root);
    const double length = std::abs(step);
    const double scale = std::abs(z[2]) + probe;
    if (last < 1e-6 * scale && !(length < last)) {  // Rounding has taken over.
      return z[2];
    }
    if (length < 1e-13 * scale) {
      return z[2] + step;
    }
    if (!(std::abs(z[2] + step - start) < reach)) {
      break;
    }
    z = {z[1], z[2], z[2] + step};
    f = {f[1], f[2], std::exp(log_f(z[2]) - unit)};
    last = length;
  }
  return std::nullopt;
}

}  // namespace marchenko::detail
