#include "sampled/continuum.hpp"

#include <algorithm>
#include <cmath>

#include "direct/decompositions.hpp"
#include "require.hpp"
#include "separable/legendre.hpp"

namespace marchenko::detail {
namespace {

using Complex = std::complex<double>;
using Eigen::Index;
using Eigen::MatrixXcd;
using Eigen::VectorXcd;

constexpr double kHalfCircle = EIGEN_PI;
constexpr Index kStencil = 8;        // Samples that one value is interpolated from.
constexpr int kPanelNodes = 16;      // Gauss nodes ...
constexpr double kPanelPhase = 12;   // ... for this many radians of exp(iq(x + y)).
constexpr int kFewestPanels = 8;     // Between two thresholds, so as to follow a resonance.
constexpr double kTailWindow = 0.6;  // Of the last momentum: where the fit of the tail begins.
constexpr Index kTailTerms = 4;
constexpr double kTailMiss = 1e-4;  // The most by which that fit may miss tan(phase).
constexpr double kContourStep = 0.3;
constexpr double kSteepest = 1000;  // The largest Im q on the contour, over the last momentum.

VectorXcd momenta_at(const Channels& channels, Complex q) {
  return VectorXcd::NullaryExpr(channels.size(),
                                [&](Index a) { return channels.momentum(static_cast<int>(a), q); });
}

/// q_a^(l_a + 1/2) q_b^(l_b + 1/2), which S_ab - 1_ab has near the thresholds.
MatrixXcd threshold_laws(const Channels& channels, const VectorXcd& momenta) {
  const VectorXcd own = VectorXcd::NullaryExpr(momenta.size(), [&](Index a) {
    return std::pow(momenta[a], channels.l()[a]) * std::sqrt(momenta[a]);
  });
  return own * own.transpose();
}

/// S between two thresholds. Without their laws it is analytic in the sum of the two momenta that
/// vanish there, so a polynomial in that sum may use samples from beyond either.
MatrixXcd interpolate(const SampledS& samples, double q) {
  const Channels& channels = samples.channels;
  const int n = channels.size();
  const int open = samples.open_at(q);
  const int upper = std::min(open, n - 1);
  const int lower =
      open < n ? open - 1 : std::max(samples.open_at(channels.threshold(upper)) - 1, 0);
  const auto variable = [&](const VectorXcd& own) { return own[lower] + own[upper]; };
  const VectorXcd momenta = momenta_at(channels, q);
  const Index above = std::lower_bound(samples.q.begin(), samples.q.end(), q) - samples.q.begin();

  MatrixXcd reduced = MatrixXcd::Zero(n, n);
  for (int a = 0; a < open; ++a) {
    // Row a is known only where channel a is open.
    const Index lowest =
        std::upper_bound(samples.q.begin(), samples.q.end(), channels.threshold(a)) -
        samples.q.begin();
    const Index first = std::clamp(above - kStencil / 2, lowest, samples.q.size() - kStencil);
    std::vector<VectorXcd> nodes;
    for (Index k = first; k < first + kStencil; ++k) {
      nodes.push_back(momenta_at(channels, samples.q[k]));
    }
    for (Index k = 0; k < kStencil; ++k) {
      Complex weight = 1;
      for (Index j = 0; j < kStencil; ++j) {
        weight *= j == k ? 1.0
                         : (variable(momenta) - variable(nodes[j])) /
                               (variable(nodes[k]) - variable(nodes[j]));
      }
      const MatrixXcd own = (samples.s[first + k] - MatrixXcd::Identity(n, n))
                                .cwiseQuotient(threshold_laws(channels, nodes[k]));
      reduced.row(a).tail(n - a) += weight * own.row(a).tail(n - a);
    }
    reduced.col(a).tail(n - a) = reduced.row(a).tail(n - a).transpose().eval();
  }
  MatrixXcd s = MatrixXcd::Identity(n, n) + reduced.cwiseProduct(threshold_laws(channels, momenta));
  // Of the block between closed channels, only this part enters the kernel.
  const MatrixXcd coupling = s.topRightCorner(open, n - open);
  const MatrixXcd returning = s.topLeftCorner(open, open).conjugate().lazyProduct(coupling);
  s.bottomRightCorner(n - open, n - open) += coupling.transpose().lazyProduct(returning) / 2;
  return s;
}

/// The sum of the eigenphases at the last sample, followed from 0 at q = 0.
double last_phase(const SampledS& samples) {
  double angle = 0;
  for (Index k = 0; k < samples.q.size(); ++k) {
    const int open = samples.open_at(samples.q[k]);
    const double own = log_determinant(samples.s[k].topLeftCorner(open, open)).imag();
    angle += std::remainder(own - angle, 2 * kHalfCircle);
  }
  return angle / 2;
}

/// K in S = (1 + iK) / (1 - iK), as a series in the last momentum over q.
class TailSeries {
 public:
  explicit TailSeries(const SampledS& samples)
      : last_(samples.last()), n_(samples.channels.size()) {
    const std::vector<int>& l = samples.channels.l();
    // K is odd in q, but for a coupling between different l.
    stride_ = std::equal(l.begin() + 1, l.end(), l.begin()) ? 2 : 1;
    const Index terms = kTailTerms * 2 / stride_ - (stride_ == 1 ? 2 : 0);
    const Index count = (samples.q.array() > kTailWindow * last_).count();
    require(count >= 3 * terms && samples.open_at(kTailWindow * last_) == n_,
            "too few samples lie far above the last threshold to continue S; add samples at higher "
            "energy");
    const MatrixXcd one = MatrixXcd::Identity(n_, n_);
    MatrixXcd basis(count, terms);
    MatrixXcd values(count, n_ * n_);
    for (Index row = 0; row < count; ++row) {
      const Index k = samples.q.size() - count + row;
      basis.row(row) = powers(samples.q[k], terms).transpose();
      const MatrixXcd tangent =
          Complex(0, 1) * (one - samples.s[k]).lazyProduct(inverse(one + samples.s[k]));
      values.row(row) = tangent.real().reshaped().transpose();
    }
    // Gram-Schmidt, since the normal equations would lose too many digits.
    MatrixXcd triangle = MatrixXcd::Zero(terms, terms);
    MatrixXcd shares(terms, n_ * n_);
    const double largest = values.cwiseAbs().maxCoeff();
    for (Index j = 0; j < terms; ++j) {
      triangle(j, j) = basis.col(j).norm();
      basis.col(j) /= triangle(j, j);
      for (Index later = j + 1; later < terms; ++later) {
        triangle(j, later) = basis.col(j).dot(basis.col(later));
        basis.col(later) -= triangle(j, later) * basis.col(j);
      }
      shares.row(j) = basis.col(j).transpose().lazyProduct(values);
      values -= basis.col(j).lazyProduct(shares.row(j));
    }
    coefficients_ = inverse(triangle).lazyProduct(shares);
    require(largest < 1 && values.cwiseAbs().maxCoeff() < kTailMiss,
            "S has not reached its high-energy form at q = ", last_,
            ", or is noisy; add samples at higher energy, or use the fit of the Python package");
  }

  [[nodiscard]] MatrixXcd s_matrix(Complex q) const {
    const MatrixXcd flat = powers(q, coefficients_.rows()).transpose().lazyProduct(coefficients_);
    const MatrixXcd turn =
        Complex(0, 0.5) * (flat.reshaped(n_, n_) + flat.reshaped(n_, n_).transpose());
    const MatrixXcd one = MatrixXcd::Identity(n_, n_);
    const MatrixXcd s = (one + turn).lazyProduct(inverse(one - turn));
    return (s + s.transpose()) / 2;
  }

 private:
  [[nodiscard]] VectorXcd powers(Complex q, Index terms) const {
    return VectorXcd::NullaryExpr(
        terms, [&](Index k) { return std::pow(last_ / q, static_cast<int>(1 + stride_ * k)); });
  }

  double last_;
  Index n_;
  int stride_ = 2;
  MatrixXcd coefficients_;
};

}  // namespace

int SampledS::open_at(double momentum) const {
  int open = 0;
  while (open < channels.size() && channels.threshold(open) < momentum) {
    ++open;
  }
  return open;
}

std::vector<KernelTerm> sampled_terms(const SampledS& samples, double span) {
  const Channels& channels = samples.channels;
  const separable::GaussRule& gauss = separable::gauss_rule(kPanelNodes);
  std::vector<KernelTerm> terms;
  for (int a = 0; a < channels.size(); ++a) {
    const bool is_last = a + 1 == channels.size();
    const double low = channels.threshold(a);
    const double high = is_last ? samples.last() : channels.threshold(a + 1);
    // Channel a's momentum is room sin(angle), in which angle the next one's is smooth too.
    const double room = std::sqrt((high - low) * (high + low));
    const int panels =
        room == 0 ? 0 : kFewestPanels + static_cast<int>(1.6 * room * span / kPanelPhase);
    const double half = kHalfCircle / 4 / panels;
    for (int panel = 0; panel < panels; ++panel) {
      for (int k = 0; k < kPanelNodes; ++k) {
        const double angle = half * (2 * panel + 1 + gauss.nodes[k]);
        const double own = room * std::sin(angle);
        const double q = std::hypot(low, own);
        const double weight =
            half * std::pow(gauss.root_weights[k], 2) * room * std::cos(angle) * own / q;
        terms.push_back(continuum_term(channels, q, weight, interpolate(samples, q)));
      }
    }
  }
  return terms;
}

std::vector<KernelTerm> tail_terms(const SampledS& samples, std::size_t bound_states, double span) {
  const TailSeries tail(samples);
  const double small = log_determinant(samples.s.back()).imag();
  const auto implied =
      std::lround((std::remainder(small, 2 * kHalfCircle) / 2 - last_phase(samples)) / kHalfCircle);
  require(implied == static_cast<long>(bound_states), "by Levinson's theorem the phases imply ",
          implied, " bound state(s), but ", bound_states,
          " were given; give them all, or add samples where a resonance is narrow");

  // Along q = last + it the integrand decays, and the trapezoidal rule in log t converges quickly.
  const Index n = samples.channels.size();
  std::vector<KernelTerm> terms;
  constexpr double kFirst = -3.3;
  const auto count =
      static_cast<int>((std::log(kSteepest * samples.last() * span) - kFirst) / kContourStep);
  for (int k = 0; k < count; ++k) {
    const double v = kFirst + k * kContourStep;
    const double t = std::exp(v - std::exp(-v)) / span;
    const Complex q(samples.last(), t);
    const VectorXcd momenta = momenta_at(samples.channels, q);
    const VectorXcd flux = (q * momenta.cwiseInverse()).cwiseSqrt();
    const Complex weight(0, kContourStep * t * (1 + std::exp(-v)) / kHalfCircle);
    terms.push_back({momenta, weight * (MatrixXcd::Identity(n, n) - tail.s_matrix(q))
                                           .cwiseProduct(flux * flux.transpose())});
  }
  return terms;
}

}  // namespace marchenko::detail
