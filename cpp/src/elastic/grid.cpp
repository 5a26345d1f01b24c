#include "elastic/grid.hpp"

#include <algorithm>
#include <cmath>
#include <complex>
#include <limits>
#include <utility>

#include "marchenko/errors.hpp"
#include "parallel.hpp"
#include "require.hpp"

namespace marchenko::optical {
namespace {

using detail::require;
using Eigen::Index;

constexpr int kFirstElements = 16;     // With their halves, they look at U every r_max / 180.
constexpr int kMostElements = 50'000;  // About 100 MB of samples.
constexpr int kMostParts = 16;         // Of one element in one round; a wall may hide most of them.
constexpr double kErrorShare = 0.02;   // Of the tolerance, for each element.
constexpr double kNoise = 2e-14;       // Relative, in a radius or a value of U.
constexpr double kOpaque = 20;         // E-folds of a wall, behind which nothing matters.
constexpr double kOriginInset = 1e-4;  // Of the first element: where it is probed in place of 0.
constexpr double kHiddenPeak = 100;    // r U at that probe, over its largest value at the nodes.
constexpr int kMoments = 4;            // So many do not all agree by chance across a kink.
constexpr int kSamples = 3 * kNodes;   // Those of an element, and then of its halves.

double modulus(std::complex<double> z) { return std::sqrt(std::norm(z)); }

void place_nodes(double left, double right, double* radii) {
  constexpr double kInside = 2 * std::numeric_limits<double>::epsilon();
  const Lobatto& rule = lobatto();
  for (int i = 0; i < kNodes; ++i) {
    radii[i] = left + (right - left) * rule.nodes[i];
  }
  radii[0] = left == 0 ? kOriginInset * right : left * (1 + kInside);
  radii[kNodes - 1] = right * (1 - kInside);
}

Grid grid_on(std::vector<double> edges) {
  const auto count = static_cast<Index>(edges.size()) - 1;
  Grid grid{std::move(edges), Eigen::VectorXd(count * kNodes), Eigen::VectorXd(count * kNodes)};
  for (Index e = 0; e < count; ++e) {
    place_nodes(grid.edges[e], grid.edges[e + 1], &grid.radii[e * kNodes]);
    for (int i = 0; i < kNodes; ++i) {
      grid.weights[e * kNodes + i] = (grid.edges[e + 1] - grid.edges[e]) * lobatto().weights[i];
    }
  }
  if (grid.edges[0] == 0) {
    grid.weights[0] = 0;
  }
  return grid;
}

Grid halved(const Grid& grid) {
  std::vector<double> edges{grid.edges[0]};
  for (std::size_t e = 1; e < grid.edges.size(); ++e) {
    edges.push_back((grid.edges[e - 1] + grid.edges[e]) / 2);
    edges.push_back(grid.edges[e]);
  }
  return grid_on(std::move(edges));
}

Eigen::MatrixXcd terms_at(const OpticalPotential& potential, const Eigen::VectorXd& radii) {
  const std::array functions{&potential.central, &potential.spin_orbit, &potential.parity,
                             &potential.slope};
  constexpr std::array kNames{"central", "spin_orbit", "parity", "slope"};
  Eigen::MatrixXcd terms = Eigen::MatrixXcd::Zero(radii.size(), kTerms);
  const Eigen::VectorXd within = radii.cwiseMin(potential.r_max);  // A charge may reach further.
  for (int t = 0; t < kTerms; ++t) {
    if (!*functions[t]) {
      continue;
    }
    const Eigen::VectorXcd values = (*functions[t])(within);
    require(values.size() == radii.size(), "the term ", kNames[t], " gave ", values.size(),
            " values for ", radii.size(), " radii; return one for each");
    for (Index i = 0; i < radii.size(); ++i) {
      if (radii[i] <= potential.r_max) {
        require(std::isfinite(std::norm(values[i])), "the term ", kNames[t],
                " is NaN or infinite at r = ", radii[i],
                "; return finite values, and one such as 1e12 for a hard wall");
        terms(i, t) = values[i];
      }
    }
  }
  return terms;
}

struct Element {
  double left = 0, right = 0;
  Eigen::MatrixXcd terms;  // (kSamples, kTerms); empty until it is sampled.
  int parts = 1;           // Into which it must be split.
  double effect = 0;       // A bound on what U here does to S.
  double damping = 0;      // The least e-folds by which any wave falls across it.
};

class GridMaker {
 public:
  GridMaker(const OpticalPotential& potential, const Collision& collision,
            const std::vector<Motion>& motions, double tail, double tolerance)
      : potential_(potential),
        collision_(collision),
        allowed_(kErrorShare * tolerance),
        tail_(tail),
        sphere_(collision.charge_product == 0 ? 0 : collision.charge_radius) {
    for (const Motion& motion : motions) {
      least_k_ = std::min(least_k_, motion.k);
      most_k_ = std::max(most_k_, motion.k);
      scale_ = std::max(scale_, motion.scale);
      lever_ = std::max(lever_, std::abs(motion.t_lab - potential.t_ref));
    }
    std::vector<double> edges{0, sphere_, potential.r_max};
    for (const double radius : potential.breaks) {
      if (radius > 0 && radius < potential.r_max) {
        edges.push_back(radius);
      }
    }
    std::sort(edges.begin(), edges.end());
    for (std::size_t e = 1; e < edges.size(); ++e) {
      const double share = (edges[e] - edges[e - 1]) / edges.back();
      split(edges[e - 1], edges[e], static_cast<int>(std::ceil(kFirstElements * share)), elements_);
    }
  }

  /// One round, with one call of each term. Returns whether every element is resolved.
  bool refine() {
    sample();
    trim();
    std::vector<Element> next;
    for (Element& element : elements_) {
      if (element.parts == 1) {
        next.push_back(std::move(element));
      } else {
        split(element.left, element.right, element.parts, next);
      }
    }
    const bool done = next.size() == elements_.size();
    elements_ = std::move(next);
    if (elements_.size() > kMostElements) {
      throw NumericalError(detail::message(
          "U is too rough, or the wave too short, for ", kMostElements,
          " radial steps; check that U and T_lab are in MeV, smooth U or raise the tolerance"));
    }
    return done;
  }

  [[nodiscard]] std::array<Table, 2> tables() const {
    std::vector<double> edges{elements_.front().left};
    const auto count = static_cast<Index>(elements_.size());
    Eigen::MatrixXcd whole(count * kNodes, kTerms);
    Eigen::MatrixXcd halves(count * 2 * kNodes, kTerms);
    for (Index e = 0; e < count; ++e) {
      edges.push_back(elements_[e].right);
      whole.middleRows(e * kNodes, kNodes) = elements_[e].terms.middleRows(0, kNodes);
      halves.middleRows(e * 2 * kNodes, 2 * kNodes) =
          elements_[e].terms.middleRows(kNodes, 2 * kNodes);
    }
    Grid coarse = grid_on(std::move(edges));
    Grid fine = halved(coarse);
    return {Table{std::move(coarse), std::move(whole)}, Table{std::move(fine), std::move(halves)}};
  }

 private:
  static void split(double left, double right, int parts, std::vector<Element>& target) {
    for (int part = 1; part <= parts; ++part) {
      Element element;
      element.left = part == 1 ? left : target.back().right;
      element.right = part == parts ? right : left + (right - left) * part / parts;
      target.push_back(std::move(element));
    }
  }

  void sample() {
    std::vector<Element*> fresh;
    for (Element& element : elements_) {
      if (element.terms.size() == 0) {
        fresh.push_back(&element);
      }
    }
    const auto count = static_cast<Index>(fresh.size());
    Eigen::VectorXd radii(count * kSamples);
    for (Index e = 0; e < count; ++e) {
      const double middle = (fresh[e]->left + fresh[e]->right) / 2;
      place_nodes(fresh[e]->left, fresh[e]->right, &radii[e * kSamples]);
      place_nodes(fresh[e]->left, middle, &radii[e * kSamples + kNodes]);
      place_nodes(middle, fresh[e]->right, &radii[e * kSamples + 2 * kNodes]);
    }
    const Eigen::MatrixXcd terms = terms_at(potential_, radii);
    for (Index e = 0; e < count; ++e) {
      fresh[e]->terms = terms.middleRows(e * kSamples, kSamples);
      judge(*fresh[e], &radii[e * kSamples]);
    }
  }

  /// Sets what an element needs from the size of U at the nodes of its halves.
  void judge(Element& element, const double* radii) const {
    const double width = element.right - element.left;
    const double energy = most_k_ * most_k_;
    double mean_square = 0;  // Of the largest local momentum of any wave.
    double lowest = std::numeric_limits<double>::infinity();  // Of W, in any wave.
    double strongest = 0;
    double probe = 0;
    double elsewhere = 0;
    for (int i = kNodes; i < kSamples; ++i) {
      const double r = radii[i];
      const std::complex<double> central = scale_ * element.terms(i, kCentral);
      const double coulomb = scale_ * coulomb_energy(collision_, r);
      const double spin_orbit =
          collision_.spin_half ? scale_ * modulus(element.terms(i, kSpinOrbit)) : 0;
      const double others = spin_orbit + scale_ * (modulus(element.terms(i, kParity)) +
                                                   lever_ * modulus(element.terms(i, kSlope)));
      // The least of l^2 / r^2 - l spin_orbit, over l.
      const double pull = spin_orbit * r * spin_orbit * r / 4;
      const double size = modulus(central) + others;
      lowest = std::min(lowest, central.real() + std::min(coulomb, 0.0) - others - pull - energy);
      if (i == kNodes && element.left == 0) {
        probe = r * size;
        continue;
      }
      const double square = energy + size + std::abs(coulomb) + pull;
      mean_square += lobatto().weights[i % kNodes] / 2 * square;
      strongest = std::max(strongest, size + spin_orbit * most_k_ * r);
      elsewhere = std::max(elsewhere, r * size);
    }
    const double momentum = std::sqrt(mean_square);
    // If r_max is far too large, all of U may lie before the first node.
    const bool hidden = probe > kHiddenPeak * elsewhere;
    element.damping = width * std::sqrt(std::max(lowest, 0.0));
    element.effect = 2 * strongest * width / least_k_;
    if (width > kNoise * std::max(element.right, kOriginInset * potential_.r_max)) {
      const double parts = std::ceil(momentum * width / kLongestTurn);
      element.parts = static_cast<int>(std::clamp<double>(parts, 1, kMostParts));
      if (element.parts == 1 && (hidden || is_rough(element, radii, momentum))) {
        element.parts = 2;
      }
    }
  }

  /// Whether the element and its halves disagree about the low moments of a term.
  [[nodiscard]] bool is_rough(const Element& element, const double* radii, double momentum) const {
    const double width = element.right - element.left;
    std::array<std::array<std::complex<double>, kMoments>, kTerms> misses{};
    std::array<double, kTerms> sizes{};
    for (int i = 0; i < kSamples; ++i) {
      const int part = i / kNodes;
      const double node = lobatto().nodes[i % kNodes];
      const double x = part == 0 ? node : (part - 1 + node) / 2;
      // At the origin U counts only as u^2 U does, so that 1/r is smooth.
      const double weight =
          lobatto().weights[i % kNodes] * (part == 0 ? -1 : 0.5) * (element.left == 0 ? x * x : 1);
      for (int t = 0; t < kTerms; ++t) {
        const double coulomb = t == kCentral ? coulomb_energy(collision_, radii[i]) : 0;
        std::complex<double> value = weight * (element.terms(i, t) + coulomb);
        if (value == 0.0) {  // As most terms are absent.
          continue;
        }
        sizes[t] += std::abs(value.real()) + std::abs(value.imag());
        for (std::complex<double>& miss : misses[t]) {
          miss += value;
          value *= 2 * x - 1;
        }
      }
    }
    const double highest_l = collision_.spin_half ? 1 + momentum * element.right : 0;
    const std::array<double, kTerms> factors{1, highest_l, 1, lever_};
    const double to_s = 2 * scale_ * width * std::min(1 / least_k_, element.right);
    for (int t = 0; t < kTerms; ++t) {
      for (const std::complex<double> miss : misses[t]) {
        if (modulus(miss) > kNoise * sizes[t] && to_s * factors[t] * modulus(miss) > allowed_) {
          return true;
        }
      }
    }
    return false;
  }

  void trim() {
    while (elements_.size() > 1 && elements_.back().left >= sphere_ &&
           elements_.back().effect <= tail_) {
      tail_ -= elements_.back().effect;
      elements_.pop_back();
    }
    auto first = elements_.end();
    for (double depth = 0; first != elements_.begin() && depth < kOpaque;) {
      depth += (--first)->damping;
    }
    elements_.erase(elements_.begin(), first);
  }

  const OpticalPotential& potential_;
  const Collision& collision_;
  double allowed_;
  double tail_;  // What is left of its allowance.
  double sphere_;
  double least_k_ = std::numeric_limits<double>::infinity();
  double most_k_ = 0;
  double scale_ = 0;
  double lever_ = 0;  // The largest factor of the slope.
  std::vector<Element> elements_;
};

Lobatto make_lobatto() {
  constexpr int kDegree = kNodes - 1;
  Lobatto rule{};
  std::array<double, kNodes> legendre{};
  for (int i = 0; i < kNodes; ++i) {
    // Newton's method for the zeros of (1 - x^2) P_n', which is n (P_(n-1) - x P_n).
    double x = -std::cos(static_cast<double>(EIGEN_PI) * i / kDegree);
    for (int round = 0; round < std::numeric_limits<double>::digits10; ++round) {
      double before = 1;
      legendre[i] = x;
      for (int n = 1; n < kDegree; ++n) {
        before = std::exchange(legendre[i], ((2 * n + 1) * x * legendre[i] - n * before) / (n + 1));
      }
      x -= (x * legendre[i] - before) / (kNodes * legendre[i]);
    }
    rule.nodes[i] = (1 + x) / 2;
    rule.weights[i] = 1 / (kDegree * kNodes * legendre[i] * legendre[i]);
  }
  for (int at = 0; at < kNodes; ++at) {
    std::array<double, kNodes> slopes{};
    for (int i = 0; i < kNodes; ++i) {
      if (i != at) {
        slopes[i] = legendre[at] / (legendre[i] * (rule.nodes[at] - rule.nodes[i]));
        slopes[at] -= slopes[i];
      }
    }
    for (int i = 0; i < kNodes * kNodes; ++i) {
      rule.stiffness[i] += rule.weights[at] * slopes[i / kNodes] * slopes[i % kNodes];
    }
  }
  return rule;
}

}  // namespace

const Lobatto& lobatto() {
  static const Lobatto rule = make_lobatto();
  return rule;
}

std::array<Table, 2> tabulate(const OpticalPotential& potential, const Collision& collision,
                              const std::vector<Motion>& motions, double tail,
                              const ElasticOptions& options) {
  require(potential.r_max > 0 && std::isfinite(potential.r_max), "r_max is ", potential.r_max,
          "; give the positive radius beyond which U is zero");
  require(std::isfinite(potential.t_ref), "the slope's reference energy is not finite");
  require(options.tolerance >= 1e-12 && options.tolerance <= 1e-2, "the tolerance is ",
          options.tolerance, "; give one from 1e-12, the limit of rounding, to 1e-2");
  GridMaker maker(potential, collision, motions, tail, options.tolerance);
  while (!maker.refine()) {
    detail::poll(options.execution);
  }
  return maker.tables();
}

Table refined(const Grid& grid, const OpticalPotential& potential) {
  Grid fine = halved(grid);
  Eigen::MatrixXcd terms = terms_at(potential, fine.radii);
  return {std::move(fine), std::move(terms)};
}

}  // namespace marchenko::optical
