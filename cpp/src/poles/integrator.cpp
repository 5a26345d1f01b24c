#include "poles/integrator.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <utility>

#include "direct/asymptotics.hpp"
#include "marchenko/errors.hpp"
#include "marchenko/limits.hpp"
#include "poles/panels.hpp"
#include "require.hpp"

namespace marchenko::detail {
namespace {

using Complex = std::complex<double>;
using Eigen::Index;
using Eigen::MatrixXcd;
using Eigen::VectorXcd;

constexpr double kJostPhase = 3;       // Radians per step.
constexpr double kNegligible = 1e-32;  // The square of a last term, relatively.
constexpr int kSeriesTerms = 120 + limits::kAngularMomentum;

/// Unlike the squared norm, this does not underflow.
double taxicab(Complex z) { return std::abs(z.real()) + std::abs(z.imag()); }

/// drive = sum_j V_j U_(k-j) for j up to `powers`, where `term` is U_k and the earlier ones lie
/// before it. With the size fixed, all elements are summed side by side in registers.
template <int Size>
void convolve(Index size, const double* potential, int powers, const Complex* term,
              Complex* drive) {
  const Index n = Size > 0 ? Size : size;
  constexpr int kBlock = Size > 0 ? Size : 1;
  for (Index column = 0; column < n; column += kBlock) {
    for (Index row = 0; row < n; row += kBlock) {
      std::array<Eigen::Array2d, std::size_t{kBlock} * kBlock> sums;
      sums.fill(Eigen::Array2d::Zero());
      for (int j = powers; j >= 0; --j) {
        const double* rows = potential + (j * n + row) * n;
        const auto* columns = reinterpret_cast<const double*>(term + (column - j * n) * n);
        for (Index b = 0; b < n; ++b) {
          for (int e = 0; e < kBlock * kBlock; ++e) {
            sums[e] += rows[e % kBlock * n + b] *
                       Eigen::Map<const Eigen::Array2d>(columns + 2 * (e / kBlock * n + b));
          }
        }
      }
      for (int e = 0; e < kBlock * kBlock; ++e) {
        drive[(column + e / kBlock) * n + row + e % kBlock] = {sums[e][0], sums[e][1]};
      }
    }
  }
}

}  // namespace

Mesh integrator_mesh(const std::vector<Panel>& panels, const Channels& channels, double wavenumber,
                     Direction direction) {
  return outward_mesh(panels, channels, wavenumber, kJostPhase, kJostTolerance, direction);
}

Integrator::Integrator(const Mesh& mesh, const Channels& channels, const VectorXcd& momenta,
                       Digits digits)
    : mesh_(mesh),
      channels_(channels),
      momenta_(momenta),
      digits_(digits),
      n_(momenta.size()),
      frame_(MatrixXcd::Zero(2 * n_, n_)),
      series_(n_ * n_, kSeriesTerms),
      drive_(n_ * n_, kSeriesTerms),
      free_(n_ * n_) {
  frame_.bottomRows(n_).diagonal().setConstant(mesh.length);
}

void Integrator::start_outgoing(double r, const std::vector<bool>& partnered) {
  frame_.setZero(3 * n_, n_);
  for (int a = 0; a < n_; ++a) {
    const Partner wave = outgoing_wave(a, r);
    frame_(a, a) = frame_(2 * n_ + a, a) = 1;
    frame_(n_ + a, a) = wave.slope * mesh_.length;
    if (partnered[a]) {
      add_partner(wave);
      frame_.bottomRows(1).setZero();  // Exactly, as its rounding would grow on the way in.
    }
  }
  orthonormalise();
}

void Integrator::advance(const Step& step) {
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
  Index row = frame_.rows() - partner_count();
  for (Partner& partner : partners_) {
    integrate(step, terms - 2, partner, row);
    if (partner.outgoing) {
      impose_wronskian(partner, row);
    }
    ++row;
  }
  orthonormalise();
}

void Integrator::add_partner(const Partner& partner) {
  partners_.push_back(partner);
  frame_.conservativeResize(frame_.rows() + 1, Eigen::NoChange);
  frame_.bottomRows(1) = wronskian(partner);
}

void Integrator::add_regular_partner(int channel, const Step& first) {
  const int l = mesh_.l[channel];
  add_partner({channel, false, 0, l == 0 ? 1 / first.end : 0, (l + 1) * std::log(first.end)});
}

void Integrator::drop_partners() {
  frame_.conservativeResize(frame_.rows() - partner_count(), Eigen::NoChange);
  partners_.clear();
}

Partner Integrator::outgoing_wave(int channel, double r) const {
  return {channel, true, 1,
          AsymptoticWaves(channels_, r).outgoing_log_derivative(channel, momenta_[channel])};
}

Eigen::RowVectorXcd Integrator::wronskian(const Partner& wave) const {
  return wave.value / mesh_.length * frame_.row(n_ + wave.channel) -
         wave.slope * frame_.row(wave.channel);
}

MatrixXcd Integrator::excess_slopes() const {
  MatrixXcd slopes = frame_.middleRows(n_, n_) / mesh_.length;
  Index row = frame_.rows() - partner_count();
  for (const Partner& partner : partners_) {
    if (partner.outgoing) {
      slopes.row(partner.channel) = frame_.row(row) * (1.0 / partner.value);
    }
    ++row;
  }
  return slopes;
}

FreeTerms Integrator::free_terms(const Step& step, Index a) const {
  const bool is_point = !mesh_.coulomb.empty() && step.start + step.end > 2 * mesh_.coulomb_from[a];
  const int channel = static_cast<int>(a);
  const Complex gain = channels_.coulomb_at(channel, momenta_[a]) - channels_.coulomb(channel);
  return {step, mesh_.l[a], gain + (is_point ? mesh_.coulomb[a] : 0), momenta_[a]};
}

/// Fills the series of U, and of width^2 V U. Returns how many terms the first has.
int Integrator::expand(const Step& step) {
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
    if (k >= fewest && size + last < goal &&
        (digits_ == Digits::kOfTheLargest || each_has_converged(k + 2, std::sqrt(goal)))) {
      return k + 3;
    }
    last = size;
  }
  throw NumericalError(message("the radial series does not converge at r = ", step.start,
                               "; check V there for a singularity"));
}

double Integrator::next_terms(const Step& step, int k) {
  const double* potential = &mesh_.coefficients[step.offset];
  const int powers = std::min(k, step.degree);
  const auto multiply = n_ == 1 ? convolve<1> : n_ == 2 ? convolve<2> : convolve<Eigen::Dynamic>;
  multiply(n_, potential, powers, &series_(0, k), &drive_(0, k));
  double size = 0;
  for (Index c = 0; c < n_; ++c) {
    for (Index a = 0; a < n_; ++a) {
      const Index e = a + n_ * c;
      series_(e, k + 2) =
          free_[e].next(k, series_(e, k), series_(e, k + 1), drive_(e, k), a == c ? 1 : 0);
      size += std::norm(series_(e, k + 2));
    }
  }
  return size;
}

/// Whether the two terms up to `last` are under this share of each element's largest.
bool Integrator::each_has_converged(int last, double share) const {
  for (Index e = 0; e < n_ * n_; ++e) {
    const double end = taxicab(series_(e, last)) + taxicab(series_(e, last - 1));
    const double needed = (end - std::numeric_limits<double>::min()) / share;
    int k = 0;
    while (k <= last && taxicab(series_(e, k)) < needed) {
      ++k;
    }
    if (k > last) {
      return false;
    }
  }
  return true;
}

/// Adds the step's share of the integral to a row of the frame, and moves the partner on.
void Integrator::integrate(const Step& step, int terms, Partner& partner, Index row) {
  const double width = step.end - step.start;
  FreeTerms free = free_terms(step, partner.channel);
  Complex own = partner.value;
  Complex following = partner.slope * width;
  const int fewest = step.start == 0 ? mesh_.l[partner.channel] + 1 : 0;
  const double goal = kNegligible * (fewest > 0 ? 1 : std::norm(own) + std::norm(following));
  static const Eigen::ArrayXd reciprocals =
      Eigen::ArrayXd::LinSpaced(Index{2} * kSeriesTerms, 1, 2 * kSeriesTerms).inverse();
  moments_.setZero(terms);  // Of the partner against t^k.
  partner.value = partner.slope = 0;
  for (int j = 0; j < kSeriesTerms && (j < fewest || std::norm(own) + std::norm(following) > goal);
       ++j) {
    partner.value += own;
    partner.slope += own * (j / width);
    for (int k = 0; k < terms; ++k) {
      moments_[k] += own * reciprocals[j + k];
    }
    own = std::exchange(following, free.next(j, own, following, 0, 1));
  }
  if (partner.outgoing) {  // Under a barrier it would drift towards the regular wave.
    partner.slope = partner.value * outgoing_wave(partner.channel, step.end).slope;
  }
  const double size = taxicab(partner.value) + taxicab(partner.slope) * mesh_.length;
  partner.value /= size;
  partner.slope /= size;
  partner.log_scale += std::log(size);
  for (Index c = 0; c < n_; ++c) {
    Complex sum = 0;
    for (int k = 0; k < terms; ++k) {
      sum += drive_(partner.channel + n_ * c, k) * moments_[k];
    }
    frame_(row, c) = (frame_(row, c) + sum / width) / size;
  }
}

/// Changes the solutions, by no more than their rounding, so that they have the carried Wronskians.
/// Otherwise the rounding of the integral would stay while h U falls, as it does in a well under a
/// centrifugal or Coulomb barrier, and would outgrow the integral itself.
void Integrator::impose_wronskian(const Partner& partner, Index row) {
  const Complex of_slope = partner.value / mesh_.length;
  const Complex of_value = -partner.slope;
  const double norm = std::norm(of_slope) + std::norm(of_value);
  for (Index c = 0; c < n_; ++c) {
    Complex& value = frame_(partner.channel, c);
    Complex& slope = frame_(n_ + partner.channel, c);
    const Complex miss = (frame_(row, c) - of_value * value - of_slope * slope) / norm;
    value += std::conj(of_value) * miss;
    slope += std::conj(of_slope) * miss;
  }
}

void Integrator::orthonormalise() {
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

}  // namespace marchenko::detail
