#include "marchenko/inversion.hpp"

#include <algorithm>
#include <cmath>

#include "marchenko/errors.hpp"
#include "marchenko/marchenko.hpp"
#include "require.hpp"
#include "sampled/continuum.hpp"

namespace marchenko {
namespace {

constexpr double kMostMisfit = 1e-2;
constexpr double kMostDefect = 1e-3;  // Of symmetry and unitarity.
constexpr double kSWaveCore =
    0.1;  // Times 1/q_max; other waves are lost inside their turning point.

void check_samples(const detail::SampledS& samples, double r_max) {
  using detail::require;
  const auto& [channels, q, s] = samples;
  const int n = channels.size();
  require(q.size() > 0 && static_cast<std::size_t>(q.size()) == s.size(), "there are ", q.size(),
          " momenta and ", s.size(), " matrices; give S at each momentum");
  require(r_max > 0 && std::isfinite(r_max), "r_max is ", r_max, "; give the range of the force");
  for (int a = 0; a < n; ++a) {
    require(
        channels.slope(a, samples.last()) == 1.0 && !channels.charged(),
        "the Marchenko equation alone is exact only for neutral channels with constant offsets; "
        "use the fit of the Python package");
  }
  for (Eigen::Index k = 0; k < q.size(); ++k) {
    const double gap = q[k] - (k > 0 ? q[k - 1] : 0);
    require(
        gap > 0 && gap * r_max < EIGEN_PI / 2, "sample ", k, " lies ", gap,
        " above the one before; give rising momenta from near 0, less than pi / (2 r_max) apart");
    const int open = samples.open_at(q[k]);
    require(open == n || q[k] < channels.threshold(open), "sample ", k,
            " lies on a threshold; leave it out");
    require(s[k].rows() == n && s[k].cols() == n && s[k].topRows(open).allFinite(), "sample ", k,
            " must be ", n, " x ", n,
            ", with every element of the open channels' rows, those to closed channels included");
    const Eigen::MatrixXcd block = s[k].topLeftCorner(open, open);
    const Eigen::MatrixXcd defect =
        block.lazyProduct(block.conjugate()) - Eigen::MatrixXcd::Identity(open, open);
    require(std::max(defect.norm(), (block - block.transpose()).norm()) < kMostDefect, "sample ", k,
            " is not symmetric and unitary; noisy or inelastic data need the fit of the Python "
            "package");
  }
}

double rms_misfit(const detail::SampledS& samples, const std::vector<Eigen::MatrixXcd>& own) {
  double squares = 0;
  double count = 0;
  for (Eigen::Index k = 0; k < samples.q.size(); ++k) {
    const int open = samples.open_at(samples.q[k]);
    squares += (own[k] - samples.s[k]).topLeftCorner(open, open).squaredNorm();
    count += open * open;
  }
  return std::sqrt(squares / count);
}

}  // namespace

Inversion invert(const Channels& channels, const Eigen::VectorXd& q,
                 const std::vector<Eigen::MatrixXcd>& s_matrices, double r_max,
                 const std::vector<BoundState>& bound_states, const Execution& execution) {
  const detail::SampledS samples{channels, q, s_matrices};
  check_samples(samples, r_max);
  // A potential of range R has F = 0 for x + y > 2R, as a bound state cancels against the integral.
  Kernel kernel{
      channels.l(), 2 * r_max, detail::tail_terms(samples, bound_states.size(), 4 * r_max), {}};
  for (KernelTerm& term : detail::sampled_terms(samples, 4 * r_max)) {
    kernel.cut.push_back(std::move(term));
  }
  for (const BoundState& state : bound_states) {
    kernel.cut.push_back(bound_state_term(channels, state.kappa, state.anc));
  }

  const int highest = *std::max_element(channels.l().begin(), channels.l().end());
  const double core = (highest > 0 ? highest + 1 : kSWaveCore) / samples.last();
  const MarchenkoSolution solution = solve_marchenko(kernel, core, r_max, execution);
  if (solution.singular_radius() > 0) {
    throw NumericalError(
        detail::message("the Marchenko equation is singular at r = ", solution.singular_radius(),
                        "; check the bound states and their constants, and that the samples "
                        "resolve every resonance"));
  }
  const auto values = [solution, core, r_max,
                       threads = execution.threads](const Eigen::VectorXd& radii) {
    const auto matrices = solution.potential(radii.cwiseMax(core).cwiseMin(r_max), {threads, {}});
    Eigen::MatrixXd table(matrices.empty() ? 0 : matrices[0].size(), radii.size());
    for (Eigen::Index k = 0; k < radii.size(); ++k) {
      const auto& own = matrices[k];
      table.col(k) = (own + own.transpose()).reshaped() * (radii[k] <= r_max ? 0.5 : 0);
    }
    return table;
  };
  Inversion result{{values, r_max, {core}, 1e-9 * samples.last() * samples.last()}, core};
  result.misfit = rms_misfit(samples, scatter(result.potential, channels, q, {1e-6, execution}));
  if (!(result.misfit < kMostMisfit)) {
    throw NumericalError(detail::message(
        "the potential gives S back only to ", result.misfit,
        "; the force may reach beyond r_max, or the samples may be too few for a resonance"));
  }
  return result;
}

}  // namespace marchenko
