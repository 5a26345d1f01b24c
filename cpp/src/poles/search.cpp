#include "poles/search.hpp"

#include <algorithm>
#include <cmath>

#include "direct/asymptotics.hpp"
#include "direct/bound_states.hpp"
#include "direct/decompositions.hpp"
#include "parallel.hpp"
#include "poles/jost.hpp"
#include "poles/reach.hpp"
#include "poles/sheet.hpp"
#include "poles/tail.hpp"
#include "poles/zeros.hpp"
#include "require.hpp"

namespace marchenko {
namespace detail {
namespace {

using Complex = std::complex<double>;
using Eigen::MatrixXcd;
using Eigen::VectorXcd;

// The cut at r_max makes a row of poles, each of which it moves by about 1 / (2 r_max). A pole is
// trusted if it moves by less than this over r_max.
constexpr double kTrustedShift = 0.02;
constexpr double kResidueCircle = 1e-3;    // Of the distance to anything else that is singular.
constexpr double kCoincident = 1e-7;       // Of that distance: zeros that no circle could part.
constexpr double kRoundingOfZero = 1e-11;  // Over the range of V.
// Relative. The partial widths tell a smaller one better.
constexpr double kUnresolvedWidth = 1e-8;

std::vector<Pole> bound_poles(const Potential& potential, const Channels& channels,
                              const Execution& execution) {
  const BoundSpectrum spectrum = bound_spectrum(potential, channels, {}, {1e-12, execution});
  const int n = channels.size();
  std::vector<Pole> poles;
  for (std::size_t k = 0; k < spectrum.states.size(); ++k) {
    const Complex q(0, spectrum.states[k].kappa);
    Pole pole{PoleKind::kBound, VectorXcd(n), channels.energy(q), 0, {}, Eigen::VectorXd::Zero(n)};
    VectorXcd vertex(n);
    Complex norm = 0;
    for (int a = 0; a < n; ++a) {
      pole.momenta[a] = channels.momentum(a, q);
      vertex[a] = spectrum.states[k].anc[a] * std::pow(Complex(0, 1), channels.l()[a]) *
                  std::sqrt(pole.momenta[a]);
      norm += spectrum.shares[k][a] * channels.slope(a, q);
    }
    pole.residues = vertex * vertex.transpose() * (channels.energy_slope(q) / norm);
    poles.push_back(std::move(pole));
  }
  return poles;
}

/// Finds and describes the poles of one sheet.
class SheetSolver {
 public:
  SheetSolver(const std::vector<Panel>& panels, const Channels& channels, const Sheet& sheet,
              const Tail& tail, std::function<void()> checkpoint)
      : solver_(panels, channels, 1 / tail.depth),
        channels_(channels),
        sheet_(sheet),
        tail_(tail),
        radius_(panels.back().right),
        checkpoint_(std::move(checkpoint)) {}

  std::vector<Pole> search(const Region& region) {
    const auto radiating = std::count(sheet_.radiates().begin(), sheet_.radiates().end(), true);
    const double spacing =
        4 / (radius_ * static_cast<double>(std::max<std::ptrdiff_t>(radiating, 1)));
    std::vector<Pole> poles;
    const std::vector<Complex> zeros = find_zeros(log_determinant(), region, spacing);
    for (Complex zero : zeros) {
      if (std::abs(zero.real()) * radius_ < kRoundingOfZero) {
        zero.real(0);
      }
      if (!sheet_.owns(zero)) {
        continue;
      }
      Pole pole = describe(zero, zeros);
      const double shift = pole.cut_shift / std::abs(energy_rate(zero));
      if (shift * radius_ < kTrustedShift) {
        poles.push_back(std::move(pole));
      }
    }
    return poles;
  }

  std::optional<Pole> follow(Complex start) {
    const auto zero = polish_zero(log_determinant(), start, 4 / radius_);
    if (!zero) {
      return std::nullopt;
    }
    const Complex own = zero->real() < 0 ? -std::conj(*zero) : *zero;
    return describe(own, {own});
  }

 private:
  LogFunction log_determinant() {
    return [this](Complex leading) {
      checkpoint_();
      return solver_.solve(sheet_.momenta(leading), sheet_.radiates()).log_determinant;
    };
  }

  /// dE/dp, for the leading momentum p.
  [[nodiscard]] Complex energy_rate(Complex leading) const {
    const Complex q = sheet_.momenta(leading)[0];
    return 2.0 * leading * channels_.energy_slope(q) / channels_.slope(sheet_.lead(), q);
  }

  /// `zeros` holds this one too. Those that coincide share one residue.
  Pole describe(Complex zero, const std::vector<Complex>& zeros) {
    const int n = channels_.size();
    const bool is_virtual = channels_.threshold(sheet_.lead()) == 0 && is_imaginary(zero);
    zero = is_virtual ? Complex(0, zero.imag()) : zero;
    Pole pole;
    pole.kind = is_virtual ? PoleKind::kVirtual : PoleKind::kResonance;
    pole.momenta = sheet_.momenta(zero);
    pole.energy = channels_.energy(pole.momenta[0]);

    // The mean of (p - zero) f(p) round a circle is the residue of f.
    MatrixXcd green = MatrixXcd::Zero(n, n);
    pole.residues = green;
    double room = std::min(sheet_.clearance(zero), 1 / radius_);
    const double same = kCoincident * room + kRoundingOfZero / radius_;
    double sharing = 0;
    for (const Complex other : zeros) {
      if (std::abs(other - zero) < same) {
        ++sharing;
      } else {
        room = std::min(room, std::abs(other - zero));
      }
    }
    const double circle = kResidueCircle * room;
    for (const Complex turn : {Complex(1, 1), Complex(-1, 1), Complex(-1, -1), Complex(1, -1)}) {
      const Jost jost = solver_.solve(sheet_.momenta(zero + circle * turn), sheet_.radiates());
      const MatrixXcd response = jost.edge.lazyProduct(inverse(jost.wronskians)) *
                                 (circle * turn / (4 * std::max(sharing, 1.0)));
      const VectorXcd scale = wave_scales(jost, sheet_.momenta(zero + circle * turn));
      green += response * jost.edge_waves.asDiagonal();
      pole.residues -=
          scale.cwiseQuotient(jost.edge_waves).asDiagonal() * response * scale.asDiagonal();
    }
    const Complex rate = energy_rate(zero);
    pole.residues = ((pole.residues + pole.residues.transpose()) * (rate / 2.0)).eval();
    pole.partial_widths = Eigen::VectorXd::Zero(n);
    for (int a = 0; a < n; ++a) {
      if (!sheet_.radiates()[a]) {
        pole.residues.row(a).setConstant(NAN);
        pole.residues.col(a).setConstant(NAN);
        continue;
      }
      pole.partial_widths[a] = is_virtual ? 0 : 2 * std::abs(pole.residues(a, a));
      // First order in the V that is missing, continued as an exponential.
      const Complex twice = Complex(0, 2) * pole.momenta[a];
      const double fall =
          std::max(std::min(std::abs(twice), std::abs(twice - tail_.decay_rate)), 1 / radius_);
      pole.cut_shift += tail_.edge[a] * std::abs(green(a, a) * rate) / fall;
    }
    pole.width = is_virtual ? 0 : -2 * pole.energy.imag();
    if (!is_virtual && std::abs(zero.imag()) < kUnresolvedWidth * zero.real()) {
      pole.width = pole.partial_widths.sum();
      pole.momenta = sheet_.momenta({zero.real(), -pole.width / (2 * rate.real())});
    }
    pole.energy.imag(-pole.width / 2);
    return pole;
  }

  /// sqrt(q_a) over the true outgoing wave, where that of `jost` is 1.
  [[nodiscard]] VectorXcd wave_scales(const Jost& jost, const VectorXcd& momenta) const {
    const AsymptoticWaves inner(channels_, jost.inner);
    VectorXcd scales = VectorXcd::Zero(momenta.size());
    for (int a = 0; a < channels_.size(); ++a) {
      if (sheet_.radiates()[a]) {
        scales[a] = std::sqrt(momenta[a]) * inner.outgoing_reciprocal(a, momenta[a]);
      }
    }
    return scales;
  }

  JostSolver solver_;
  const Channels& channels_;
  const Sheet& sheet_;
  const Tail& tail_;
  double radius_;
  std::function<void()> checkpoint_;
};

std::vector<Panel> search_panels(const Potential& potential, const Channels& channels, double q_max,
                                 double depth, const Execution& execution) {
  double fastest = q_max;  // A heavier channel has the larger momentum, and so the larger Im q.
  for (int a = 0; a < channels.size(); ++a) {
    fastest = std::max(fastest, channels.momentum(a, q_max).real());
  }
  return weighted_panels(potential, channels, fastest, 2 * depth * fastest / q_max, execution);
}

}  // namespace

std::vector<std::optional<Pole>> follow_poles(const Potential& potential, const Channels& channels,
                                              double q_max, const Poles& found,
                                              const PoleOptions& options) {
  const std::vector<Pole> bound = bound_poles(potential, channels, options.execution);
  const Tail tail{found.depth, Eigen::VectorXd::Zero(channels.size())};
  const std::vector<Panel> panels =
      search_panels(potential, channels, q_max, found.depth, options.execution);
  const std::vector<Sheet> sheets = sheets_to_search(channels, options.sheet);
  std::vector<std::optional<Pole>> followed;
  std::size_t deeper = 0;
  for (const Pole& pole : found.poles) {
    std::optional<Pole>& own = followed.emplace_back();
    if (pole.kind == PoleKind::kBound) {
      own = deeper < bound.size() ? std::optional(bound[deeper++]) : std::nullopt;
      continue;
    }
    // A pole's sheet is the one whose radiating channels have residues.
    const auto last =
        std::find_if(sheets.rbegin(), std::prev(sheets.rend()), [&](const Sheet& sheet) {
          return !std::isnan(pole.residues(sheet.lead(), sheet.lead()).real());
        });
    own = SheetSolver(panels, channels, *last, tail, [&] {
            poll(options.execution);
          }).follow(pole.momenta[last->lead()]);
  }
  return followed;
}

}  // namespace detail

Poles poles(const Potential& potential, const Channels& channels, double q_max,
            const PoleOptions& options) {
  detail::require(q_max > 0 && std::isfinite(q_max) && options.depth > 0, "q_max is ", q_max,
                  " and the depth ", options.depth, "; give positive numbers in fm^-1");
  const std::vector<detail::Sheet> sheets = detail::sheets_to_search(channels, options.sheet);
  const Potential near = detail::within_reach(potential, channels);
  const std::vector<bool>& radiates = sheets[0].radiates();
  if (std::find(radiates.begin(), radiates.end(), true) == radiates.end()) {
    return {detail::bound_poles(near, channels, options.execution), HUGE_VAL};
  }
  detail::Tail tail = detail::survey_tail(near, channels, q_max);
  tail.depth = std::min(tail.depth, options.depth);
  const std::vector<detail::Panel> panels =
      detail::search_panels(near, channels, q_max, tail.depth, options.execution);
  const double range = panels.back().right;
  detail::require(q_max * range <= detail::kLongestSearch, "a search up to q_max = ", q_max,
                  " fm^-1 in a V that reaches to ", range, " fm would take too long, as their ",
                  "product is past the limit of ", detail::kLongestSearch, "; give a q_max under ",
                  detail::kLongestSearch / range, " or a smaller r_max, and check their units");
  Poles result{{}, tail.depth};
  if (options.sheet.empty()) {
    result.poles = detail::bound_poles(near, channels, options.execution);
  }

  std::vector<std::vector<Pole>> found(sheets.size());
  const auto search = [&](std::ptrdiff_t k, const std::function<void()>& checkpoint) {
    const detail::Region region = sheets[k].region(q_max, tail.depth, potential.r_max);
    if (region.right > std::max(region.left, 0.0)) {
      found[k] = detail::SheetSolver(panels, channels, sheets[k], tail, checkpoint).search(region);
    }
  };
  detail::parallel_for(static_cast<std::ptrdiff_t>(sheets.size()), 1e9, options.execution, search);
  for (const std::vector<Pole>& own : found) {
    result.poles.insert(result.poles.end(), own.begin(), own.end());
  }
  std::stable_sort(
      result.poles.begin(), result.poles.end(),
      [](const Pole& left, const Pole& right) { return left.energy.real() < right.energy.real(); });
  return result;
}

}  // namespace marchenko
