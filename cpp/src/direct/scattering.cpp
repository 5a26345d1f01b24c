#include "direct/scattering.hpp"

#include <Eigen/LU>
#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "direct/absorption.hpp"
#include "direct/asymptotics.hpp"
#include "direct/decompositions.hpp"
#include "direct/propagation.hpp"
#include "elastic/grid.hpp"
#include "marchenko/errors.hpp"
#include "marchenko/limits.hpp"
#include "parallel.hpp"
#include "require.hpp"

namespace marchenko {
namespace detail {
namespace {

using Complex = std::complex<double>;
using Eigen::Index;
using Eigen::MatrixXcd;
using Eigen::VectorXd;

constexpr double kUnfelt = 1e-3;   // Of the tolerance.
constexpr double kSpare = 30;      // A second solution is this much finer than the estimate asks.
constexpr double kFinest = 1e-13;  // Below this tolerance, rounding decides.
constexpr Index kChunk = 2048;     // Momenta whose kinematics one task works out.

/// Radians per step. Longer steps need fewer terms in all, but lose exp(phase) to rounding.
double step_phase(double tolerance) { return tolerance < 1e-11 ? 4 : tolerance < 1e-9 ? 6 : 9; }

/// Whether sectors beat the sweep, which needs full lanes. Relativistic momenta need more nodes.
bool sectors_pay(const Channels& channels, Index momenta) {
  constexpr int kFew = 4;
  constexpr int kMany = 10;
  constexpr Index kPlenty = 100;
  const int n = channels.size();
  if (channels.coulomb_varies()) {  // A sector shares its Coulomb force among all energies.
    return false;
  }
  if (n < kFew || n >= kMany) {
    return n >= kMany;
  }
  return momenta < kFew ||
         (momenta > kPlenty && channels.slope(n - 1, 0) == channels.slope(n - 1, 1));
}

/// The root of a real or an imaginary momentum, on the principal branch.
Complex root(Complex q) {
  if (q.imag() > 0) {
    const double part = std::sqrt(q.imag() / 2);
    return {part, part};
  }
  return q.real() < 0 ? Complex(0, std::sqrt(-q.real())) : Complex(std::sqrt(q.real()), 0);
}

/// Joins the solutions U to the asymptotic waves at a radius. With A = U' - (q h'/h) U,
///     C = A^-1 sqrt(q)/h   and   S = 1 + 2i (sqrt(q)/h U C - j/h).
/// No term is singular at a threshold or at a phase of 90 degrees.
template <int Size>
struct Junction {
  using Matrix = Eigen::Matrix<Complex, Size, Size>;
  using Vector = Eigen::Matrix<Complex, Size, 1>;

  /// `frame` is U above `length` U'.
  template <typename Frame>
  Junction(const Frame& frame, double length, const Channels& channels, double radius,
           const Complex* momenta) {
    const Index n = frame.cols();
    const AsymptoticWaves outside(channels, radius);
    jost.resize(n, n);
    outgoing.resize(n);
    free.resize(n);
    for (int a = 0; a < n; ++a) {
      const MatchingValues waves = outside.matching_values(a, momenta[a]);
      jost.row(a) = frame.row(n + a) / length - waves.log_derivative / radius * frame.row(a);
      outgoing[a] = root(momenta[a]) * waves.reciprocal;
      free[a] = waves.regular_over_outgoing;
    }
  }

  /// From U C. An element that overflows becomes NaN.
  void write_s(const Matrix& waves, Complex* target) const {
    constexpr double kNaN = std::numeric_limits<double>::quiet_NaN();
    const Index n = jost.rows();
    for (Index a = 0; a < n; ++a) {
      for (Index b = 0; b <= a; ++b) {
        const Complex sum =
            outgoing[a] * waves(a, b) + outgoing[b] * waves(b, a) - (a == b ? 2.0 * free[a] : 0.0);
        const bool finite = std::isfinite(sum.real()) && std::isfinite(sum.imag());
        target[a * n + b] = target[b * n + a] =
            finite ? Complex((a == b ? 1 : 0) - sum.imag(), sum.real()) : Complex(kNaN, kNaN);
      }
    }
  }

  /// From the echoes times C: the largest sum of squares over the steps that an open channel has.
  template <typename Echoes>
  [[nodiscard]] double gain(const Echoes& echoes, const Complex* momenta) const {
    double largest = 0;
    for (Index b = 0; b < jost.cols(); ++b) {
      largest = std::max(largest, momenta[b].imag() == 0 ? echoes.col(b).squaredNorm() : 0);
    }
    return largest / kEchoes;
  }

  Matrix jost;
  Vector outgoing, free;
};

template <int Size>
void match(const Sweep& sweep, const Mesh& mesh, const Channels& channels, const MatrixXcd& momenta,
           Batch& batch) {
  const Index n = momenta.rows();
  typename Junction<Size>::Matrix amplitudes(n, n);
  Eigen::Matrix<double, Size, Size> u(n, n);
  Eigen::Matrix<double, kEchoes, Size> echoes(kEchoes, n);
  for (int lane = 0; lane < static_cast<int>(batch.indices.size()); ++lane) {
    const Sweep::View frame = sweep.frame(lane);
    const Complex* own = momenta.col(batch.indices[lane]).data();
    const Junction<Size> junction(frame, mesh.length, channels, mesh.steps.back().end, own);
    if constexpr (Size == Eigen::Dynamic) {
      amplitudes = inverse(junction.jost) * junction.outgoing.asDiagonal();
    } else {
      amplitudes = junction.jost.inverse() * junction.outgoing.asDiagonal();
    }
    u = frame.topRows(n);
    junction.write_s(u.lazyProduct(amplitudes), batch.s.col(lane * n).data());
    batch.amplitudes.middleCols(lane * n, n) = amplitudes;
    echoes = sweep.echoes(lane);
    batch.error.value[lane] =
        mesh.tolerance / mesh.length * junction.gain(echoes.lazyProduct(amplitudes), own);
  }
}

/// Each channel's momentum and its square, for each q.
struct Kinematics {
  Kinematics(const Channels& channels, const Eigen::VectorXcd& q, const Execution& execution) {
    require(q.size() <= limits::kSamples, "there are ", q.size(), " momenta; the limit is ",
            limits::kSamples);
    const int n = channels.size();
    momenta.resize(n, q.size());
    squares.resize(n, q.size());
    const auto fill = [&](std::ptrdiff_t chunk, const std::function<void()>& /*checkpoint*/) {
      for (Index k = chunk * kChunk; k < std::min((chunk + 1) * kChunk, q.size()); ++k) {
        for (int a = 0; a < n; ++a) {
          momenta(a, k) = channels.momentum(a, q[k]);
          squares(a, k) = (momenta(a, k) * momenta(a, k)).real();
        }
        require(squares.col(k).allFinite(), "momentum ", k, " is ", q[k].real(),
                "; give finite momenta in fm^-1");
      }
    };
    parallel_for((q.size() + kChunk - 1) / kChunk, 1e3 * static_cast<double>(momenta.size()),
                 execution, fill);
    if (q.size() > 0) {
      coverage.highest_q_squared = std::max(squares.maxCoeff(), 0.0);
      coverage.deepest_kappa = std::sqrt(std::max(-squares.minCoeff(), 0.0));
    }
  }

  MatrixXcd momenta;
  Eigen::MatrixXd squares;
  Coverage coverage;
};

/// Batches of similar momenta, each with a mesh no finer than about twice what it needs.
struct Plan {
  std::vector<Index> order;
  std::vector<Mesh> meshes;
  std::vector<std::size_t> mesh_of_batch;
  double flops = 0;
};

Plan make_plan(const std::vector<Panel>& panels, const Channels& channels,
               const VectorXd& wavenumbers, double tolerance) {
  Plan plan;
  plan.order = rising_order(-wavenumbers);
  const double phase = step_phase(tolerance);
  const double range = panels.back().right - panels.front().left;
  double served = HUGE_VAL;
  for (std::size_t first = 0; first < plan.order.size(); first += kLanes) {
    const double needed = wavenumbers[plan.order[first]];
    const bool worth_coarsening =
        2 * needed < served && served * range > phase * static_cast<double>(panels.size());
    if (worth_coarsening) {
      plan.meshes.push_back(outward_mesh(panels, channels, needed, phase, tolerance));
      served = needed;
    }
    plan.mesh_of_batch.push_back(plan.meshes.size() - 1);
    const auto numbers = static_cast<double>(plan.meshes.back().coefficients.size());
    plan.flops += 2.0 * kLanes * 25 * channels.size() * numbers;  // about 25 terms a step
  }
  return plan;
}

}  // namespace

std::vector<Index> rising_order(const VectorXd& values) {
  std::vector<Index> order(values.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(),
                   [&](Index left, Index right) { return values[left] < values[right]; });
  return order;
}

void check_result_size(double numbers) {
  require(numbers <= limits::kArrayElements, "the result would hold ", numbers,
          " numbers, past the limit of ", limits::kArrayElements, "; split the call into parts");
}

void solve_batches(const Potential& potential, const Channels& channels, const Eigen::VectorXcd& q,
                   const std::vector<double>& probes, double extra_flops,
                   const DirectOptions& options, const std::function<void(const Batch&)>& consume) {
  const int n = channels.size();
  const Kinematics kinematics(channels, q, options.execution);
  const Eigen::MatrixXd& squares = kinematics.squares;
  Coverage coverage = kinematics.coverage;
  coverage.extent = probes.empty() ? 0 : probes.back();
  const std::vector<Panel> panels = sample_potential(potential, channels, coverage, options);
  const Plan plan = make_plan(panels, channels, squares.cwiseAbs().colwise().maxCoeff().cwiseSqrt(),
                              options.tolerance);

  const auto solve = [&](std::ptrdiff_t index, const std::function<void()>& checkpoint) {
    const Mesh& mesh = plan.meshes[plan.mesh_of_batch[index]];
    const auto first = plan.order.begin() + index * kLanes;
    const Index used = std::min<Index>(kLanes, plan.order.end() - first);
    Batch batch{{first, first + used}, MatrixXcd(n, n * used), MatrixXcd(n, n * used)};
    Sweep sweep(mesh, probes);
    for (int lane = 0; lane < kLanes; ++lane) {
      const Index k = first[std::min<Index>(lane, used - 1)];
      for (int a = 0; a < n; ++a) {
        sweep.set_q_squared(lane, a, squares(a, k));
        if (channels.coulomb_varies()) {
          const double strength = channels.coulomb_at(a, kinematics.momenta(a, k)).real();
          sweep.set_coulomb_gain(lane, a, strength - channels.coulomb(a));
        }
      }
    }
    sweep.finish(checkpoint);
    const auto matcher = n == 1 ? match<1> : n == 2 ? match<2> : match<Eigen::Dynamic>;
    matcher(sweep, mesh, channels, kinematics.momenta, batch);
    batch.real_waves = &sweep.take_probes();
    consume(batch);
  };
  parallel_for(static_cast<std::ptrdiff_t>(plan.mesh_of_batch.size()),
               plan.flops + extra_flops * static_cast<double>(q.size()), options.execution, solve);
}

namespace {

/// Both write S of q[k] to targets[k], and return a high estimate of each error.
VectorXd scatter_by_sectors(const Potential& potential, const Channels& channels, const VectorXd& q,
                            const DirectOptions& options, const std::vector<Complex*>& targets) {
  Kinematics kinematics(channels, q, options.execution);
  // S feels the square of the wave.
  kinematics.coverage.core_depth = std::log(kUnfelt * options.tolerance) / -2;
  const std::vector<Panel> panels =
      sample_potential(potential, channels, kinematics.coverage, options);
  VectorXd errors(q.size());
  const Index n = channels.size();
  const auto join = [&](Index k, const Eigen::MatrixXd& frame, double length) {
    const Complex* own = kinematics.momenta.col(k).data();
    const Junction<Eigen::Dynamic> junction(frame, length, channels, panels.back().right, own);
    Eigen::MatrixXd wanted(n + kEchoes, n);
    wanted << frame.topRows(n), frame.bottomRows(kEchoes);
    const MatrixXcd waves = right_quotient(wanted, junction.jost) * junction.outgoing.asDiagonal();
    junction.write_s(waves, targets[k]);
    errors[k] = junction.gain(waves.bottomRows(kEchoes), own);
  };
  propagate(panels, channels, q, options, join);
  return errors;
}

VectorXd scatter_by_sweeps(const Potential& potential, const Channels& channels, const VectorXd& q,
                           const DirectOptions& options, const std::vector<Complex*>& targets) {
  const Index size = Index{channels.size()} * channels.size();
  VectorXd errors(q.size());
  solve_batches(potential, channels, q, {}, 0, options, [&](const Batch& batch) {
    Index lane = 0;
    for (const Index k : batch.indices) {
      std::copy_n(batch.s.data() + lane * size, size, targets[k]);
      errors[k] = batch.error.value[lane++];
    }
  });
  return errors;
}

/// Solves at the tolerance of `options`, and again more finely where the error may be past `goal`.
void scatter_to_goal(const Potential& potential, const Channels& channels, const VectorXd& q,
                     double goal, DirectOptions options, const std::vector<Complex*>& targets) {
  const auto solver = sectors_pay(channels, q.size()) ? scatter_by_sectors : scatter_by_sweeps;
  const VectorXd errors = solver(potential, channels, q, options, targets);
  std::vector<Index> doubtful;
  std::vector<Complex*> their_targets;
  for (Index k = 0; k < q.size(); ++k) {
    if (errors[k] > goal) {
      doubtful.push_back(k);
      their_targets.push_back(targets[k]);
    }
  }
  if (doubtful.empty() || options.tolerance <= kFinest) {
    return;
  }
  options.tolerance =
      std::max(options.tolerance * goal / (kSpare * errors(doubtful).maxCoeff()), kFinest);
  try {
    scatter_to_goal(potential, channels, q(doubtful), goal, options, their_targets);
  } catch (const NumericalError&) {  // NOLINT(bugprone-empty-catch)
    // V is not defined any more finely than it has been solved.
  }
}

}  // namespace

void write_s_matrices(const Potential& potential, const Channels& channels, const VectorXd& q,
                      const DirectOptions& options, Complex* s) {
  std::vector<Complex*> targets(q.size());
  for (Index k = 0; k < q.size(); ++k) {
    targets[k] = s + k * channels.size() * channels.size();
  }
  scatter_to_goal(potential, channels, q, options.tolerance, options, targets);
}

void write_absorptive_s_matrices(const Potential& real, const Potential& imaginary,
                                 const Channels& channels, const VectorXd& q,
                                 const DirectOptions& options, Complex* s) {
  const Kinematics kinematics(channels, q, options.execution);
  const ComplexInterior interior(real, imaginary, channels, kinematics.coverage, options);
  const Index n = channels.size();
  const auto solve = [&](std::ptrdiff_t k, const std::function<void()>& checkpoint) {
    const Eigen::VectorXcd momenta = kinematics.momenta.col(k);
    Complex* target = s + k * n * n;
    MatrixXcd frame = MatrixXcd::Identity(2 * n, n);
    std::vector<Complex> coarse;
    double before = HUGE_VAL;
    for (int halvings = 0, parts = 1; halvings <= optical::kMostHalvings; ++halvings, parts *= 2) {
      frame.bottomRows(n) = interior.log_derivative(momenta, parts, checkpoint);
      const Junction<Eigen::Dynamic> junction(frame, 1, channels, interior.radius(),
                                              momenta.data());
      junction.write_s(inverse(junction.jost) * junction.outgoing.asDiagonal(), target);
      double error = 0;
      for (Index i = 0; i < static_cast<Index>(coarse.size()); ++i) {
        const bool open = momenta[i / n].imag() == 0 && momenta[i % n].imag() == 0;
        error = std::max(error, open ? std::abs(target[i] - coarse[i]) : 0);
      }
      if (halvings > 0 && (error <= options.tolerance || optical::kLeastGain * error > before)) {
        return;
      }
      before = halvings > 0 ? error : before;
      coarse.assign(target, target + n * n);
    }
  };
  // About 100 elements, each with an inverse of 7n rows.
  parallel_for(q.size(), 3e5 * static_cast<double>(n * n * n * q.size()), options.execution, solve);
}

void write_wave_functions(const Potential& potential, const Channels& channels,
                          const Eigen::VectorXcd& q, const VectorXd& radii,
                          const DirectOptions& options, Complex* psi) {
  check_radii(radii);
  const Index n = channels.size();
  const std::vector<Index> order = rising_order(radii);
  const VectorXd sorted = radii(order);
  const auto consume = [&](const Batch& batch) {
    for (int lane = 0; lane < static_cast<int>(batch.indices.size()); ++lane) {
      const Index k = batch.indices[lane];
      MatrixXcd amplitudes = batch.amplitudes.middleCols(lane * n, n);
      for (int b = 0; b < n; ++b) {
        amplitudes.col(b) *= root(channels.momentum(b, q[k]));
      }
      for (Index p = 0; p < radii.size(); ++p) {
        // Both maps are of row-major data, so they show transposes.
        const Eigen::Map<const Eigen::MatrixXd, 0, Eigen::InnerStride<kLanes>> u(
            (*batch.real_waves)[p * n * n].value + lane, n, n);
        Eigen::Map<MatrixXcd>(psi + (k * radii.size() + order[p]) * n * n, n, n) =
            amplitudes.transpose().lazyProduct(u);
      }
    }
  };
  solve_batches(potential, channels, q, {sorted.begin(), sorted.end()},
                100 * static_cast<double>(radii.size() * n * n), options, consume);
}

}  // namespace detail

std::vector<Eigen::MatrixXcd> scatter(const Potential& potential, const Channels& channels,
                                      const Eigen::VectorXd& q, const DirectOptions& options) {
  const Eigen::Index n = channels.size();
  detail::check_result_size(2 * static_cast<double>(q.size() * n * n));
  Eigen::MatrixXcd side_by_side(n, n * q.size());
  detail::write_s_matrices(potential, channels, q, options, side_by_side.data());
  std::vector<Eigen::MatrixXcd> s;
  s.reserve(q.size());
  for (Eigen::Index k = 0; k < q.size(); ++k) {
    s.emplace_back(side_by_side.middleCols(k * n, n));
  }
  return s;
}

std::vector<std::vector<Eigen::MatrixXcd>> wave_functions(const Potential& potential,
                                                          const Channels& channels,
                                                          const Eigen::VectorXd& q,
                                                          const Eigen::VectorXd& radii,
                                                          const DirectOptions& options) {
  const Eigen::Index n = channels.size();
  detail::check_result_size(2 * static_cast<double>(q.size() * n * n) *
                            static_cast<double>(radii.size()));
  std::vector<std::complex<double>> flat(q.size() * radii.size() * n * n);
  detail::write_wave_functions(potential, channels, q, radii, options, flat.data());
  std::vector<std::vector<Eigen::MatrixXcd>> psi(q.size());
  const std::complex<double>* next = flat.data();
  for (auto& at_momentum : psi) {
    for (Eigen::Index p = 0; p < radii.size(); ++p, next += n * n) {
      at_momentum.emplace_back(Eigen::Map<const Eigen::MatrixXcd>(next, n, n).transpose());
    }
  }
  return psi;
}

}  // namespace marchenko
