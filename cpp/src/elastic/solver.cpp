#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "elastic/waves.hpp"
#include "marchenko/elastic.hpp"
#include "marchenko/limits.hpp"
#include "parallel.hpp"
#include "require.hpp"

namespace marchenko {
namespace optical {
namespace {

constexpr double kTailShare = 0.02;     // Of the tolerance.
constexpr double kFlopsPerNode = 150;   // For one wave.
constexpr double kNumbersPerWave = 10;  // In a result without derivatives, kept for two grids.

double total_waves(const std::vector<Exterior>& exteriors) {
  double waves = 0;
  for (const Exterior& exterior : exteriors) {
    waves += static_cast<double>(exterior.waves);
  }
  return waves;
}

void check_size(double numbers) {
  detail::require(numbers <= limits::kArrayElements, "the partial waves need over ",
                  limits::kArrayElements, " numbers; give fewer energies at a time");
}

std::vector<PartialWaves> solve_energies(const Interior& interior,
                                         const std::vector<Exterior>& exteriors, bool differentiate,
                                         const Execution& execution) {
  const double size = total_waves(exteriors) * static_cast<double>(interior.terms.rows());
  check_size(differentiate ? 2 * size : 0);
  std::vector<PartialWaves> results(exteriors.size());
  detail::parallel_for(static_cast<std::ptrdiff_t>(exteriors.size()), kFlopsPerNode * size,
                       execution, [&](std::ptrdiff_t e, const std::function<void()>& checkpoint) {
                         results[e] =
                             solve_waves(interior, exteriors[e], differentiate, checkpoint);
                       });
  return results;
}

struct Converged {
  Grid grid;  // The last but one, which was good enough.
  std::vector<Exterior> exteriors;
  std::vector<PartialWaves> results;  // From the last.
};

/// Halves the elements until S stands still. The first grid suffices unless the tolerance is very
/// tight or a resonance magnifies the error, which no look at the potential can foresee.
Converged halve_until_still(const OpticalPotential& potential, const Collision& collision,
                            const Eigen::VectorXd& t_lab, double tail,
                            const ElasticOptions& options) {
  detail::require(t_lab.size() > 0 && t_lab.size() <= limits::kSamples, "there are ", t_lab.size(),
                  " energies; give from 1 to ", limits::kSamples);
  std::vector<Motion> motions;
  motions.reserve(t_lab.size());
  for (const double energy : t_lab) {
    motions.push_back(motion_at(collision, energy));
  }
  std::array<Table, 2> tables = tabulate(potential, collision, motions, tail, options);
  std::vector<Exterior> exteriors;
  double numbers = 0;
  for (const Motion& motion : motions) {
    detail::poll(options.execution);
    exteriors.push_back(
        exterior_at(collision, motion, tables[0].grid.edges.back(), options.tolerance));
    check_size(numbers += kNumbersPerWave * static_cast<double>(exteriors.back().waves));
  }
  const auto solve = [&](const Table& table) {
    return solve_energies({collision, table.grid, table.terms, potential.t_ref}, exteriors, false,
                          options.execution);
  };
  std::vector<PartialWaves> coarse = solve(tables[0]);
  double before = std::numeric_limits<double>::infinity();
  for (int halvings = 1;; ++halvings) {
    std::vector<PartialWaves> fine = solve(tables[1]);
    double error = 0;
    for (std::size_t e = 0; e < fine.size(); ++e) {
      fine[e].error = std::sqrt((fine[e].s - coarse[e].s).cwiseAbs2().maxCoeff());
      error = std::max(error, fine[e].error);
    }
    if (error <= options.tolerance || kLeastGain * error > before || halvings == kMostHalvings) {
      return {std::move(tables[0].grid), std::move(exteriors), std::move(fine)};
    }
    before = error;
    coarse = std::move(fine);
    tables[0] = std::move(tables[1]);
    tables[1] = refined(tables[0].grid, potential);
  }
}

/// The largest |psi|^2 of any wave at the end of the grid.
double loudest_wave(const Converged& converged) {
  double loudest = 0;
  for (std::size_t e = 0; e < converged.results.size(); ++e) {
    const Exterior& exterior = converged.exteriors[e];
    const PartialWaves& waves = converged.results[e];
    for (Eigen::Index w = 0; w < waves.s.size(); ++w) {
      const std::complex<double> h = exterior.values[waves.l[w]];
      loudest = std::max(loudest, std::norm(std::conj(h) - waves.s[w] * h) / 4 * exterior.motion.k /
                                      exterior.wronskian);
    }
  }
  return loudest;
}

Converged converge(const OpticalPotential& potential, const Collision& collision,
                   const Eigen::VectorXd& t_lab, const ElasticOptions& options) {
  const double tail = kTailShare * options.tolerance;
  Converged converged = halve_until_still(potential, collision, t_lab, tail, options);
  // On a resonance the wave is large under the barrier, and feels a much fainter tail.
  const double loudest = loudest_wave(converged);
  if (converged.grid.edges.back() < potential.r_max && tail * loudest > options.tolerance) {
    return halve_until_still(potential, collision, t_lab, tail / loudest, options);
  }
  return converged;
}

}  // namespace
}  // namespace optical

std::vector<PartialWaves> partial_waves(const OpticalPotential& potential,
                                        const Collision& collision, const Eigen::VectorXd& t_lab,
                                        const ElasticOptions& options) {
  return optical::converge(potential, collision, t_lab, options).results;
}

struct ElasticSolver::Prepared {
  Collision collision;
  double t_ref;
  optical::Grid grid;
  std::vector<optical::Exterior> exteriors;

  [[nodiscard]] std::vector<PartialWaves> solve(const Eigen::MatrixXcd& terms, bool differentiate,
                                                const Execution& execution) const {
    detail::require(terms.rows() == grid.radii.size() && terms.cols() == optical::kTerms,
                    "the terms are ", terms.rows(), " x ", terms.cols(), "; give ",
                    grid.radii.size(), " x 4, with a row for each of the solver's radii");
    detail::require(terms.allFinite(), "a term is NaN or infinite; give finite values");
    return optical::solve_energies({collision, grid, terms, t_ref}, exteriors, differentiate,
                                   execution);
  }
};

ElasticSolver::ElasticSolver(const OpticalPotential& typical, const Collision& collision,
                             const Eigen::VectorXd& t_lab, const ElasticOptions& options) {
  optical::Converged converged = optical::converge(typical, collision, t_lab, options);
  prepared_ = std::make_shared<const Prepared>(Prepared{
      collision, typical.t_ref, std::move(converged.grid), std::move(converged.exteriors)});
}

const Eigen::VectorXd& ElasticSolver::radii() const { return prepared_->grid.radii; }
const Eigen::VectorXd& ElasticSolver::weights() const { return prepared_->grid.weights; }

std::vector<PartialWaves> ElasticSolver::solve(const Eigen::MatrixXcd& terms,
                                               const Execution& execution) const {
  return prepared_->solve(terms, false, execution);
}

std::vector<PartialWaves> ElasticSolver::differentiate(const Eigen::MatrixXcd& terms,
                                                       const Execution& execution) const {
  return prepared_->solve(terms, true, execution);
}

}  // namespace marchenko
