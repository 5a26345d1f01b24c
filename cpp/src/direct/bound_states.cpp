#include "direct/bound_states.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "direct/asymptotics.hpp"
#include "direct/counting.hpp"
#include "direct/decompositions.hpp"
#include "direct/scattering.hpp"
#include "marchenko/limits.hpp"
#include "parallel.hpp"
#include "require.hpp"
#include "separable/legendre.hpp"

namespace marchenko {
namespace detail {
namespace {

using Eigen::Index;
using Eigen::MatrixXd;
using Eigen::VectorXd;

constexpr double kShallowest = 1e-12;  // kappa r_max below which a state counts as unbound.
constexpr double kDegenerate = 1e-9;   // Relative gap below which states are found together.
constexpr int kNormNodes = 10;         // Gauss nodes on each step.

/// A mesh that serves every bound state, and a kappa beyond the deepest.
std::pair<Mesh, double> enclose(const std::vector<Panel>& panels, const Channels& channels,
                                const DirectOptions& options) {
  const double limit = channels.max_kappa() * (1 - 1e-12);
  for (double kappa = std::min(4 / panels.back().right, limit);;
       kappa = std::min(3 * kappa, limit)) {
    Mesh mesh = counting_mesh(panels, channels, kappa, options.tolerance);
    std::array<double, kLanes> kappas{};
    kappas.fill(kappa);
    if (count_states(mesh, channels, kappas, options.execution)[0] == 0) {
      return {std::move(mesh), kappa};
    }
    require(kappa < limit, "V binds a state with kappa above ", limit,
            " fm^-1, the lighter mass of channel 1, where the relativistic energy is not real; "
            "use nonrelativistic channels or offsets");
  }
}

/// Narrows a bracket about each jump of the count, with one trial in each lane.
std::vector<double> find_kappas(const Mesh& mesh, const Channels& channels, double ceiling,
                                const Execution& execution) {
  const double floor = kShallowest / mesh.steps.back().end;
  std::array<double, kLanes> trials{};
  trials.fill(floor);
  const int total = count_states(mesh, channels, trials, execution)[0];
  require(total <= limits::kBoundStates, "V has ", total, " bound states; the limit is ",
          limits::kBoundStates, ", so check its units");
  std::vector<double> low(total, floor);
  std::vector<double> high(total, ceiling);
  for (int state = 0; state < total; ++state) {
    while (high[state] - low[state] > 1e-14 * high[state]) {
      for (int lane = 0; lane < kLanes; ++lane) {
        trials[lane] = low[state] + (high[state] - low[state]) * (lane + 1) / (kLanes + 1);
      }
      const std::array<int, kLanes> counts = count_states(mesh, channels, trials, execution);
      for (int other = state; other < total; ++other) {
        for (int lane = 0; lane < kLanes; ++lane) {
          if (trials[lane] > low[other] && trials[lane] < high[other]) {
            (counts[lane] > other ? low : high)[other] = trials[lane];
          }
        }
      }
    }
  }
  return high;
}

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

  /// The `count` orthonormal states that share this kappa.
  [[nodiscard]] std::vector<Wave> build(double kappa, Index count,
                                        const Execution& execution) const {
    Sweep out(outward_, rising_);
    Sweep in(inward_, falling_);
    in.start_from(decaying_log_derivatives(channels_, kappa, radius_));
    const std::vector<MatrixXd> inner = frames(out, kappa, execution);
    const std::vector<MatrixXd> outer = frames(in, kappa, execution);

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
      if (svd.values[n - count] < best) {
        best = svd.values[n - count];
        meeting = edge;
        combinations = svd.right_vectors.rightCols(count);
      }
    }

    std::vector<Wave> waves;
    for (Index k = 0; k < count; ++k) {
      const VectorXd joint = outer[steps - meeting].lazyProduct(combinations.col(k));
      MatrixXd sorted = MatrixXd::Zero(n, grid_.radii.size());
      const Sweep::Origin edge = in.trace_back(0, steps - meeting, combinations.col(k), sorted);
      sorted.rowwise().reverseInPlace();
      out.trace_back(0, meeting, inner[meeting].transpose().lazyProduct(joint), sorted);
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

 private:
  [[nodiscard]] std::vector<MatrixXd> frames(Sweep& sweep, double kappa,
                                             const Execution& execution) const {
    for (int lane = 0; lane < kLanes; ++lane) {
      set_binding(sweep, lane, channels_, kappa);
    }
    std::vector<MatrixXd> history{sweep.frame(0)};
    while (!sweep.done()) {
      poll(execution);
      sweep.advance();
      history.emplace_back(sweep.frame(0));
    }
    return history;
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
    double sum = left.values.cwiseProduct(right.values).colwise().sum().dot(grid_.weights);
    for (int a = 0; a < channels_.size(); ++a) {
      sum += left.edge[a] * right.edge[a] * outside_.tail_norm(a, decay(a, left.state.kappa));
    }
    return sum;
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
  coverage.extent = check_radii(radii);
  coverage.deepest_kappa = HUGE_VAL;  // Not known yet, and the constants feel the faintest tail.
  const std::vector<Panel> panels = sample_potential(potential, channels.size(), coverage, options);
  const auto [mesh, ceiling] = enclose(panels, channels, options);
  const std::vector<double> kappas = find_kappas(mesh, channels, ceiling, options.execution);
  if (kappas.empty()) {
    return {};
  }
  check_result_size(static_cast<double>(kappas.size()) * channels.size() *
                    static_cast<double>(radii.size()));
  const WaveBuilder builder(mesh, channels, radii);
  BoundSpectrum spectrum;
  for (std::size_t first = 0; first < kappas.size(); first = spectrum.states.size()) {
    int count = 1;
    while (count < channels.size() && first + count < kappas.size() &&
           kappas[first + count] > kappas[first] * (1 - kDegenerate)) {
      ++count;
    }
    for (Wave& wave : builder.build(kappas[first], count, options.execution)) {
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
