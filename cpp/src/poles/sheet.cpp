#include "poles/sheet.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "require.hpp"

namespace marchenko::detail {
namespace {

using Complex = std::complex<double>;

// Of the depth: how far a region reaches past an axis, on which poles may lie. It is no round
// number, so that no halving of the region falls on that axis.
constexpr double kOverhang = 0.1183;
constexpr double kOffTheCut = 1e-7;  // Relative distance that a region keeps from a cut.
constexpr double kLargestEta = 100;  // At which a pole is sought.
constexpr double kWedge = 2;         // The largest |Im q| / Re q of a charged channel.

}  // namespace

Sheet::Sheet(const Channels& channels, int lead)
    : channels_(channels), lead_(lead), radiates_(channels.size()) {
  std::fill_n(radiates_.begin(), lead + 1, true);
}

Sheet::Sheet(const Channels& channels, std::vector<int> signs)
    : channels_(channels), signs_(std::move(signs)) {
  require(
      static_cast<int>(signs_.size()) == channels.size() &&
          std::all_of(signs_.begin(), signs_.end(), [](int sign) { return std::abs(sign) == 1; }),
      "a sheet needs +1 or -1 for each of the ", channels.size(),
      " channel(s), as the sign of its Im q");
  for (const int sign : signs_) {
    radiates_.push_back(sign < 0);
  }
}

Eigen::VectorXcd Sheet::momenta(Complex leading) const {
  const Complex q = channels_.first_momentum(lead_, leading);
  Eigen::VectorXcd momenta(channels_.size());
  for (int a = 0; a < channels_.size(); ++a) {
    const Complex own = channels_.momentum(a, q);
    double side = own.imag();  // Positive if `own` is the right root.
    if (!signs_.empty()) {
      side *= signs_[a];
    } else if (a <= lead_) {
      const bool opens_here = channels_.threshold(a) == channels_.threshold(lead_);
      side = opens_here ? (own * std::conj(leading)).real() : own.real();
    }
    momenta[a] = a == lead_ ? leading : side < 0 ? -own : own;
  }
  return momenta;
}

Region Sheet::region(double q_max, double depth, double r_max) const {
  const double opening = channels_.threshold(lead_);
  double highest = q_max;
  double strongest = 0;
  for (int a = 0; a < channels_.size(); ++a) {
    const double threshold = channels_.threshold(a);
    if (radiates_[a]) {
      strongest = std::max(strongest, std::abs(channels_.coulomb(a)));
    } else if (signs_.empty()) {
      const double rydberg = std::max(-channels_.coulomb(a), 0.0) / r_max;
      const double square = threshold * threshold - rydberg / channels_.slope(a, threshold).real();
      highest = std::min(highest, std::sqrt(std::max(square, 0.0)));
    }
  }
  Region region{0, highest > opening ? channels_.momentum(lead_, highest).real() : 0, -depth,
                kOverhang * depth};
  // Only a neutral channel with no open one below it is analytic on its imaginary axis.
  region.left = opening == 0 && strongest == 0 ? -region.top : kOffTheCut * depth;
  if (strongest > 0 && signs_.empty()) {
    region.left = std::max(region.left, strongest / (2 * kLargestEta));
    region.taper = depth / kWedge;
  }
  if (!signs_.empty()) {
    const double near = signs_[0] * kOffTheCut * depth;
    region.bottom = std::min(near, signs_[0] * depth);
    region.top = std::max(near, signs_[0] * depth);
  }
  return region;
}

bool Sheet::owns(Complex leading) const {
  return is_imaginary(leading) ? leading.imag() <= 0 || !signs_.empty() : leading.real() > 0;
}

double Sheet::clearance(Complex leading) const {
  double least = HUGE_VAL;
  const Eigen::VectorXcd own = momenta(leading);
  for (int a = 0; a < channels_.size(); ++a) {
    least = std::min(least, std::norm(own[a]) / std::max(std::abs(leading), std::abs(own[a])));
  }
  return least;
}

std::vector<Sheet> sheets_to_search(const Channels& channels, const std::vector<int>& signs) {
  if (!signs.empty()) {
    require(!channels.charged(),
            "with a Coulomb force only the sheets that join the physical one can be searched; give "
            "no sheet");
    return {Sheet(channels, signs)};
  }
  std::vector<Sheet> sheets;
  for (int a = 0; a < channels.size(); ++a) {
    if (a + 1 == channels.size() || channels.threshold(a + 1) > channels.threshold(a)) {
      sheets.emplace_back(channels, a);
    }
  }
  return sheets;
}

bool is_imaginary(Complex momentum) {
  return std::abs(momentum.real()) <= 1e-7 * std::abs(momentum.imag());
}

}  // namespace marchenko::detail
