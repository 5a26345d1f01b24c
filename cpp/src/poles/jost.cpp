#include "poles/jost.hpp"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <utility>

#include "coulomb/equation.hpp"
#include "direct/asymptotics.hpp"
#include "direct/decompositions.hpp"
#include "marchenko/errors.hpp"
#include "marchenko/limits.hpp"
#include "require.hpp"

namespace marchenko::detail {
namespace {

using Complex = std::complex<double>;
using Eigen::Index;
using Eigen::MatrixXcd;
using Eigen::VectorXcd;

constexpr double kJostPhase = 3;  // Radians per step.
constexpr double kJostTolerance = 1e-13;
constexpr double kNegligible = 1e-32;  // The square of a last term, relatively.
constexpr int kSeriesTerms = 120 + limits::kAngularMomentum;

/// The part of the radial equation that is not V, for the series of one function on one step.
/// The recurrence is that of simd::TaylorKernel.
class FreeTerms {
 public:
  FreeTerms() = default;
  FreeTerms(const Step& step, int l, double coulomb, Complex momentum)
      : width_(step.end - step.start),
        rho_(step.start == 0 ? 0 : width_ / step.start),
        barrier_(l * (l + 1.0)),
        coulomb_(coulomb),
        energy_(momentum * momentum * (width_ * width_)) {}

  /// u_(k+2), from u_k, u_(k+1) and V's share. At the origin it is `seed` where r^(l+1) begins.
  Complex next(int k, Complex own, Complex following, Complex drive, double seed = 0) {
    Complex sum = drive - energy_ * own;
    double order = (k + 1) * (k + 2.0);
    if (rho_ == 0) {
      order -= barrier_;
      sum += coulomb_ * width_ * following;
    } else {
      once_ = own - rho_ * once_;
      twice_ = once_ - rho_ * twice_;
      sum += (barrier_ * rho_ * rho_) * twice_ + (coulomb_ * width_ * rho_) * once_;
    }
    return order == 0 ? seed : sum * (1 / order);
  }

 private:
  double width_ = 0, rho_ = 0, barrier_ = 0, coulomb_ = 0;
  Complex energy_, once_, twice_;
};

/// A free wave of one channel, whose Wronskians with the solutions are carried as integrals.
struct Partner {
  int channel = 0;
  bool outgoing = true;
  Complex value, slope;
};

class Integrator {
 public:
  Integrator(const Mesh& mesh, const Channels& channels, const VectorXcd& momenta)
      : mesh_(mesh),
        channels_(channels),
        momenta_(momenta),
        n_(momenta.size()),
        frame_(MatrixXcd::Zero(2 * n_, n_)),
        series_(n_ * n_, kSeriesTerms),
        drive_(n_ * n_, kSeriesTerms),
        free_(n_ * n_) {
    frame_.bottomRows(n_).diagonal().setConstant(mesh.length);
  }

  void advance(const Step& step) {
    const int terms = expand(step);
    const double width = step.end - step.start;
    for (Index c = 0; c < n_; ++c) {
      for (Index a = 0; a < n_; ++a) {
        Complex value = 0;
        Complex slope = 0;
        for (int k = terms - 1; k >= 0; --k) {
          slope += value;
          value += series_(a + n_ * c, k);
        }
        frame_(a, c) = value;
        frame_(n_ + a, c) = slope * (mesh_.length / width);
      }
    }
    for (std::size_t p = 0; p < partners_.size(); ++p) {
      integrate(step, terms - 2, partners_[p], 2 * n_ + static_cast<Index>(p));
    }
    orthonormalise();
  }

  void add_partner(const Partner& partner) {
    partners_.push_back(partner);
    frame_.conservativeResize(frame_.rows() + 1, Eigen::NoChange);
    frame_.bottomRows(1) = wronskian(partner);
  }

  [[nodiscard]] Eigen::RowVectorXcd wronskian(const Partner& wave) const {
    return wave.value / mesh_.length * frame_.row(n_ + wave.channel) -
           wave.slope * frame_.row(wave.channel);
  }

  [[nodiscard]] Complex outgoing_log_derivative(int channel, double r) const {
    return AsymptoticWaves(channels_, r).outgoing_log_derivative(channel, momenta_[channel]);
  }

  [[nodiscard]] const std::vector<Partner>& partners() const { return partners_; }
  /// U, then length U', then the Wronskians with each partner.
  [[nodiscard]] const MatrixXcd& frame() const { return frame_; }
  [[nodiscard]] double log_growth() const { return log_growth_; }

 private:
  [[nodiscard]] FreeTerms free_terms(const Step& step, Index a) const {
    const bool is_point =
        !mesh_.coulomb.empty() && step.start + step.end > 2 * mesh_.coulomb_from[a];
    return {step, mesh_.l[a], is_point ? mesh_.coulomb[a] : 0, momenta_[a]};
  }

  /// Fills the series of U, and of width^2 V U. Returns how many terms the first has.
  int expand(const Step& step) {
    const double width = step.end - step.start;
    int fewest = step.degree + 2;
    for (Index c = 0; c < n_; ++c) {
      for (Index a = 0; a < n_; ++a) {
        const bool starts_later = step.start == 0 && mesh_.l[a] > 0;
        free_[a + n_ * c] = free_terms(step, a);
        series_(a + n_ * c, 0) = frame_(a, c);
        series_(a + n_ * c, 1) = starts_later ? 0 : frame_(n_ + a, c) * (width / mesh_.length);
      }
      if (step.start == 0 && mesh_.l[c] > 0) {
        log_growth_ += (mesh_.l[c] + 1) * std::log(width);  // Its series starts as (r/width)^(l+1).
        fewest = std::max(fewest, step.degree + 2 + mesh_.l[c]);
      }
    }
    const double goal = kNegligible * std::min(1.0, std::pow(width / mesh_.length, 2));
    double last = 1;
    for (int k = 0; k + 2 < kSeriesTerms; ++k) {
      const double size = next_terms(step, k);
      if (k >= fewest && size + last < goal) {
        return k + 3;
      }
      last = size;
    }
    throw NumericalError(message("the radial series does not converge at r = ", step.start,
                                 "; check V there for a singularity"));
  }

  double next_terms(const Step& step, int k) {
    double size = 0;
    for (Index c = 0; c < n_; ++c) {
      for (Index a = 0; a < n_; ++a) {
        Complex drive = 0;
        for (int j = std::min(k, step.degree); j >= 0; --j) {
          const double* row = &mesh_.coefficients[step.offset + (j * n_ + a) * n_];
          const Complex* column = &series_(n_ * c, k - j);
          for (Index b = 0; b < n_; ++b) {
            drive += row[b] * column[b];
          }
        }
        const Index e = a + n_ * c;
        drive_(e, k) = drive;
        series_(e, k + 2) =
            free_[e].next(k, series_(e, k), series_(e, k + 1), drive, a == c ? 1 : 0);
        size += std::norm(series_(e, k + 2));
      }
    }
    return size;
  }

  /// Adds the step's share of the integral to a row of the frame, and moves the partner on.
  void integrate(const Step& step, int terms, Partner& partner, Index row) {
    const double width = step.end - step.start;
    FreeTerms free = free_terms(step, partner.channel);
    Complex own = partner.value;
    Complex following = partner.slope * width;
    const double goal = kNegligible * (std::norm(own) + std::norm(following));
    static const Eigen::ArrayXd reciprocals =
        Eigen::ArrayXd::LinSpaced(Index{2} * kSeriesTerms, 1, 2 * kSeriesTerms).inverse();
    moments_.setZero(terms);  // Of the partner against t^k.
    partner.value = partner.slope = 0;
    for (int j = 0; j < kSeriesTerms && std::norm(own) + std::norm(following) > goal; ++j) {
      partner.value += own;
      partner.slope += own * (j / width);
      for (int k = 0; k < terms; ++k) {
        moments_[k] += own * reciprocals[j + k];
      }
      own = std::exchange(following, free.next(j, own, following, 0));
    }
    for (Index c = 0; c < n_; ++c) {
      Complex sum = 0;
      for (int k = 0; k < terms; ++k) {
        sum += drive_(partner.channel + n_ * c, k) * moments_[k];
      }
      frame_(row, c) += sum / width;
    }
    if (partner.outgoing) {  // Under a barrier it would drift towards the regular wave.
      partner.slope = partner.value * outgoing_log_derivative(partner.channel, step.end);
    }
  }

  void orthonormalise() {
    for (Index c = n_ - 1; c >= 0; --c) {
      for (Index done = n_ - 1; done > c; --done) {
        const Complex overlap = frame_.col(done).head(2 * n_).dot(frame_.col(c).head(2 * n_));
        frame_.col(c) -= overlap * frame_.col(done);
      }
      const double norm = frame_.col(c).head(2 * n_).norm();
      frame_.col(c) *= 1 / norm;
      log_growth_ += std::log(norm);
    }
  }

  const Mesh& mesh_;
  const Channels& channels_;
  const VectorXcd& momenta_;
  Index n_;
  MatrixXcd frame_, series_, drive_;
  VectorXcd moments_;
  std::vector<FreeTerms> free_;
  std::vector<Partner> partners_;
  double log_growth_ = 0;
};

}  // namespace

JostSolver::JostSolver(const std::vector<Panel>& panels, const Channels& channels, double inner)
    : panels_(panels), channels_(channels), inner_(std::max(inner, cloud_radius(channels))) {}

Jost JostSolver::solve(const VectorXcd& momenta, const std::vector<bool>& radiates, bool regular) {
  const double radius = panels_.back().right;
  const int octave = std::ilogb(momenta.cwiseAbs().maxCoeff() + 1 / radius) + 1;
  if (meshes_.count(octave) == 0) {
    meshes_[octave] =
        outward_mesh(panels_, channels_, std::ldexp(1.0, octave), kJostPhase, kJostTolerance);
  }
  const Mesh& mesh = meshes_[octave];
  const int n = channels_.size();
  Integrator integrator(mesh, channels_, momenta);
  auto step = mesh.steps.begin();
  do {
    integrator.advance(*step++);
  } while (step != mesh.steps.end() && step->start + step->end < 2 * inner_);

  Jost jost{0, MatrixXcd(n, n), {}, VectorXcd::Ones(n), std::prev(step)->end, {}};
  const double r = jost.inner;
  Partner first_regular;
  for (int a = 0; a < n; ++a) {
    if (radiates[a]) {
      const int l = channels_.l()[a];
      const Complex z = momenta[a] * r;
      const Complex slope = integrator.outgoing_log_derivative(a, r);
      integrator.add_partner({a, true, 1, slope});
      // Their Wronskian ties the size of h to that of the regular wave at the origin.
      const ScaledWave j = regular_solution(l, z * z, channels_.coulomb(a) * r);
      const Complex wronskian = j.slope / r - slope * j.value;
      jost.log_determinant -= std::log(wronskian) + j.log_scale + (l + 1) * std::log(r);
      if (a == 0) {
        const Complex factor = std::exp(2 * (j.log_scale + (l + 1) * std::log(r))) * wronskian;
        first_regular = {0, false, factor * j.value, factor * j.slope / r};
      }
    }
  }
  if (regular) {
    integrator.add_partner(first_regular);
  }
  for (; step != mesh.steps.end(); ++step) {
    integrator.advance(*step);
  }

  Index next = 0;
  for (int a = 0; a < n; ++a) {
    if (radiates[a]) {
      jost.edge_waves[a] = integrator.partners()[next].value;
      jost.wronskians.row(a) = integrator.frame().row(2 * Index{n} + next++);
    } else {
      const Complex slope = integrator.outgoing_log_derivative(a, radius);
      jost.wronskians.row(a) = integrator.wronskian({a, true, 1, slope});
      jost.log_determinant += Complex(0, radius) * momenta[a];
    }
  }
  jost.edge = integrator.frame().topRows(n);
  jost.regular = integrator.frame().bottomRows(1);
  jost.log_determinant += log_determinant(jost.wronskians) + integrator.log_growth();
  return jost;
}

std::vector<Panel> weighted_panels(const Potential& potential, const Channels& channels,
                                   double highest_q, double growth, const Execution& execution) {
  Coverage coverage;
  coverage.highest_q_squared = highest_q * highest_q;
  coverage.growth = growth;
  std::vector<Panel> panels =
      sample_potential(potential, channels, coverage, {kJostTolerance, execution});
  const auto unfelt = [&](const Panel& panel) {
    return std::log(panel.strength * panel.right * panel.right) + growth * panel.right <
               std::log(kNegligible) &&
           !channels.charged();  // Their waves beyond the mesh must have no nodes.
  };
  while (panels.size() > 1 && unfelt(panels.back())) {
    panels.pop_back();
  }
  return panels;
}

double cloud_radius(const Channels& channels) {
  double radius = 0;
  for (int a = 0; a < channels.size(); ++a) {
    radius = std::max(radius, channels.point_charge_radius(a));
  }
  return radius;
}

}  // namespace marchenko::detail
