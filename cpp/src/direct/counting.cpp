#include "direct/counting.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "direct/asymptotics.hpp"
#include "direct/decompositions.hpp"
#include "parallel.hpp"
#include "require.hpp"

namespace marchenko::detail {
namespace {

using Complex = std::complex<double>;
using Eigen::Index;
using Eigen::MatrixXcd;

constexpr double kPi = EIGEN_PI;

/// The most that one Pruefer angle may turn in a step. All n together stay below pi, so the
/// phase of a determinant tells their sum without doubt.
double turn_per_step(Index n) { return std::min(1.4, 2.4 / static_cast<double>(n)); }

/// The sum of the Pruefer angles arccot(eigenvalues of u' u^-1 / omega), followed continuously.
/// An angle passes a multiple of pi, always upward, wherever det u vanishes.
class PrueferPhase {
 public:
  /// Takes in the frame as it now is, measured with `omega` (in units of the frame's length).
  void follow(const Sweep::View& frame, double omega) {
    const Index n = frame.cols();
    const auto entry = [&](Index a, Index b) {
      return Complex(frame(n + a, b), omega * frame(a, b));
    };
    Complex next = entry(0, 0);
    if (n > 2) {
      next = std::polar(1.0, log_determinant(MatrixXcd::NullaryExpr(n, n, entry)).imag());
    } else if (n == 2) {
      next = next * entry(1, 1) - entry(0, 1) * entry(1, 0);
    }
    // It turns by less than pi, so the sense of the turn says on which side it crossed the axis.
    const bool is_below = std::signbit(next.imag());
    if (is_below != std::signbit(last_.imag())) {
      const double sense = last_.real() * next.imag() - last_.imag() * next.real();
      const bool is_left = sense == 0 ? next.real() < 0 : (sense > 0) == is_below;
      turns_ += !is_left ? 0 : is_below ? 1 : -1;
    }
    last_ = next;
  }

  [[nodiscard]] double total() const { return std::arg(last_) + 2 * kPi * turns_; }

 private:
  Complex last_ = 1;
  int turns_ = 0;
};

/// Changes omega in stages. Each angle moves by at most half the change of log(omega).
void rescale(std::array<PrueferPhase, kLanes>& phases, const Sweep& sweep, double from, double to) {
  const double change = std::log(to / from);
  const int stages =
      1 + static_cast<int>(std::abs(change) * static_cast<double>(sweep.frame(0).cols()) / 4);
  for (int stage = 1; stage <= stages; ++stage) {
    const double omega = stage == stages ? to : from * std::exp(change * stage / stages);
    for (int lane = 0; lane < kLanes; ++lane) {
      phases[lane].follow(sweep.frame(lane), omega);
    }
  }
}

/// The Pruefer angles in [0, pi) of the solutions u with derivatives `slope`, for omega = 1.
Eigen::ArrayXd angles(const Eigen::MatrixXd& u, const Eigen::MatrixXd& slope) {
  // u is singular at the angles that matter, so turn them all by an amount that is not special.
  constexpr double kTurn = 0.618;
  const Eigen::MatrixXd sine = std::cos(kTurn) * u - std::sin(kTurn) * slope;
  const Eigen::MatrixXd cosine = std::sin(kTurn) * u + std::cos(kTurn) * slope;
  const Eigen::MatrixXd cotangent = cosine.lazyProduct(inverse(sine.cast<Complex>()).real());
  const Eigen::ArrayXd angle =
      kTurn + kPi / 2 - eigenvalues((cotangent + cotangent.transpose()) / 2).array().atan();
  return (angle < kPi).select(angle, angle - kPi);
}

/// A lane's solutions at the end of the mesh, and the zeros of det u on the way there.
struct Arrival {
  Eigen::MatrixXd u, slope;
  long nodes = 0;
};

std::array<Arrival, kLanes> follow_nodes(Sweep& sweep, const Mesh& mesh,
                                         const Execution& execution) {
  const auto n = static_cast<Index>(mesh.l.size());
  std::array<PrueferPhase, kLanes> phases;
  double omega = 1;
  while (!sweep.done()) {
    poll(execution);
    const double width = sweep.upcoming().end - sweep.upcoming().start;
    const double before = std::exchange(omega, turn_per_step(n) * mesh.length / width);
    rescale(phases, sweep, before, omega);
    sweep.advance();
    for (int lane = 0; lane < kLanes; ++lane) {
      phases[lane].follow(sweep.frame(lane), omega);
    }
  }

  rescale(phases, sweep, omega, 1);
  std::array<Arrival, kLanes> arrivals;
  for (int lane = 0; lane < kLanes; ++lane) {
    Arrival& end = arrivals[lane];
    end.u = sweep.frame(lane).topRows(n);
    end.slope = sweep.frame(lane).bottomRows(n);
    end.nodes = std::lround((phases[lane].total() - angles(end.u, end.slope).sum()) / kPi);
  }
  return arrivals;
}

}  // namespace

double deepest_decay(const Channels& channels, double kappa) {
  double deepest = 0;
  for (int a = 0; a < channels.size(); ++a) {
    deepest = std::max(deepest, channels.momentum(a, {0, kappa}).imag());
  }
  return deepest;
}

Mesh counting_mesh(const std::vector<Panel>& panels, const Channels& channels, double kappa,
                   double tolerance) {
  // The barrier and the rest each get a share, and add in quadrature.
  const double phase = turn_per_step(channels.size()) / std::sqrt(2.0);
  return outward_mesh(panels, channels, deepest_decay(channels, kappa), phase, tolerance);
}

void set_binding(Sweep& sweep, int lane, const Channels& channels, double kappa) {
  for (int a = 0; a < channels.size(); ++a) {
    sweep.set_q_squared(lane, a, -std::norm(channels.momentum(a, {0, kappa})));
  }
}

Eigen::VectorXd decaying_log_derivatives(const Channels& channels, double kappa, double radius) {
  const AsymptoticWaves outside(channels, radius);
  Eigen::VectorXd ratio(channels.size());
  for (int a = 0; a < channels.size(); ++a) {
    ratio[a] = outside.decaying_log_derivative(a, channels.momentum(a, {0, kappa}).imag());
  }
  return ratio;
}

std::array<int, kLanes> count_states(const Mesh& mesh, const Channels& channels,
                                     const std::array<double, kLanes>& kappas,
                                     const Execution& execution) {
  const std::vector<double> no_probes;
  Sweep sweep(mesh, no_probes);
  for (int lane = 0; lane < kLanes; ++lane) {
    set_binding(sweep, lane, channels, kappas[lane]);
  }
  const std::array<Arrival, kLanes> arrivals = follow_nodes(sweep, mesh, execution);
  std::array<int, kLanes> counts{};
  for (int lane = 0; lane < kLanes; ++lane) {
    const auto& [u, slope, nodes_inside] = arrivals[lane];
    // A solution that falls faster than the decaying wave has one more node outside.
    const Eigen::VectorXd decay =
        mesh.length * decaying_log_derivatives(channels, kappas[lane], mesh.steps.back().end);
    const auto nodes_outside = (angles(u, slope - decay.asDiagonal() * u) > kPi / 2).count();
    counts[lane] = static_cast<int>(nodes_inside + nodes_outside);
  }
  return counts;
}

Eigen::VectorXd wave_phases(const Potential& potential, const Channels& channels,
                            const Eigen::VectorXd& q, const DirectOptions& options) {
  // Under a barrier a wave carries next to no flux. This much keeps its angle apart from 0 and pi.
  constexpr double kLeastFlux = 1e-6;
  require(q.size() > 0 && q.allFinite() && q.minCoeff() > 0, "the momenta must be positive");
  const int n = channels.size();
  Coverage coverage;
  for (int a = 0; a < n; ++a) {
    coverage.highest_q_squared = std::max(coverage.highest_q_squared,
                                          std::pow(channels.momentum(a, q.maxCoeff()).real(), 2));
  }
  const double fastest =
      std::max(std::sqrt(coverage.highest_q_squared), deepest_decay(channels, 0));
  const Mesh mesh = outward_mesh(sample_potential(potential, channels, coverage, options), channels,
                                 fastest, turn_per_step(n) / std::sqrt(2.0), options.tolerance);
  const AsymptoticWaves outside(channels, mesh.steps.back().end);
  const std::vector<double> no_probes;
  Eigen::VectorXd phases(q.size());
  for (Index first = 0; first < q.size(); first += kLanes) {
    const auto momentum = [&](int lane, int a) {
      return channels.momentum(a, q[std::min(first + lane, q.size() - 1)]);
    };
    Sweep sweep(mesh, no_probes);
    for (int lane = 0; lane < kLanes; ++lane) {
      for (int a = 0; a < n; ++a) {
        sweep.set_q_squared(lane, a, (momentum(lane, a) * momentum(lane, a)).real());
      }
    }
    std::array<Arrival, kLanes> arrivals = follow_nodes(sweep, mesh, options.execution);
    for (int lane = 0; lane < kLanes && first + lane < q.size(); ++lane) {
      auto& [u, slope, nodes] = arrivals[lane];
      // Measured against the outgoing wave, the Pruefer angle is that wave's phase plus delta.
      for (int a = 0; a < n; ++a) {
        const Complex ratio = mesh.length * outside.outgoing_log_derivative(a, momentum(lane, a));
        const double weight = std::sqrt(std::max(ratio.imag(), kLeastFlux));
        slope.row(a) = (slope.row(a) - ratio.real() * u.row(a)) / weight;
        u.row(a) *= weight;
      }
      phases[first + lane] = kPi * static_cast<double>(nodes) + angles(u, slope).sum();
    }
  }
  return phases;
}

}  // namespace marchenko::detail
