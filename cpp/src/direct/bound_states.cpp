#include "direct/bound_states.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "direct/asymptotics.hpp"
#include "direct/counting.hpp"
#include "direct/decompositions.hpp"
#include "direct/levels.hpp"
#include "direct/scattering.hpp"
#include "parallel.hpp"
#include "separable/legendre.hpp"

namespace marchenko {
namespace detail {
namespace {

using Eigen::Index;
using Eigen::MatrixXd;
using Eigen::VectorXd;

constexpr double kDegenerate = 1e-9;  // Relative gap below which states are found together.
constexpr int kNormNodes = 12;        // Gauss nodes on each step.

/// Where the wave functions are evaluated: Gauss nodes for the norm, then the caller's radii.
struct Grid {
  VectorXd radii, weights;
};

Grid make_grid(const Mesh& mesh, const VectorXd& wanted) {
  const separable::GaussRule& gauss = separable::gauss_rule(kNormNodes);
  const Index size = static_cast<Index>(mesh.steps.size()) * kNormNodes + wanted.size();
  Grid grid{VectorXd(size), VectorXd::Zero(size)};
  Index first = 0;
  for (const Step& step : mesh.steps) {
    const double width = step.end - step.start;
    grid.radii.segment(first, kNormNodes) = step.start + width * (1 + gauss.nodes) / 2;
    grid.weights.segment(first, kNormNodes) = width / 2 * gauss.root_weights.square();
    first += kNormNodes;
  }
  grid.radii.tail(wanted.size()) = wanted;
  return grid;
}

struct Level {
  double kappa = 0;
  Index count = 1;  // Of the states that share it.
};

struct Wave {
  BoundState state;
  MatrixXd values;  // n x grid
  VectorXd edge;    // At the end of the mesh.
};

/// Builds wave functions by joining solutions from both ends, each of which is stable only
/// while it grows.
class WaveBuilder {
 public:
  WaveBuilder(const Mesh& mesh, const Channels& channels, const VectorXd& wanted)
      : outward_(mesh),
        inward_(inward_mesh(mesh)),
        channels_(channels),
        grid_(make_grid(mesh, wanted)),
        order_(rising_order(grid_.radii)),
        radius_(mesh.steps.back().end),
        outside_(channels, radius_) {
    for (const Index k : order_) {
      rising_.push_back(grid_.radii[k]);
    }
    falling_.assign(rising_.rbegin(), rising_.rend());
  }

  /// The orthonormal states of up to kLanes levels.
  [[nodiscard]] std::vector<Wave> build(const std::vector<Level>& levels,
                                        const Execution& execution) const {
    Sweep out(outward_, rising_);
    Sweep in(inward_, falling_);
    for (int lane = 0; lane < kLanes; ++lane) {
      const double kappa = levels[std::min<std::size_t>(lane, levels.size() - 1)].kappa;
      set_binding(out, lane, channels_, kappa);
      set_binding(in, lane, channels_, kappa);
      in.start_from(lane, decaying_log_derivatives(channels_, kappa, radius_));
    }
    const std::vector<Frames> inner = frames(out, levels.size(), execution);
    const std::vector<Frames> outer = frames(in, levels.size(), execution);
    std::vector<Wave> waves;
    for (int lane = 0; lane < static_cast<int>(levels.size()); ++lane) {
      for (Wave& wave : join(levels[lane], lane, out, inner[lane], in, outer[lane])) {
        waves.push_back(std::move(wave));
      }
    }
    return waves;
  }

  /// In each channel.
  [[nodiscard]] VectorXd overlaps(const Wave& left, const Wave& right) const {
    VectorXd sums = left.values.cwiseProduct(right.values).lazyProduct(grid_.weights);
    for (int a = 0; a < channels_.size(); ++a) {
      sums[a] += left.edge[a] * right.edge[a] * outside_.tail_norm(a, decay(a, left.state.kappa));
    }
    return sums;
  }

 private:
  using Frames = std::vector<MatrixXd>;  // Of one lane, at each edge that a sweep has passed.

  [[nodiscard]] std::vector<Wave> join(Level level, int lane, const Sweep& out, const Frames& inner,
                                       const Sweep& in, const Frames& outer) const {
    const auto [kappa, count] = level;
    // The Wronskian of orthonormal frames is smallest where the state is largest.
    const std::size_t steps = outward_.steps.size();
    const Index n = channels_.size();
    std::size_t meeting = 1;
    double best = HUGE_VAL;
    MatrixXd combinations;
    for (std::size_t edge = 1; edge < steps; ++edge) {
      const MatrixXd& left = inner[edge];
      const MatrixXd& right = outer[steps - edge];
      const SingularValues svd =
          singular_values(left.topRows(n).transpose().lazyProduct(right.bottomRows(n)) -
                          left.bottomRows(n).transpose().lazyProduct(right.topRows(n)));
      // Close to the origin every solution has u far below u', and so a small Wronskian.
      const double gap = svd.values[n - count] * (1 + outward_.length / outward_.steps[edge].start);
      if (gap < best) {
        best = gap;
        meeting = edge;
        combinations = svd.right_vectors.rightCols(count);
      }
    }

    std::vector<Wave> waves;
    for (Index k = 0; k < count; ++k) {
      const VectorXd joint = outer[steps - meeting].lazyProduct(combinations.col(k));
      MatrixXd sorted = MatrixXd::Zero(n, grid_.radii.size());
      const Sweep::Origin edge = in.trace_back(lane, steps - meeting, combinations.col(k), sorted);
      sorted.rowwise().reverseInPlace();
      out.trace_back(lane, meeting, inner[meeting].transpose().lazyProduct(joint), sorted);
      Wave wave{
          {kappa, constants(kappa, edge)}, sorted, edge.combination * std::exp(edge.log_scale)};
      for (Index p = 0; p < sorted.cols(); ++p) {
        wave.values.col(order_[p]) = sorted.col(p);
      }
      orthonormalise(wave, waves);
      waves.push_back(std::move(wave));
    }
    return waves;
  }

  static std::vector<Frames> frames(Sweep& sweep, std::size_t lanes, const Execution& execution) {
    std::vector<Frames> history(lanes);
    for (;; sweep.advance()) {
      poll(execution);
      for (std::size_t lane = 0; lane < lanes; ++lane) {
        history[lane].emplace_back(sweep.frame(static_cast<int>(lane)));
      }
      if (sweep.done()) {
        return history;
      }
    }
  }

  [[nodiscard]] double decay(int channel, double kappa) const {
    return channels_.momentum(channel, {0, kappa}).imag();
  }

  [[nodiscard]] VectorXd constants(double kappa, const Sweep::Origin& edge) const {
    VectorXd anc = edge.combination;
    for (int a = 0; a < channels_.size(); ++a) {
      anc[a] = outside_.normalisation_constant(a, decay(a, kappa), anc[a], edge.log_scale);
    }
    return anc;
  }

  [[nodiscard]] double overlap(const Wave& left, const Wave& right) const {
    return overlaps(left, right).sum();
  }

  void orthonormalise(Wave& wave, const std::vector<Wave>& earlier) const {
    for (const Wave& other : earlier) {
      const double shared = overlap(wave, other);
      wave.state.anc -= shared * other.state.anc;
      wave.values -= shared * other.values;
      wave.edge -= shared * other.edge;
    }
    const VectorXd& anc = wave.state.anc;
    const auto leading = std::find_if(anc.begin(), anc.end(), [](double c) { return c != 0; });
    const double sign = leading != anc.end() && *leading < 0 ? -1 : 1;
    const double factor = sign / std::sqrt(overlap(wave, wave));
    wave.state.anc *= factor;
    wave.values *= factor;
    wave.edge *= factor;
  }

  const Mesh& outward_;
  Mesh inward_;
  const Channels& channels_;
  Grid grid_;
  std::vector<Index> order_;
  double radius_;
  AsymptoticWaves outside_;
  std::vector<double> rising_, falling_;
};

}  // namespace

BoundSpectrum bound_spectrum(const Potential& potential, const Channels& channels,
                             const VectorXd& radii, const DirectOptions& options) {
  Coverage coverage;
  const Window window = search_window(channels, potential.r_max, options.tolerance);
  coverage.extent = std::max(check_radii(radii), window.radius);
  coverage.deepest_kappa = HUGE_VAL;  // Not known yet, and the constants feel the faintest tail.
  const std::vector<Panel> panels = sample_potential(potential, channels, coverage, options);
  const auto [kappas, mesh] = find_levels(panels, channels, window.shallowest, options);
  if (kappas.empty()) {
    return {};
  }
  check_result_size(static_cast<double>(kappas.size()) * channels.size() *
                    static_cast<double>(radii.size()));
  const WaveBuilder builder(mesh, channels, radii);
  BoundSpectrum spectrum;
  for (std::size_t next = 0; next < kappas.size();) {
    std::vector<Level> levels;
    for (; next < kappas.size(); ++next) {
      if (!levels.empty() && levels.back().count < channels.size() &&
          kappas[next] > levels.back().kappa * (1 - kDegenerate)) {
        ++levels.back().count;
      } else if (levels.size() < kLanes) {
        levels.push_back({kappas[next]});
      } else {
        break;
      }
    }
    for (Wave& wave : builder.build(levels, options.execution)) {
      spectrum.shares.push_back(builder.overlaps(wave, wave));
      wave.state.kappa = kappas[spectrum.states.size()];
      spectrum.states.push_back(std::move(wave.state));
      spectrum.waves.emplace_back(wave.values.rightCols(radii.size()));
    }
  }
  return spectrum;
}

}  // namespace detail

std::vector<BoundState> bound_states(const Potential& potential, const Channels& channels,
                                     const DirectOptions& options) {
  return detail::bound_spectrum(potential, channels, {}, options).states;
}

std::vector<Eigen::MatrixXd> bound_wave_functions(const Potential& potential,
                                                  const Channels& channels,
                                                  const Eigen::VectorXd& radii,
                                                  const DirectOptions& options) {
  return detail::bound_spectrum(potential, channels, radii, options).waves;
}

}  // namespace marchenko
