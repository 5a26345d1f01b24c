// The equation is solved from the outside in. Beyond the cutoff the few uncut terms are their own
// basis (exterior.hpp). Inside it, one factorisation on Gauss panels gives the resolvent at every
// panel's edge (nystrom.hpp), and short sweeps carry it on to the radii asked for (interior.hpp).
#include <algorithm>
#include <limits>
#include <numeric>
#include <utility>

#include "marchenko/limits.hpp"
#include "marchenko/marchenko.hpp"
#include "parallel.hpp"
#include "require.hpp"
#include "separable/checks.hpp"
#include "separable/exterior.hpp"
#include "separable/interior.hpp"
#include "separable/nystrom.hpp"

namespace marchenko {

using detail::require;
using Eigen::Index;
using separable::Matrix;
using separable::Panel;
using separable::Spectrum;
using separable::TermBasis;
using separable::TermList;

struct MarchenkoSolution::State {
  double r_min, r_max;
  TermBasis exterior_basis;
  Spectrum exterior_spectrum;
  double singular_radius = 0;
  struct SolvedPanel {
    Panel panel;
    Matrix resolvent;
    double wavenumber;
  };
  std::vector<SolvedPanel> panels{};  // Outermost first.
};

namespace {

/// A kernel's terms, by how far they reach.
struct SortedTerms {
  TermList all;
  TermList exterior;                                           // Alive beyond the cutoff.
  std::vector<std::pair<double, const KernelTerm*>> interior;  // With their reach, falling.
};

SortedTerms sort_terms(const Kernel& kernel, double r_min, double cutoff) {
  SortedTerms terms;
  for (const auto* group : {&kernel.cut, &kernel.uncut}) {
    for (const KernelTerm& term : *group) {
      const double reach = separable::reach(kernel.l, term, r_min);
      if (reach <= r_min) {
        continue;
      }
      terms.all.push_back(&term);
      if (group == &kernel.uncut && reach > cutoff) {
        terms.exterior.push_back(&term);
      } else {
        terms.interior.emplace_back(reach, &term);
      }
    }
  }
  std::stable_sort(terms.interior.begin(), terms.interior.end(),
                   [](const auto& one, const auto& other) { return one.first > other.first; });
  return terms;
}

/// Adds terms in batches whose functions stay in the cache, each only as far as it reaches.
void add_interior(const std::vector<int>& l, const SortedTerms& terms,
                  separable::NystromMatrix& matrix) {
  constexpr std::size_t kBatch = 64;
  for (std::size_t first = 0; first < terms.interior.size(); first += kBatch) {
    TermList batch;
    for (std::size_t t = first; t < std::min(first + kBatch, terms.interior.size()); ++t) {
      batch.push_back(terms.interior[t].second);
    }
    matrix.add(TermBasis(l, batch), terms.interior[first].first);
  }
}

/// The singular radius, given that it lies beyond r.
double exterior_singularity(separable::ExteriorResolvent& resolvent, double r,
                            const Execution& execution) {
  while (!resolvent.advance(2 * r + 1)) {
    detail::poll(execution);
    r = 2 * r + 1;
  }
  return resolvent.find_singularity(r);
}

}  // namespace

MarchenkoSolution solve_marchenko(const Kernel& kernel, double r_min, double r_max,
                                  const Execution& execution) {
  separable::check_kernel(kernel);
  separable::check_radii(kernel.l, Eigen::Vector2d(r_min, r_max));
  require(r_min <= r_max, "r_min = ", r_min, " exceeds r_max = ", r_max, "; exchange them");
  const auto n = static_cast<Index>(kernel.l.size());

  const bool has_interior = !kernel.cut.empty() && r_min <= kernel.cutoff;
  const double cutoff = has_interior ? kernel.cutoff : r_min;
  // A derivative magnifies rounding most at a panel's edge, and F is largest in the first panel.
  constexpr double kMargin = 0.85;
  const double start = has_interior ? kMargin * r_min : r_min;
  const SortedTerms terms = sort_terms(kernel, start, cutoff);
  const auto state = std::make_shared<MarchenkoSolution::State>(MarchenkoSolution::State{
      r_min, r_max, {kernel.l, terms.exterior}, {kernel.l, terms.exterior, start}});
  require(n * state->exterior_basis.size() <= limits::kMarchenkoUnknowns, "the kernel has ",
          terms.exterior.size(), " uncut terms that reach beyond the cutoff, which need more than",
          " the limit of ", limits::kMarchenkoUnknowns, " unknowns; cut some of them");

  separable::ExteriorResolvent exterior(state->exterior_basis, state->exterior_spectrum);
  if (!terms.exterior.empty() && !exterior.advance(cutoff)) {
    state->singular_radius = exterior_singularity(exterior, cutoff, execution);
    return MarchenkoSolution(state);
  }
  if (!has_interior) {
    return MarchenkoSolution(state);
  }

  const Spectrum spectrum(kernel.l, terms.all, start);
  std::vector<Panel> panels;
  separable::NystromMatrix::Factorisation factors;
  // A singularity in a panel that does not interpolate takes a second pass to be located.
  for (const double resolved : {r_max, cutoff}) {
    panels = spectrum.panels(resolved, cutoff, limits::kMarchenkoUnknowns / n);
    separable::NystromMatrix matrix(panels, n, execution);
    add_interior(kernel.l, terms, matrix);
    if (!terms.exterior.empty()) {
      matrix.add(state->exterior_basis, exterior.coefficients());
    }
    factors = matrix.factorise();
    if (panels[factors.resolvents.size() - 1].interpolates) {
      break;
    }
  }
  for (std::size_t k = 0; k < factors.resolvents.size(); ++k) {
    state->panels.push_back(
        {panels[k], std::move(factors.resolvents[k]), spectrum.wavenumber(panels[k].inner)});
  }
  if (!factors.positive) {
    const auto& [panel, resolvent, wavenumber] = state->panels.back();
    const double singular =
        separable::PanelResolvent(panel, resolvent, wavenumber).find_singularity(panel.inner);
    state->singular_radius = singular >= r_min ? singular : 0;
  }
  return MarchenkoSolution(state);
}

MarchenkoSolution::MarchenkoSolution(std::shared_ptr<const State> state)
    : state_(std::move(state)) {}

double MarchenkoSolution::singular_radius() const { return state_->singular_radius; }

std::vector<Matrix> MarchenkoSolution::potential(const Eigen::VectorXd& radii,
                                                 const Execution& execution) const {
  const State& state = *state_;
  const Index n = state.exterior_basis.channels();
  separable::check_result_size(radii.size(), n);
  for (const double r : radii) {
    require(r >= state.r_min && r <= state.r_max, "a radius is ", r, "; the equation was solved",
            " from ", state.r_min, " to ", state.r_max, " fm");
  }
  std::vector<Index> falling(radii.size());
  std::iota(falling.begin(), falling.end(), 0);
  std::sort(falling.begin(), falling.end(), [&](Index i, Index j) { return radii[i] > radii[j]; });

  // Region 0 is the exterior, and region k + 1 is panel k.
  std::vector<std::vector<Index>> regions(state.panels.size() + 1);
  std::size_t region = 0;
  double flops = 0;
  for (const Index i : falling) {
    if (state.singular_radius > 0 && radii[i] <= state.singular_radius) {
      break;
    }
    while (region < state.panels.size() && radii[i] <= state.panels[region].panel.outer) {
      ++region;
    }
    regions[region].push_back(i);
    constexpr Index kFlopsPerRadius = 50'000;  // For one channel.
    flops += static_cast<double>(kFlopsPerRadius * n * n);
  }

  std::vector<Matrix> potential(radii.size(),
                                Matrix::Constant(n, n, std::numeric_limits<double>::quiet_NaN()));
  const auto solve_region = [&](Index k, const std::function<void()>& checkpoint) {
    const auto sweep = [&](separable::Resolvent&& resolvent) {
      for (const Index i : regions[k]) {
        checkpoint();
        if (!resolvent.advance(radii[i])) {
          return;  // Within rounding of the singular radius.
        }
        potential[i] = resolvent.potential();
      }
    };
    if (k > 0 && !regions[k].empty()) {
      const auto& [panel, resolvent, wavenumber] = state.panels[k - 1];
      sweep(separable::PanelResolvent(panel, resolvent, wavenumber));
    } else if (state.exterior_basis.size() > 0) {
      sweep(separable::ExteriorResolvent(state.exterior_basis, state.exterior_spectrum));
    } else {
      for (const Index i : regions[k]) {
        potential[i].setZero();
      }
    }
  };
  detail::parallel_for(static_cast<Index>(regions.size()), flops, execution, solve_region);
  return potential;
}

}  // namespace marchenko
