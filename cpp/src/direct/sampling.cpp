#include "direct/sampling.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "direct/decompositions.hpp"
#include "marchenko/errors.hpp"
#include "marchenko/limits.hpp"
#include "parallel.hpp"
#include "require.hpp"

namespace marchenko {

Potential Potential::pointwise(std::function<Eigen::MatrixXd(double)> matrix, double r_max) {
  auto values = [matrix = std::move(matrix)](const Eigen::VectorXd& radii) {
    Eigen::MatrixXd table;
    for (Eigen::Index k = 0; k < radii.size(); ++k) {
      const Eigen::MatrixXd value = matrix(radii[k]);
      if (k == 0) {
        table.resize(value.size(), radii.size());
      }
      detail::require(value.rows() == value.cols() && value.size() == table.rows(), "V(", radii[k],
                      ") is ", value.rows(), " x ", value.cols(),
                      "; return a square matrix with a row for each channel");
      table.col(k) = value.reshaped();
    }
    return table;
  };
  return {std::move(values), r_max, {}};
}

namespace detail {
namespace {

using Eigen::Index;
using Eigen::MatrixXd;
using Eigen::VectorXd;

constexpr int kNodes = 17;
constexpr int kFirstPanels = 8;
// If r_max is far too large, all of V can lie between the first nodes. So the panel at the origin
// is also probed at radii this far apart, relatively, down to this share of r_max.
constexpr double kFeature = 0.05;
constexpr double kInnermost = 1e-6;
constexpr double kMissed = 1000;      // Times a panel's allowed error: the least that is a feature.
constexpr double kShare = 0.02;       // Of the tolerance, for each panel.
constexpr double kRounding = 2e-14;   // Relative noise in the values of a potential.
constexpr double kNarrowest = 2e-14;  // Relative width at which bisection gives up.
constexpr double kAsymmetry = 1e-9;   // Relative; more than rounding would explain.

/// Chebyshev-Lobatto nodes. The end ones leave no gap in which a step could hide, yet sit just
/// inside, so that a step on an edge needs no bisection and r = 0 is never asked for.
struct Rule {
  VectorXd nodes;
  MatrixXd to_chebyshev;  // values (row) -> coefficients (row)
};

Rule make_rule(double left_inset) {
  Rule rule{VectorXd(kNodes), MatrixXd(kNodes, kNodes)};
  for (int k = 0; k < kNodes; ++k) {
    rule.nodes[k] = -std::cos(static_cast<double>(EIGEN_PI) * k / (kNodes - 1));
  }
  rule.nodes[0] += left_inset;
  for (int degree = 0; degree < kNodes; ++degree) {
    rule.to_chebyshev.row(degree) = (degree * rule.nodes.array().acos()).cos().transpose();
  }
  rule.to_chebyshev = inverse(rule.to_chebyshev.cast<std::complex<double>>()).real();
  return rule;
}

const Rule& rule_for(const Panel& panel) {
  static const Rule at_origin = make_rule(2e-4);
  static const Rule elsewhere = make_rule(0);
  return panel.left == 0 ? at_origin : elsewhere;
}

/// Row k holds T_k in powers of x.
const MatrixXd& chebyshev_powers() {
  static const MatrixXd table = [] {
    MatrixXd powers = MatrixXd::Identity(kNodes, kNodes);
    for (int k = 2; k < kNodes; ++k) {
      powers.row(k) = -powers.row(k - 2);
      powers.row(k).tail(kNodes - 1) += 2 * powers.row(k - 1).head(kNodes - 1);
    }
    return powers;
  }();
  return table;
}

struct Candidate {
  Panel panel;
  bool sampled = false;
  bool resolved = false;
  double damping = 0;  // At least int kappa dr; 0 unless forbidden in every channel.
};

class Sampler {
 public:
  Sampler(const Potential& potential, const Channels& channels, const Coverage& coverage,
          double tolerance)
      : potential_(potential), n_(channels.size()), coverage_(coverage), tolerance_(tolerance) {
    for (int a = 0; a < n_; ++a) {
      attraction_ = std::max(attraction_,
                             -channels.coulomb_at(a, std::sqrt(coverage.highest_q_squared)).real());
    }
    std::vector<double> edges{0, potential.r_max};
    for (const double radius : potential.breaks) {
      if (radius > 0 && radius < potential.r_max) {
        edges.push_back(radius);
      }
    }
    std::sort(edges.begin(), edges.end());
    edges.erase(std::unique(edges.begin(), edges.end()), edges.end());
    for (std::size_t k = 1; k < edges.size(); ++k) {
      const double parts = kFirstPanels * (edges[k] - edges[k - 1]) / potential.r_max;
      split(edges[k - 1], edges[k], std::max(1, static_cast<int>(std::lround(parts))), candidates_);
    }
  }

  /// One round, with one call of the potential. Returns whether every panel is resolved.
  bool refine() {
    sample();
    drop_core();
    std::vector<Candidate> next;
    next.reserve(2 * candidates_.size());
    for (Candidate& candidate : candidates_) {
      if (candidate.resolved) {
        next.push_back(std::move(candidate));
      } else {
        split(candidate.panel.left, candidate.panel.right, 2, next);
      }
    }
    const bool done = next.size() == candidates_.size();
    candidates_ = std::move(next);
    const double numbers = static_cast<double>(candidates_.size()) * kNodes * n_ * n_;
    if (candidates_.size() > limits::kRadialSteps / 4 || 4 * numbers > limits::kArrayElements) {
      throw NumericalError(message("V is too rough to resolve with ", candidates_.size(),
                                   " panels; smooth it (a spline through a table, say) or raise "
                                   "the tolerance"));
    }
    return done;
  }

  /// Reopens the panel at the origin if it misses V at the probes. Returns whether it holds.
  bool verify_origin() {
    const Panel& panel = candidates_.front().panel;
    const double span = std::log(panel.right / (kInnermost * potential_.r_max)) / kFeature;
    if (panel.left > 0 || span < 1) {
      return true;
    }
    const auto count = static_cast<Index>(span);
    const Eigen::ArrayXd shares =
        (kFeature * Eigen::ArrayXd::LinSpaced(count, -static_cast<double>(count), -1)).exp();
    MatrixXd misses = checked_values(panel.right * shares);
    MatrixXd powers = MatrixXd::Ones(count, panel.powers.cols());
    for (Index j = 1; j < powers.cols(); ++j) {
      powers.col(j) = powers.col(j - 1).array() * (2 * shares - 1);
    }
    add_outer_product(misses, -1, panel.powers, powers);
    // Near the origin an error counts only as r^2 V does.
    const Eigen::ArrayXd allowed = (tolerance_ / (panel.right * shares).square())
                                       .max(std::max(panel.slack, kAsymmetry * panel.strength));
    return candidates_.front().resolved =
               (misses.cwiseAbs().colwise().maxCoeff().transpose().array() <= kMissed * allowed)
                   .all();
  }

  std::vector<Panel> release() {
    std::vector<Panel> panels;
    panels.reserve(candidates_.size() + 1);
    for (Candidate& candidate : candidates_) {
      panels.push_back(std::move(candidate.panel));
    }
    return panels;
  }

 private:
  static void split(double left, double right, int parts, std::vector<Candidate>& target) {
    for (int part = 1; part <= parts; ++part) {
      Candidate candidate;
      candidate.panel.left = part == 1 ? left : target.back().panel.right;
      candidate.panel.right = part == parts ? right : left + (right - left) * part / parts;
      target.push_back(std::move(candidate));
    }
  }

  void sample() {
    std::vector<Candidate*> fresh;
    for (Candidate& candidate : candidates_) {
      if (!candidate.sampled) {
        fresh.push_back(&candidate);
      }
    }
    if (fresh.empty()) {
      return;
    }
    VectorXd radii(static_cast<Index>(fresh.size()) * kNodes);
    Index first = 0;
    for (const Candidate* candidate : fresh) {
      const Panel& panel = candidate->panel;
      const double half = (panel.right - panel.left) / 2;
      radii.segment<kNodes>(first) = (panel.left + half * (1 + rule_for(panel).nodes.array()))
                                         .max(panel.left * (1 + 4e-16))
                                         .min(panel.right * (1 - 4e-16));
      first += kNodes;
    }
    const MatrixXd values = checked_values(radii);
    first = 0;
    for (Candidate* candidate : fresh) {
      judge(*candidate, values.middleCols(first, kNodes));
      first += kNodes;
    }
  }

  [[nodiscard]] MatrixXd checked_values(const VectorXd& radii) const {
    MatrixXd values = potential_.values(radii);
    require(values.rows() == n_ * n_ && values.cols() == radii.size(), "V gave ", values.rows(),
            " x ", values.cols(), " numbers; ", n_, " channel(s) at ", radii.size(), " radii need ",
            n_ * n_, " x ", radii.size());
    for (Index k = 0; k < radii.size(); ++k) {
      require(values.col(k).allFinite(), "V is NaN or infinite at r = ", radii[k],
              "; return finite values, and a large number for a hard wall");
    }
    const double largest = values.cwiseAbs().maxCoeff();
    for (Index k = 0; k < radii.size(); ++k) {
      const double allowed =
          kAsymmetry *
          std::max(values.col(k).cwiseAbs().maxCoeff(),
                   1e-3 * std::min(largest, 1 / std::pow(potential_.r_max / kFirstPanels, 2)));
      for (Index a = 0; a < n_; ++a) {
        for (Index b = 0; b < a; ++b) {
          double& lower = values(a * n_ + b, k);
          double& upper = values(b * n_ + a, k);
          require(std::abs(lower - upper) <= allowed, "V is not symmetric at r = ", radii[k],
                  ": the elements between channels ", b + 1, " and ", a + 1, " are ", upper,
                  " and ", lower, "; make them equal");
          lower = upper = lower / 2 + upper / 2;
        }
      }
    }
    return values;
  }

  void judge(Candidate& candidate, const Eigen::Ref<const MatrixXd>& values) const {
    Panel& panel = candidate.panel;
    const double width = panel.right - panel.left;
    const double largest = values.cwiseAbs().maxCoeff();
    candidate.sampled = true;
    candidate.damping = damping(
        panel, values, coverage_.highest_q_squared + attraction_ / (panel.left + width / 2));
    // An error dV on the panel changes S by about dV * width * r.
    const double area = width * panel.right;
    panel.weight = weight(panel, largest * area);
    panel.slack = std::max(
        {kShare * tolerance_ * panel.weight / area, kRounding * largest, potential_.noise});
    panel.strength =
        values.cwiseAbs().rowwise().maxCoeff().reshaped(n_, n_).colwise().sum().maxCoeff();

    if (width < kNarrowest * std::max(panel.right, 1e-3 * potential_.r_max)) {
      panel.powers = values.col(kNodes / 2);
      require(panel.powers.reshaped(n_, n_).diagonal().minCoeff() * width * width > -1,
              "V falls faster than -1/(4 r^2) at r = ", panel.left,
              ", so the problem has no unique solution; soften it there");
      panel.strength = n_ * panel.powers.cwiseAbs().maxCoeff();
      candidate.resolved = true;
      return;
    }
    const MatrixXd series = product(values, rule_for(panel).to_chebyshev);
    Index terms = kNodes;
    while (terms > 1 && series.col(terms - 1).cwiseAbs().maxCoeff() <= panel.slack) {
      --terms;
    }
    candidate.resolved = terms <= kNodes - 2 && candidate.damping < 2 * coverage_.core_depth;
    if (candidate.resolved) {
      panel.powers =
          product(series.leftCols(terms), chebyshev_powers().topLeftCorner(terms, terms));
    }
  }

  /// A faint tail still counts towards a closed channel. Kinks and noise, which is what narrow
  /// panels hold, are not chased to that depth.
  [[nodiscard]] double weight(const Panel& panel, double effect) const {
    if (panel.right - panel.left <= potential_.r_max / 256) {
      return 1;
    }
    const double faint = std::max(std::exp(-coverage_.deepest_kappa * panel.right), 1e-7);
    return std::min(std::clamp(effect, faint, 1.0), std::exp(-coverage_.growth * panel.right));
  }

  /// About the least int kappa dr over the panel at this energy, or 0 unless all of it is
  /// forbidden.
  [[nodiscard]] double damping(const Panel& panel, const Eigen::Ref<const MatrixXd>& values,
                               double energy) const {
    for (Index a = 0; a < n_; ++a) {
      if (values.row(a * n_ + a).minCoeff() <= energy) {
        return 0;
      }
    }
    const VectorXd& nodes = rule_for(panel).nodes;
    double sum = 0;
    double before = 0;
    for (Index k = 0; k < kNodes; ++k) {
      const MatrixXd value = values.col(k).reshaped(n_, n_);
      // Gershgorin's bound will do where the diagonal dominates.
      const double lower =
          (value.diagonal() + value.diagonal().cwiseAbs() - value.cwiseAbs().rowwise().sum())
              .minCoeff();
      const bool close = 2 * (lower - energy) > value.diagonal().minCoeff() - energy;
      const double height = (close ? lower : eigenvalues(value)[0]) - energy;
      if (!(height > 0)) {
        return 0;
      }
      sum += k == 0 ? 0 : (nodes[k] - nodes[k - 1]) * std::sqrt(std::min(before, height));
      before = height;
    }
    return sum * (panel.right - panel.left) / 2;
  }

  /// Forgets the part of a hard core that no wave reaches.
  void drop_core() {
    auto edge = std::find_if(candidates_.begin(), candidates_.end(),
                             [](const Candidate& candidate) { return candidate.damping == 0; });
    for (double depth = 0; edge != candidates_.begin() && depth < coverage_.core_depth;) {
      depth += (--edge)->damping;
    }
    candidates_.erase(candidates_.begin(), edge);
  }

  const Potential& potential_;
  Index n_;
  Coverage coverage_;
  double tolerance_;
  double attraction_ = 0;  // The strongest of a Coulomb force.
  std::vector<Candidate> candidates_;
};

/// V plus the Coulomb force inside each charge, out to whichever reaches further.
Potential with_charge_clouds(const Potential& potential, const Channels& channels) {
  Potential total{{}, potential.r_max, potential.breaks, potential.noise};
  total.breaks.push_back(potential.r_max);
  for (int a = 0; a < channels.size(); ++a) {
    total.breaks.push_back(channels.point_charge_radius(a));
    total.r_max = std::max(total.r_max, total.breaks.back());
  }
  total.values = [&](const VectorXd& radii) {
    const Index n = channels.size();
    MatrixXd values = potential.values(radii.cwiseMin(potential.r_max));
    const bool fits = values.rows() == n * n && values.cols() == radii.size();  // Checked later.
    for (Index k = 0; fits && k < radii.size(); ++k) {
      if (radii[k] > potential.r_max) {
        values.col(k).setZero();
      }
      for (int a = 0; a < n; ++a) {
        if (radii[k] < channels.point_charge_radius(a)) {
          values(a * (n + 1), k) += channels.coulomb_potential(a, radii[k]);
        }
      }
    }
    return values;
  };
  return total;
}

}  // namespace

std::vector<Panel> sample_potential(const Potential& potential, const Channels& channels,
                                    const Coverage& coverage, const DirectOptions& options) {
  require(static_cast<bool>(potential.values), "the potential has no function; set its values");
  require(potential.r_max > 0 && std::isfinite(potential.r_max), "r_max is ", potential.r_max,
          "; give the positive radius beyond which V is zero");
  require(options.tolerance >= 1e-14 && options.tolerance <= 1e-2, "the tolerance is ",
          options.tolerance, "; give one from 1e-14, the limit of rounding, to 1e-2");
  const Potential clouded =
      channels.charged() ? with_charge_clouds(potential, channels) : Potential{};
  const Potential& total = channels.charged() ? clouded : potential;
  Sampler sampler(total, channels, coverage, options.tolerance);
  do {
    while (!sampler.refine()) {
      poll(options.execution);
    }
  } while (potential.breaks.empty() && !sampler.verify_origin());
  std::vector<Panel> panels = sampler.release();
  if (const Index n = channels.size(); coverage.extent > total.r_max) {
    panels.push_back({total.r_max, coverage.extent, MatrixXd::Zero(n * n, 1), 0, 0});
  }
  return panels;
}

double check_radii(const VectorXd& radii) {
  require(radii.size() <= limits::kSamples, "there are ", radii.size(), " radii; the limit is ",
          limits::kSamples);
  require(radii.allFinite() && (radii.array() >= 0).all(),
          "a radius is negative or not finite; give radii from 0 upward");
  return radii.size() == 0 ? 0 : radii.maxCoeff();
}

}  // namespace detail
}  // namespace marchenko
