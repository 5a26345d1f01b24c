#include "elastic/waves.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "coulomb/waves.hpp"
#include "marchenko/errors.hpp"
#include "marchenko/limits.hpp"
#include "require.hpp"

namespace marchenko::optical {
namespace {

using Complex = std::complex<double>;
using Eigen::Index;

constexpr double kUnreached = 0.1;    // Of the tolerance: the penetrability of a wave left out.
constexpr double kFalseStart = 1e-3;  // Of the tolerance: what is left of a start under a barrier.

/// The radial equation at one energy.
class Equation {
 public:
  Equation(const Interior& interior, const Motion& motion, double depth)
      : depth_(depth),
        edges_(interior.grid.edges),
        loads_(interior.grid.radii.size()),
        bounds_(edges_.size() - 1) {
    const double lever = motion.t_lab - interior.t_ref;
    const Eigen::MatrixXcd& terms = interior.terms;
    for (Index i = 0; i < terms.rows(); ++i) {
      const double r = interior.grid.radii[i];
      const double weight = interior.grid.weights[i];
      const Complex central = terms(i, kCentral) + lever * terms(i, kSlope);
      const Complex common =
          motion.scale * (central + coulomb_energy(interior.collision, r)) - motion.k * motion.k;
      const Complex spin_orbit = motion.scale * terms(i, kSpinOrbit);
      const Complex parity = motion.scale * terms(i, kParity);
      loads_[i] = {{weight * common.real(), weight * common.imag()},
                   {weight * spin_orbit.real(), weight * spin_orbit.imag()},
                   {weight * parity.real(), weight * parity.imag()},
                   weight / (r * r)};
      Bounds& bounds = bounds_[i / kNodes];
      bounds.floor = std::min(bounds.floor, common.real() - std::abs(parity.real()));
      bounds.spin_orbit = std::max(bounds.spin_orbit, std::abs(spin_orbit.real()));
    }
  }

  /// Solves for these waves from the element that it returns. `wave` is filled from there on.
  Index sweep(const std::array<Wave, simd::kLanes>& waves, simd::ComplexLanes& log_derivative,
              simd::ComplexLanes* wave) const {
    const Index first = first_element(waves.front().l, waves.back().l);
    simd::ElementSweep job{};
    for (int lane = 0; lane < simd::kLanes; ++lane) {
      job.barrier.value[lane] = waves[lane].l * (waves[lane].l + 1.0);
      job.spin_orbit.value[lane] = waves[lane].spin_orbit;
      job.parity.value[lane] = waves[lane].parity;
    }
    job.count = static_cast<Index>(bounds_.size()) - first;
    job.edges = &edges_[first];
    job.stiffness = lobatto().stiffness.data();
    job.loads = &loads_[first * kNodes];
    job.log_derivative = &log_derivative;
    job.wave = wave == nullptr ? nullptr : wave + first * kNodes;
    simd::kernels().element_sweep(job);
    return first;
  }

 private:
  struct Bounds {
    double floor = std::numeric_limits<double>::infinity();  // Of Re W, without l's share.
    double spin_orbit = 0;
  };

  /// Deep enough under the centrifugal barrier, and inside any pocket of the potential.
  [[nodiscard]] Index first_element(int least_l, int most_l) const {
    const auto height = [&](Index e) {
      return bounds_[e].floor - bounds_[e].spin_orbit * (most_l + 1) +
             least_l * (least_l + 1.0) / (edges_[e + 1] * edges_[e + 1]);
    };
    Index first = 0;
    while (first < static_cast<Index>(bounds_.size()) && height(first) > 0) {
      ++first;
    }
    for (double depth = 0; first > 0 && depth < depth_;) {
      --first;
      depth += std::sqrt(height(first)) * (edges_[first + 1] - edges_[first]);
    }
    return first;
  }

  double depth_;
  const std::vector<double>& edges_;
  std::vector<simd::NodeLoad> loads_;
  std::vector<Bounds> bounds_;
};

Complex in_lane(const simd::ComplexLanes& lanes, int lane) {
  return {lanes.real.value[lane], lanes.imag.value[lane]};
}

}  // namespace

Exterior exterior_at(const Collision& collision, const Motion& motion, double radius,
                     double tolerance) {
  const double rho = motion.k * radius;
  const double eta = motion.eta;
  const detail::ScaledWave lowest = detail::coulomb_waves(0, rho, 2 * eta * rho).outgoing;
  Exterior exterior{motion, {}, {}, motion.k * std::exp(-2 * lowest.log_scale)};
  exterior.depth = -std::log(kFalseStart * tolerance) / 2;
  Complex value = lowest.value;
  Complex slope = lowest.slope / rho;
  // Relative to the s wave, so that a reaction cross section under the barrier is complete too.
  const double largest = std::norm(value) / (kUnreached * tolerance);
  for (int l = 0; std::norm(value) < largest; ++l) {
    exterior.values.push_back(value);
    exterior.slopes.push_back(motion.k * slope);
    while (wave_at(collision, exterior.waves).l == l) {
      ++exterior.waves;
    }
    detail::require(exterior.waves <= limits::kPartialWaves, "at T_lab = ", motion.t_lab,
                    " MeV more than ", limits::kPartialWaves, " partial waves reach r = ", radius,
                    " fm; check the units, or lower r_max");
    // Upward is stable for G. What F loses is rounding beside G, and S needs no more (DLMF 33.4).
    const double ratio = eta / (l + 1);
    const double r = std::sqrt(1 + ratio * ratio);
    const double s = (l + 1) / rho + ratio;
    const Complex next = (s * value - slope) / r;
    slope = r * value - s * next;
    value = next;
  }
  detail::require(exterior.waves > 0, "the Coulomb waves at T_lab = ", motion.t_lab,
                  " MeV do not fit a double; check the units of the energy and the masses");
  return exterior;
}

PartialWaves solve_waves(const Interior& interior, const Exterior& exterior, bool differentiate,
                         const std::function<void()>& checkpoint) {
  const Motion& motion = exterior.motion;
  const Equation equation(interior, motion, exterior.depth);
  const Index count = exterior.waves;
  const Index nodes = interior.grid.radii.size();
  PartialWaves result;
  result.t_lab = motion.t_lab;
  result.l.resize(count);
  result.j.resize(count);
  result.s.resize(count);
  result.transmission.resize(count);
  if (differentiate) {
    result.derivative.setZero(nodes, count);
    result.factors.resize(count, kTerms);
  }
  std::vector<simd::ComplexLanes> u(differentiate ? nodes : 0);
  for (Index batch = 0; batch < count; batch += simd::kLanes) {
    checkpoint();
    std::array<Wave, simd::kLanes> waves;
    for (int lane = 0; lane < simd::kLanes; ++lane) {
      waves[lane] = wave_at(interior.collision, std::min(batch + lane, count - 1));
    }
    simd::ComplexLanes log_derivative{};
    const Index first = equation.sweep(waves, log_derivative, differentiate ? u.data() : nullptr);
    for (int lane = 0; lane < simd::kLanes && batch + lane < count; ++lane) {
      const Index w = batch + lane;
      const Wave& wave = waves[lane];
      const Complex y = in_lane(log_derivative, lane);
      const Complex value = exterior.values[wave.l];
      const Complex slope = exterior.slopes[wave.l];
      const Complex mismatch = value * y - slope;
      const Complex inverse = std::conj(mismatch) / std::norm(mismatch);
      result.l[w] = wave.l;
      result.j[w] = wave.j;
      result.s[w] = (std::conj(value) * y - std::conj(slope)) * inverse;
      result.transmission[w] = 0 - 4 * exterior.wronskian * y.imag() * std::norm(inverse);
      if (!std::isfinite(std::norm(result.s[w]))) {
        throw NumericalError(detail::message("S is not finite for l = ", wave.l, " at T_lab = ",
                                             motion.t_lab, " MeV; check that U is in MeV"));
      }
      if (differentiate) {
        // y is stationary in u, so its derivative in W at a node is the weight times u^2.
        const Complex factor =
            Complex(0, -2 * exterior.wronskian * motion.scale) * inverse * inverse;
        for (Index i = first * kNodes; i < nodes; ++i) {
          const Complex own = in_lane(u[i], lane);
          result.derivative(i, w) = interior.grid.weights[i] * factor * (own * own);
        }
        result.factors(w, kCentral) = 1;
        result.factors(w, kSpinOrbit) = wave.spin_orbit;
        result.factors(w, kParity) = wave.parity;
        result.factors(w, kSlope) = motion.t_lab - interior.t_ref;
      }
    }
  }
  return result;
}

}  // namespace marchenko::optical
