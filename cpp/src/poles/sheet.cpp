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
// The largest |eta| at which a pole is sought. A heavy cluster may decay with an eta over 100.
constexpr double kMostAttractive = 100;
constexpr double kMostRepulsive = 1e4;
constexpr double kWedge = 2;  // The largest |Im q| / Re q of a charged channel.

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
    // An open channel goes by its real part, and so is continued across the real axis.
    if (channels_.threshold(a) == channels_.threshold(lead_)) {
      side = (own * std::conj(leading)).real() * (signs_.empty() ? 1 : signs_[a] * signs_[0]);
    } else if (!signs_.empty()) {
      const bool is_above = std::abs(q.real()) > channels_.threshold(a);
      side = signs_[a] * (is_above ? signs_[0] * own.real() * q.real() : side);
    } else if (a < lead_) {
      side = own.real();
    }
    momenta[a] = a == lead_ ? leading : side < 0 ? -own : own;
  }
  return momenta;
}

std::vector<Region> Sheet::regions(double q_max, double depth, double r_max) const {
  if (!signs_.empty()) {
    return half_plane(q_max, depth, r_max);
  }
  const double opening = channels_.threshold(lead_);
  double highest = q_max;
  bool is_charged = false;
  double slowest = kOffTheCut * depth;
  for (int a = 0; a < channels_.size(); ++a) {
    const double threshold = channels_.threshold(a);
    if (radiates_[a]) {
      const double coulomb = channels_.coulomb(a);
      is_charged = is_charged || coulomb != 0;
      if (threshold == opening) {
        slowest =
            std::max({slowest, coulomb / (2 * kMostRepulsive), -coulomb / (2 * kMostAttractive)});
      }
    } else {
      const double rydberg = std::max(-channels_.coulomb(a), 0.0) / r_max;
      const double square = threshold * threshold - rydberg / channels_.slope(a, threshold).real();
      highest = std::min(highest, std::sqrt(std::max(square, 0.0)));
    }
  }
  Region region{0, highest > opening ? channels_.momentum(lead_, highest).real() : 0, -depth,
                kOverhang * depth};
  // Only a neutral channel with no open one below it is analytic on its imaginary axis.
  region.left = opening == 0 && !is_charged ? -region.top : slowest;
  region.taper = is_charged ? depth / kWedge : 0;
  return region.right > std::max(region.left, 0.0) ? std::vector{region} : std::vector<Region>{};
}

/// Across the real axis the sheet goes on in another way between each two thresholds.
std::vector<Region> Sheet::half_plane(double q_max, double depth, double r_max) const {
  // There a wave grows that is not carried as a radiating one, so the overhang stays small.
  const double overhang = kOverhang * std::min(depth, 1 / r_max);
  const double bottom = signs_[0] < 0 ? -depth : -overhang;
  const double top = signs_[0] < 0 ? overhang : depth;
  std::vector<Region> regions{{0, q_max, bottom, top}};
  double lowest = HUGE_VAL;  // Of the thresholds above the first.
  for (int a = 1; a < channels_.size(); ++a) {
    const double threshold = channels_.threshold(a);
    if (threshold > channels_.threshold(a - 1)) {
      lowest = std::min(lowest, threshold);
      if (threshold < q_max) {
        regions.back().right = threshold;
        regions.push_back({std::nextafter(threshold, HUGE_VAL), q_max, bottom, top});
      }
    }
  }
  regions[0].left = -kOverhang * std::min(depth, lowest);
  return regions;
}

bool Sheet::owns(Complex leading) const {
  const int sign = signs_.empty() ? -1 : signs_[0];
  return is_imaginary(leading) ? leading.imag() * sign >= 0 : leading.real() > 0;
}

Complex Sheet::decaying(Complex leading) const {
  return !signs_.empty() && signs_[0] > 0 ? -std::conj(leading) : leading;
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
