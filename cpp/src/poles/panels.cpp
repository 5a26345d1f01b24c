#include "poles/panels.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "parallel.hpp"
#include "products.hpp"
#include "require.hpp"

namespace marchenko::detail {
namespace {

using Eigen::ArrayXd;
using Eigen::Index;
using Eigen::MatrixXd;
using Eigen::VectorXd;

constexpr double kUnseenShare = 1e-32;  // A share of the weighted V that no result shows.
constexpr double kFaithful = 4e-15;     // The error of an element, times a panel's width over r.
constexpr double kFaintest = 1e-290;    // Under this a value may have lost digits to underflow.
constexpr double kUnsplit = 1e-13;      // The width over r of a panel that only holds a step of V.
constexpr std::size_t kMostSplits = 1000;  // More would chase noise in V, or the kinks of a table.
constexpr int kFitNodes = 17;
constexpr int kFitPoints = kFitNodes + 2;  // With both ends, next to which a step could hide.

/// Interpolation at the zeros of a Chebyshev polynomial.
struct Fit {
  ArrayXd points{kFitPoints};
  MatrixXd to_series{kFitNodes, kFitNodes};  // values (row) -> coefficients (row)
  MatrixXd to_powers = MatrixXd::Identity(kFitNodes, kFitNodes);

  Fit() {
    const ArrayXd angles = (ArrayXd::LinSpaced(kFitNodes, 0, kFitNodes - 1) + 0.5) *
                           (static_cast<double>(EIGEN_PI) / kFitNodes);
    points << angles.cos(), -1, 1;
    for (int k = 0; k < kFitNodes; ++k) {
      to_series.col(k) = (k * angles).cos() * ((k == 0 ? 1.0 : 2.0) / kFitNodes);
      for (int power = 0; k >= 2 && power <= k; ++power) {
        to_powers(k, power) =
            (power > 0 ? 2 * to_powers(k - 1, power - 1) : 0) - to_powers(k - 2, power);
      }
    }
  }
};

const Fit& chebyshev_fit() {
  static const Fit fit;
  return fit;
}

/// V at the points of each panel, with the Coulomb force inside each charge.
MatrixXd values_on(const std::vector<Panel>& panels, const Potential& potential,
                   const Channels& channels) {
  VectorXd radii(static_cast<Index>(panels.size()) * kFitPoints);
  Index first = 0;
  for (const Panel& panel : panels) {
    const ArrayXd own = panel.left + (panel.right - panel.left) / 2 * (1 + chebyshev_fit().points);
    // Just inside, as a step may lie on an edge. V is never asked for at the origin.
    const double lowest = panel.left > 0 ? panel.left * (1 + 4e-16) : own[kFitNodes - 1];
    radii.segment<kFitPoints>(first) = own.max(lowest).min(panel.right * (1 - 4e-16));
    first += kFitPoints;
  }
  const int n = channels.size();
  MatrixXd values = potential.values(radii.cwiseMin(potential.r_max));
  require(values.rows() == n * n && values.cols() == radii.size() && values.allFinite(),
          "V must give a finite ", n, " x ", n, " matrix at every radius up to r_max");
  for (Index k = 0; k < radii.size(); ++k) {
    auto value = values.col(k).reshaped(n, n);
    value = ((value / 2 + value.transpose() / 2) * (radii[k] > potential.r_max ? 0 : 1)).eval();
    for (int a = 0; a < n; ++a) {
      if (radii[k] < channels.point_charge_radius(a)) {
        value(a, a) += channels.coulomb_potential(a, radii[k]);
      }
    }
  }
  return values;
}

/// Fits the panel anew. Returns whether each element is right to its own rounding, or to `floor`.
bool refit(Panel& panel, const ConstMatrixView& values, const ArrayXd& floor, int n) {
  const Fit& fit = chebyshev_fit();
  const ArrayXd largest = values.cwiseAbs().rowwise().maxCoeff();
  const ArrayXd allowed =
      (kFaithful * panel.right / (panel.right - panel.left) * largest).max(floor);
  const MatrixXd series = product(values.leftCols(kFitNodes), fit.to_series);
  Index terms = kFitNodes;
  while (terms > 1 && (series.col(terms - 1).array().abs() <= allowed).all()) {
    --terms;
  }
  panel.powers = product(series.leftCols(terms), fit.to_powers.topLeftCorner(terms, terms));
  panel.strength = largest.reshaped(n, n).colwise().sum().maxCoeff();
  panel.slack = (largest > 0).select(allowed, panel.slack).minCoeff();

  ArrayXd left = -values.col(kFitNodes);
  ArrayXd right = -values.col(kFitNodes + 1);
  for (Index k = 0; k < kFitNodes; ++k) {
    left += series.col(k).array() * (k % 2 == 0 ? 1 : -1);
    right += series.col(k).array();
  }
  const ArrayXd miss = panel.left > 0 ? left.abs().max(right.abs()).eval() : right.abs().eval();
  return terms <= kFitNodes - 2 && (miss <= kFitNodes * allowed).all();
}

/// r^2 |V| of each element, but no more than 1, as a higher wall does no more.
ArrayXd effects(const Panel& panel) {
  return (panel.powers.cwiseAbs().rowwise().sum().array() * panel.right * panel.right).min(1.0);
}

/// Drops the tail in which each element has died out, even against the square of a regular wave.
void drop_faded(std::vector<Panel>& panels, const Channels& channels, double growth) {
  int l = 0;
  double repulsion = 0;
  for (int a = 0; a < channels.size(); ++a) {
    l = std::max(l, channels.l()[a]);
    repulsion = std::max(repulsion, channels.coulomb(a));
  }
  ArrayXd peaks = ArrayXd::Constant(panels[0].powers.rows(), -HUGE_VAL);
  std::size_t kept = 1;
  for (std::size_t k = 0; k < panels.size(); ++k) {
    const double r = panels[k].right;
    // The effective range has two more powers of r.
    const ArrayXd weighted = effects(panels[k]).log() + growth * r + (2 * l + 2) * std::log(r) +
                             4 * std::sqrt(repulsion * r);
    peaks = peaks.max(weighted);
    kept = (weighted > peaks + std::log(kUnseenShare)).any() ? k + 1 : kept;
  }
  panels.resize(kept);
}

}  // namespace

std::vector<Panel> weighted_panels(const Potential& potential, const Channels& channels,
                                   double highest_q, double growth, const Execution& execution) {
  Coverage coverage;
  coverage.highest_q_squared = highest_q * highest_q;
  coverage.growth = growth;
  return sample_potential(potential, channels, coverage, {kJostTolerance, execution});
}

std::vector<Panel> felt_panels(std::vector<Panel> panels, double growth) {
  const auto unfelt = [&](const Panel& panel) {
    return std::log(panel.strength * panel.right * panel.right) + growth * panel.right <
           std::log(kUnseenShare);
  };
  while (panels.size() > 1 && unfelt(panels.back())) {
    panels.pop_back();
  }
  return panels;
}

std::vector<Panel> faithful_panels(std::vector<Panel> panels, const Potential& potential,
                                   const Channels& channels, double growth,
                                   const Execution& execution) {
  const int n = channels.size();
  const ArrayXd noise = ArrayXd::Constant(n * n, std::max(potential.noise, kFaintest));
  ArrayXd peaks = ArrayXd::Zero(n * n);
  for (const Panel& panel : panels) {
    peaks = peaks.max(effects(panel));
  }
  std::vector<Panel> done;
  for (std::size_t splits = 0; !panels.empty();) {
    poll(execution);
    const MatrixXd values = values_on(panels, potential, channels);
    std::vector<Panel> rough;
    Index first = 0;
    for (Panel& panel : panels) {
      // V may be singular at the origin, where an error counts only as r^2 V does.
      const ArrayXd floor =
          noise.max(peaks * (panel.left > 0 ? 0 : kFaithful / (panel.right * panel.right)));
      const bool holds = panel.right - panel.left < kUnsplit * panel.right ||
                         refit(panel, values.middleCols(first, kFitPoints), floor, n);
      (holds ? done : rough).push_back(std::move(panel));
      first += kFitPoints;
    }
    panels.clear();
    splits += rough.size();
    for (Panel& panel : rough) {
      if (splits > kMostSplits) {
        done.push_back(std::move(panel));
        continue;
      }
      panels.insert(panels.end(), 2, panel);
      panels.end()[-2].right = panels.back().left = (panel.left + panel.right) / 2;
    }
  }
  std::sort(done.begin(), done.end(),
            [](const Panel& one, const Panel& other) { return one.left < other.left; });
  drop_faded(done, channels, growth);
  return done;
}

double cloud_radius(const Channels& channels) {
  double radius = 0;
  for (int a = 0; a < channels.size(); ++a) {
    radius = std::max(radius, channels.point_charge_radius(a));
  }
  return radius;
}

}  // namespace marchenko::detail
