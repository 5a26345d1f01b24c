#include "poles/search.hpp"

#include <algorithm>
#include <cmath>

#include "direct/bound_states.hpp"
#include "parallel.hpp"
#include "poles/description.hpp"
#include "poles/jost.hpp"
#include "poles/panels.hpp"
#include "poles/reach.hpp"
#include "poles/sheet.hpp"
#include "poles/tail.hpp"
#include "poles/zeros.hpp"
#include "require.hpp"

namespace marchenko {
namespace detail {
namespace {

using Complex = std::complex<double>;
using Eigen::VectorXcd;

// The cut at r_max makes a row of poles, each of which it moves by about 1 / (2 r_max). A pole is
// trusted if it moves by less than this over r_max.
constexpr double kTrustedShift = 0.02;
// Over r_max. A shallower region would have its edges within rounding of a narrow pole.
constexpr double kLeastDepth = 0.01;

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

/// V as the search takes it, and as the residues do.
struct SearchPanels {
  std::vector<Panel> felt, faithful;
};

SearchPanels search_panels(const Potential& potential, const Channels& channels, double q_max,
                           double depth, const Execution& execution) {
  double fastest = q_max;  // A heavier channel has the larger momentum, and so the larger Im q.
  for (int a = 0; a < channels.size(); ++a) {
    fastest = std::max(fastest, channels.momentum(a, q_max).real());
  }
  const double growth = 2 * depth * fastest / q_max;
  std::vector<Panel> panels = weighted_panels(potential, channels, fastest, growth, execution);
  std::vector<Panel> faithful = faithful_panels(panels, potential, channels, growth, execution);
  // The sampler takes what is narrow beside r_max for a kink, and gives it no weight. A steep tail
  // would be cut there, which makes a row of poles.
  if (faithful.back().right < potential.r_max / 2) {
    Potential shorter = potential;
    shorter.r_max = faithful.back().right;
    panels = weighted_panels(shorter, channels, fastest, growth, execution);
  }
  panels = felt_panels(std::move(panels), growth);
  // A closed channel's wave must have no node beyond the mesh, where it would give det J a pole.
  const int n = channels.size();
  for (int a = 0; a < n; ++a) {
    if (channels.coulomb(a) < 0 && channels.threshold(a) > 0 &&
        panels.back().right < potential.r_max) {
      panels.push_back({panels.back().right, potential.r_max, Eigen::MatrixXd::Zero(n * n, 1)});
    }
  }
  return {std::move(panels), std::move(faithful)};
}

/// Finds the poles of one sheet.
class SheetSolver {
 public:
  SheetSolver(const SearchPanels& panels, const Channels& channels, const Sheet& sheet,
              const Tail& tail, std::function<void()> checkpoint)
      : solver_(panels.felt, channels, 1 / tail.depth),
        describer_(panels.faithful, channels, sheet, tail),
        sheet_(sheet),
        radius_(panels.felt.back().right),
        checkpoint_(std::move(checkpoint)) {}

  std::vector<Pole> search(const std::vector<Region>& regions, double depth) {
    const auto radiating = std::count(sheet_.radiates().begin(), sheet_.radiates().end(), true);
    const double spacing =
        4 / (radius_ * static_cast<double>(std::max<std::ptrdiff_t>(radiating, 1)));
    std::vector<Complex> zeros;
    for (const Region& region : regions) {
      for (const Complex zero : find_zeros(log_determinant(), region, spacing)) {
        zeros.push_back(zero);
      }
    }
    std::vector<Complex> images(zeros.size());
    std::transform(zeros.begin(), zeros.end(), images.begin(),
                   [&](Complex zero) { return sheet_.decaying(zero); });
    std::vector<Pole> poles;
    for (Complex zero : zeros) {
      if (std::abs(zero.real()) * radius_ < kRoundingOfZero) {
        zero.real(0);
      }
      if (!sheet_.owns(zero)) {
        continue;
      }
      checkpoint_();
      Pole pole = describer_.describe(sheet_.decaying(zero), images);
      const double shift = pole.cut_shift / std::abs(describer_.energy_rate(zero));
      // A state that grows lies across the real axis, on another sheet.
      const bool is_inside =
          pole.width >= 0 && std::abs(pole.momenta[sheet_.lead()].imag()) <= depth;
      if (is_inside && shift * radius_ < kTrustedShift) {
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
    const Complex own = sheet_.decaying(zero->real() < 0 ? -std::conj(*zero) : *zero);
    return describer_.describe(own, {own});
  }

 private:
  LogFunction log_determinant() {
    return [this](Complex leading) {
      checkpoint_();
      return solver_.log_determinant(sheet_.momenta(leading), sheet_.radiates());
    };
  }

  JostSolver solver_;
  PoleDescriber describer_;
  const Sheet& sheet_;
  double radius_;
  std::function<void()> checkpoint_;
};

}  // namespace

std::vector<std::optional<Pole>> follow_poles(const Potential& potential, const Channels& channels,
                                              double q_max, double depth,
                                              const std::vector<PoleGuess>& guesses,
                                              const Execution& execution) {
  const auto is_bound = [](const PoleGuess& guess) { return guess.radiating == 0; };
  const std::vector<Pole> bound = std::any_of(guesses.begin(), guesses.end(), is_bound)
                                      ? bound_poles(potential, channels, execution)
                                      : std::vector<Pole>();
  Tail tail;
  SearchPanels panels;
  if (!std::all_of(guesses.begin(), guesses.end(), is_bound)) {
    tail = survey_tail(potential, channels, q_max);
    tail.depth = depth;
    panels = search_panels(potential, channels, q_max, depth, execution);
  }
  std::vector<std::optional<Pole>> followed;
  std::size_t deeper = 0;
  for (const auto& [radiating, leading] : guesses) {
    require(radiating >= 0 && radiating <= channels.size(), "no sheet has ", radiating,
            " channels that radiate");
    if (radiating == 0) {
      followed.push_back(deeper < bound.size() ? std::optional(bound[deeper++]) : std::nullopt);
    } else {
      const Sheet sheet(channels, radiating - 1);
      followed.push_back(
          SheetSolver(panels, channels, sheet, tail, [&] { poll(execution); }).follow(leading));
    }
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
  Poles result{{}, std::min(tail.depth, options.depth)};
  tail.depth = std::min(tail.depth, std::max(options.depth, detail::kLeastDepth / near.r_max));
  const detail::SearchPanels panels =
      detail::search_panels(near, channels, q_max, tail.depth, options.execution);
  const double range = panels.felt.back().right;
  detail::require(q_max * range <= detail::kLongestSearch, "a search up to q_max = ", q_max,
                  " fm^-1 in a V that reaches to ", range, " fm would take too long, as their ",
                  "product is past the limit of ", detail::kLongestSearch, "; give a q_max under ",
                  detail::kLongestSearch / range,
                  ", a smaller r_max or a smaller depth, and check their units");
  if (options.sheet.empty()) {
    result.poles = detail::bound_poles(near, channels, options.execution);
  }

  std::vector<std::vector<Pole>> found(sheets.size());
  const auto search = [&](std::ptrdiff_t k, const std::function<void()>& checkpoint) {
    found[k] = detail::SheetSolver(panels, channels, sheets[k], tail, checkpoint)
                   .search(sheets[k].regions(q_max, tail.depth, near.r_max), result.depth);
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
